package clientlog

import (
	"regexp"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

var (
	// ccxtSymbol is BASE/QUOTE, then :SETTLE for a contract, then -EXPIRY, then -STRIKE-C or -P.
	ccxtSymbol = regexp.MustCompile(`^(\w+)/(\w+)(?::(\w+)(-\d{6}(?:-[\d.]+-[CP])?)?)?$`)
	plainName  = regexp.MustCompile(`^[\w.]+(-[\w.]+)+$`)
	// notAPair would pass for a spot pair, and so escape the limits on contracts.
	notAPair = regexp.MustCompile(`^[^-]+-(SWAP|PERP|PERPETUAL|FUTURES|\d.*)$`)
)

// instruments turns the names in a log into the venue's.
type instruments struct {
	listed []venue.Instrument
	typed  bool // some rule depends on an instrument's type
	found  map[string]string
	used   []history.Instrument // those of listed that were found
}

func newInstruments(listed []venue.Instrument, p *limits.Profile) *instruments {
	typed := slices.ContainsFunc(p.Rules, func(r limits.Rule) bool { return r.Key == "family" || len(r.Match.Except) > 0 })
	return &instruments{listed: listed, typed: typed, found: map[string]string{}}
}

func (x *instruments) find(text string) (string, *input.Error) {
	name := strings.ToUpper(text)
	if id, met := x.found[name]; met {
		return id, nil
	}
	id := x.fromCCXT(name)
	if i := slices.IndexFunc(x.listed, func(i venue.Instrument) bool { return i.ID == id }); i >= 0 {
		if stored := x.listed[i].Stored(); !slices.Contains(x.used, stored) {
			x.used = append(x.used, stored)
		}
	} else if x.typed && (!plainName.MatchString(id) || notAPair.MatchString(id) || limits.ParseInstrument(id).Type == "") {
		return "", input.Errorf("the name %q does not show whether it is a spot pair, a swap, a future or an option, and their limits differ", text).
			Fix("log the venue's own name, such as BTC-USDT or BTC-USDT-SWAP")
	}
	x.found[name] = id
	return id, nil
}

// fromCCXT translates a ccxt symbol where only one instrument can be meant, and returns any other name as it is.
func (x *instruments) fromCCXT(name string) string {
	m := ccxtSymbol.FindStringSubmatch(name)
	if m == nil {
		return name
	}
	base, quote, settle, dated := m[1], m[2], m[3], m[4]
	for _, i := range x.listed {
		if i.Type == "SWAP" && dated == "" && i.Base == base && i.Quote == quote && i.Settle == settle {
			return i.ID
		}
	}
	switch {
	case settle == "":
		return base + "-" + quote
	case settle != base && (settle != quote || quote == "USD"):
		return name // several families share such a symbol's currencies
	case dated == "":
		return base + "-" + quote + "-SWAP"
	}
	return base + "-" + quote + dated
}
