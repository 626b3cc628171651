package wire

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// listing is one row of public/instruments or account/instruments.
type listing struct {
	InstType, InstID, InstFamily, State          string
	BaseCcy, QuoteCcy, SettleCcy, CtType         string
	InstCategory, RuleType                       string
	ELP, RPI                                     string // only in account/instruments; RPI is the newer name
	TradeQuoteCcyList                            []string
	InstIDCode                                   venue.Number
	TickSz, LotSz, MinSz, CtVal, CtMult, ExpTime venue.Number
}

// ReadInstruments reads a list of instruments. It leaves out pre-open rows, which lack a name, a tick or a size.
func (Wire) ReadInstruments(body []byte) (instruments []venue.Instrument, ok bool) {
	instruments, ok = ReadNamed(body)
	lacksSizes := func(i venue.Instrument) bool { return !i.Tick.IsPositive() || !i.MinSize.IsPositive() }
	return slices.DeleteFunc(instruments, lacksSizes), ok
}

// ReadNamed reads every row of a list of instruments that has a name, whatever else it lacks.
func ReadNamed(body []byte) (instruments []venue.Instrument, ok bool) {
	var reply struct{ Data []listing }
	if json.Unmarshal(body, &reply) != nil || reply.Data == nil {
		return nil, false
	}
	isListing := func(l listing) bool { return l.InstID != "" || l.InstType != "" || l.State != "" }
	if len(reply.Data) > 0 && !slices.ContainsFunc(reply.Data, isListing) {
		return nil, false
	}
	// A server that gives no codes at all is not OKX, and can be taken to go by instId.
	coded := slices.ContainsFunc(reply.Data, func(l listing) bool { return !l.InstIDCode.IsZero() })
	for at := range reply.Data {
		row := &reply.Data[at]
		if row.InstID == "" {
			continue
		}
		instrument := row.instrument()
		instrument.RESTOnly = coded && instrument.Code == 0
		instruments = append(instruments, instrument)
	}
	return instruments, true
}

func (l *listing) instrument() venue.Instrument {
	named := limits.ParseInstrument(l.InstID)
	i := venue.Instrument{
		Instrument: limits.Instrument{ID: l.InstID, Type: cmp.Or(l.InstType, named.Type), Family: cmp.Or(l.InstFamily, named.Family)},
		Code:       l.InstIDCode.IntPart(),
		Tick:       l.TickSz.Decimal, Lot: l.LotSz.Decimal, MinSize: l.MinSz.Decimal,
		Value: decimal.NewFromInt(1), Inverse: l.CtType == "inverse",
		Base: l.BaseCcy, Quote: l.QuoteCcy, Settle: l.SettleCcy,
		Live: l.State == "live", State: l.State,
		OtherQuotes: l.TradeQuoteCcyList,
	}
	if i.Type == "FUTURES" || i.Type == "OPTION" {
		i.Expiry = l.ExpTime.IntPart()
	}
	for _, factor := range []venue.Number{l.CtVal, l.CtMult} {
		if factor.IsPositive() {
			i.Value = i.Value.Mul(factor.Decimal)
		}
	}
	if parts := strings.Split(l.InstID, "-"); len(parts) > 1 {
		i.Base, i.Quote = cmp.Or(i.Base, parts[0]), cmp.Or(i.Quote, parts[1])
	}
	i.Doubt = l.doubt(&i)
	const noELP, takeOnly = "0", "1"
	access := cmp.Or(l.RPI, l.ELP)
	i.NoELP = access == noELP
	i.NoELPMaking = access == noELP || access == takeOnly
	return i
}

// doubt says why an instrument that is listed as live may still refuse an ordinary account's orders.
func (l *listing) doubt(i *venue.Instrument) *venue.Unfit {
	const crypto = "1"
	switch {
	case l.InstCategory != "" && l.InstCategory != crypto:
		return &venue.Unfit{
			Cause:  i.ID + " is on a stock or a commodity, which OKX refuses (54092) until the sub-account accepts a disclaimer",
			Remedy: "accept it on OKX's site, or choose a crypto instrument",
		}
	case l.RuleType != "" && l.RuleType != "normal":
		cause := fmt.Sprintf("%s trades under special rules (%.20q)", i.ID, l.RuleType)
		return &venue.Unfit{Cause: cause, Remedy: "choose another if its orders are refused"}
	case i.Expiry == 0 && l.ExpTime.IsPositive():
		day := time.UnixMilli(l.ExpTime.IntPart()).UTC().Format(time.DateOnly)
		return &venue.Unfit{Cause: i.ID + " is listed with a delisting date, " + day, Remedy: "choose another"}
	}
	return nil
}
