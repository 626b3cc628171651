package lookup

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/calls"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/registry"
)

var (
	// ccxtSymbol is BASE/QUOTE, then :SETTLE for a contract, then -EXPIRY, then -STRIKE-C or -P.
	ccxtSymbol = regexp.MustCompile(`^(\w+)/(\w+)(?::(\w+)(-\d{6}(?:-[\d.]+-[CP])?)?)?$`)
	// nautilusSuffix is the venue, after the kind of product where the venue's own name does not show it.
	nautilusSuffix = regexp.MustCompile(`(?:-(?:PERP|LINEAR|INVERSE|SPOT|OPTION))?\.[A-Z_]{3,}$`)
	// notAPair would pass for a spot pair, and so escape the limits on contracts.
	notAPair = regexp.MustCompile(`^[^-]+-(SWAP|PERP|PERPETUAL|FUTURES|\d.*)$`)
	aPair    = regexp.MustCompile(`^([A-Z0-9]+)[-/]([A-Z]+)(?::[A-Z]+)?$`)
)

// Instruments turns the names in a log into the venue's.
type Instruments struct {
	table  *calls.Table
	listed []venue.Instrument
	found  map[string]Instrument
	Used   []history.Instrument // those of listed that were found
}

// Instrument is what a name comes to.
type Instrument struct {
	ID       string
	Possible bool // the venue can have such a name
}

func newInstruments(v *registry.Venue, table *calls.Table) *Instruments {
	return &Instruments{table: table, listed: v.Catalog(time.Now()), found: map[string]Instrument{}}
}

// Find takes a name in any letter case.
func (x *Instruments) Find(text string) Instrument {
	if found, met := x.found[text]; met {
		return found
	}
	text = strings.Clone(text)
	found := x.translate(strings.ToUpper(text))
	if at := slices.IndexFunc(x.listed, func(i venue.Instrument) bool { return i.ID == found.ID }); at >= 0 {
		found.Possible = true
		if stored := x.listed[at].Stored(); !slices.Contains(x.Used, stored) {
			x.Used = append(x.Used, stored)
		}
	}
	if len(x.found) < maxRemembered {
		x.found[text] = found
	}
	return found
}

// translate tries the name as nautilus, ccxt and hummingbot write one.
func (x *Instruments) translate(name string) Instrument {
	name = nautilusSuffix.ReplaceAllString(name, "")
	for _, id := range []string{x.fromCCXT(name), aPair.ReplaceAllString(name, "$1$2")} {
		if x.possible(id) {
			return Instrument{id, true}
		}
	}
	return Instrument{logtext.MaskName(name), false}
}

func (x *Instruments) possible(id string) bool {
	found, possible := x.table.Instrument(id)
	return possible && (found.Type != "SPOT" || !notAPair.MatchString(id))
}

// Perpetual returns the swap of a pair, if the venue names the two differently. Hummingbot gives both the pair's name.
func (x *Instruments) Perpetual(pair Instrument) Instrument {
	if swap := x.Find(pair.ID + "-SWAP"); swap.Possible && len(x.listed) > 0 {
		return swap
	}
	return pair
}

// fromCCXT translates a ccxt symbol where only one instrument can be meant, and returns any other name as it is.
func (x *Instruments) fromCCXT(name string) string {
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

// LearnNumbers takes a reply that may be OKX's list of instruments. Orders on its sockets name theirs only by a number.
func (v *Venue) LearnNumbers(reply string) {
	if !strings.Contains(reply, `"instIdCode"`) {
		return
	}
	var listed []venue.Instrument
	for _, entry := range gjson.Get(reply, "data").Array() {
		var numbered venue.Instrument
		numbered.ID, numbered.Code = strings.Clone(entry.Get("instId").Str), entry.Get("instIdCode").Int()
		listed = append(listed, numbered)
	}
	v.Traffic.Learn(listed)
}

// Example returns a name for a message.
func (x *Instruments) Example() string {
	for _, name := range []string{"BTC-USDT-SWAP", "BTC-USDT", "BTCUSDT"} {
		if x.possible(name) {
			return name
		}
	}
	return "NAME"
}
