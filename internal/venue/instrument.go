package venue

import (
	"cmp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// Instrument is an instrument as a venue lists it.
type Instrument struct {
	limits.Instrument
	Code               int64 // the venue's number for it; 0 if it has none
	Tick, Lot, MinSize decimal.Decimal
	// Value is what one unit of size stands for: so much of the base currency, or of
	// the quote currency if Inverse. It is 1 for spot.
	Value               decimal.Decimal
	Inverse             bool
	Base, Quote, Settle string
	OtherQuotes         []string // the currencies in which a spot pair may be paid for
	Live                bool
	State               string // the venue's word
	Expiry              int64  // Unix ms; 0 if it has none
	// Doubt is why an order on it may well be refused. Selectors pass it over, unless they name its family.
	Doubt *Unfit
	// NoELP and NoELPMaking say that the account is known to be unable to take, or to make, ELP liquidity in it.
	NoELP, NoELPMaking bool
	// RESTOnly marks one that the venue's WebSocket has no way to name.
	RESTOnly bool
}

// Stored returns what a run folder keeps of i.
func (i *Instrument) Stored() history.Instrument {
	return history.Instrument{
		Instrument: i.Instrument, Code: i.Code,
		Tick: i.Tick.String(), Lot: i.Lot.String(), MinSize: i.MinSize.String(),
	}
}

// Oddness grows with how few accounts can trade i. It is 0 for the usual kind: paid in USDT, or for an option, in its coin.
func (i *Instrument) Oddness() int {
	usual := cmp.Or(i.Settle, i.Quote) == "USDT"
	if i.Type == "OPTION" {
		usual = i.Settle != "USD"
	}
	switch {
	case i.Doubt != nil:
		return 3
	case usual && !i.RESTOnly:
		return 0
	case strings.HasPrefix(i.Quote, "USD"):
		return 1
	}
	return 2
}

// majorCoins are long-listed coins with deep books, roughly the most traded first. The order is our own choice.
var majorCoins = strings.Fields(`BTC ETH SOL XRP DOGE ADA LTC LINK DOT AVAX BNB TRX BCH TON SUI APT ARB OP NEAR ATOM FIL ETC UNI AAVE
	XLM HBAR ICP INJ TIA WLD CRV LDO SAND MANA AXS ALGO GRT IMX STX DYDX COMP SNX THETA XTZ SHIB PEPE POL ONDO ENA CHZ SUSHI ENS GALA APE`)

// Rank is the place of i's base currency among the major coins, from 0. All other coins share the last place.
func (i *Instrument) Rank() int {
	if rank := slices.Index(majorCoins, i.Base); rank >= 0 {
		return rank
	}
	return len(majorCoins)
}
