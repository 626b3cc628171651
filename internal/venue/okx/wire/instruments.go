package wire

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// listing is one row of public/instruments or account/instruments.
type listing struct {
	InstType, InstID, InstFamily, State          string
	BaseCcy, QuoteCcy, SettleCcy, CtType         string
	InstCategory, RuleType                       string
	InstIDCode                                   venue.Number
	TickSz, LotSz, MinSz, CtVal, CtMult, ExpTime venue.Number
}

// ReadInstruments reads a list of instruments. It leaves out pre-open rows, which lack a name, a tick or a size.
func (Wire) ReadInstruments(body []byte) (instruments []venue.Instrument, ok bool) {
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
		if row.InstID == "" || !row.TickSz.IsPositive() || !row.MinSz.IsPositive() {
			continue
		}
		instrument := row.instrument()
		if coded && instrument.Code == 0 {
			instrument.Unusual, instrument.RESTOnly = true, true
		}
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
		Live: l.State == "live", State: l.State, Expiry: l.ExpTime.IntPart(),
	}
	for _, factor := range []venue.Number{l.CtVal, l.CtMult} {
		if factor.IsPositive() {
			i.Value = i.Value.Mul(factor.Decimal)
		}
	}
	if parts := strings.Split(l.InstID, "-"); len(parts) > 1 {
		i.Base, i.Quote = cmp.Or(i.Base, parts[0]), cmp.Or(i.Quote, parts[1])
	}
	i.Unusual = i.Type != "OPTION" && cmp.Or(i.Settle, i.Quote) != "USDT"
	return i
}
