package sim

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/simulator/market"
	"github.com/ratebench/ratebench/internal/venue"
)

var instrumentTypes = []string{"SPOT", "MARGIN", "SWAP", "FUTURES", "OPTION"}

// Every option is quoted at this share of its underlying, which stands for this volatility.
const optionPrice, optionVolatility = 0.05, 0.5

type instrument struct {
	*market.Listing
	saved       row    // its element of a saved list; nil for one of the catalog
	encoded     []byte // of its row, once that has been asked for
	underlying  string
	tick, lot   step
	minSize     float64
	maxLeverage float64
	dollars     float64 // what one of the currency that it is priced in is worth
}

func (i *instrument) spot() bool     { return i.Type == "SPOT" }
func (i *instrument) swap() bool     { return i.Type == "SWAP" }
func (i *instrument) option() bool   { return i.Type == "OPTION" }
func (i *instrument) contract() bool { return i.Type == "SWAP" || i.Type == "FUTURES" }

// tradeQuote returns OKX's tradeQuoteCcy, which only spot has.
func (i *instrument) tradeQuote() string {
	if i.spot() {
		return i.Quote
	}
	return ""
}

// takesQuote says whether an order may name a currency as its tradeQuoteCcy.
func (i *instrument) takesQuote(currency string) bool {
	listed, _ := i.saved["tradeQuoteCcyList"].([]any)
	return !i.spot() || currency == i.Quote || slices.Contains(listed, any(currency))
}

// step is a tick or a lot.
type step struct {
	size   decimal.Decimal
	places int // if it is 1, 0.1, 0.01 and so on; otherwise -1
}

func newStep(size decimal.Decimal) step {
	if text := size.String(); strings.TrimLeft(text, "0.") == "1" {
		return step{size, places(text)}
	}
	return step{size, -1}
}

func places(number string) int {
	_, fraction, _ := strings.Cut(number, ".")
	return len(strings.TrimRight(fraction, "0"))
}

// divides takes a number that has passed isDecimal.
func (s step) divides(number string) bool {
	if s.places >= 0 {
		return places(number) <= s.places
	}
	value, err := decimal.NewFromString(number)
	return err == nil && value.Mod(s.size).IsZero()
}

func (s step) floor(value float64) float64 {
	return decimal.NewFromFloat(value).Div(s.size).Floor().Mul(s.size).InexactFloat64()
}

// row is an element of a public/instruments reply.
type row map[string]any

func (r row) text(name string) string {
	if r[name] == nil {
		return ""
	}
	return fmt.Sprint(r[name])
}

// size returns a field that is above zero, or zero.
func (r row) size(name string) decimal.Decimal {
	if !isDecimal(r.text(name)) {
		return decimal.Zero
	}
	value, _ := decimal.NewFromString(r.text(name)) // zero on failure
	return value
}

func (d *dialect) listInstruments() error {
	if len(d.options.InstrumentFiles) == 0 {
		for _, i := range Catalog(d.host.Now()) {
			d.list(i, nil)
		}
	}
	for _, file := range d.options.InstrumentFiles {
		if err := d.listFile(file); err != nil {
			return err
		}
	}
	for _, i := range d.instruments {
		d.currencies = append(d.currencies, i.Base, i.Quote, i.Settle)
		d.listIndexes(i)
	}
	slices.Sort(d.currencies)
	d.currencies = slices.DeleteFunc(slices.Compact(d.currencies), func(name string) bool { return name == "" })
	return nil
}

// listIndexes lets an instrument stand for the indexes that have none yet. A USDT is worth a dollar.
func (d *dialect) listIndexes(i *instrument) {
	if i.option() {
		return
	}
	names := []string{i.Base + "-" + i.Quote}
	if i.Quote == "USDT" {
		names = append(names, i.Base+"-USD")
	}
	for _, name := range names {
		d.indexes[name] = cmp.Or(d.indexes[name], i)
	}
}

func (d *dialect) list(i venue.Instrument, r row) {
	base, known := market.Dollars(i.Base)
	quote, _ := market.Dollars(i.Quote)
	price, tick := base/quote, i.Tick.InexactFloat64()
	if i.Type == "OPTION" {
		price, quote = optionPrice, base
	}
	if !known && i.Base != "USDC" || price < 50*tick {
		price = 50000 * tick
	}
	listed := &instrument{
		Listing: d.host.List(i, price), saved: r, underlying: r.text("uly"),
		tick: newStep(i.Tick), lot: newStep(i.Lot), minSize: i.MinSize.InexactFloat64(), dollars: quote,
		maxLeverage: cmp.Or(r.size("lever").InexactFloat64(), maxLeverage(i.Type)),
	}
	if r == nil {
		listed.underlying = i.Family
	}
	d.instruments, d.byID[i.ID] = append(d.instruments, listed), listed
	if i.Code != 0 {
		d.byCode[itoa(i.Code)] = listed
	}
}

// rowAs returns a new copy of its element of a public/instruments reply. A spot pair can be asked for as MARGIN.
func (i *instrument) rowAs(instType string) row {
	r := maps.Clone(i.saved)
	if r == nil {
		r = rowOf(i.Instrument)
	}
	if !i.Live && i.State == "live" {
		r["state"] = "suspend"
	}
	if instType == "MARGIN" {
		r["instType"] = instType
	}
	return r
}

// encodedRow is rowAs in JSON. It needs the Server's lock.
func (i *instrument) encodedRow(instType string) []byte {
	if i.encoded != nil && instType == i.Type {
		return i.encoded
	}
	encoded, _ := json.Marshal(i.rowAs(instType)) // it holds nothing that JSON lacks
	if instType == i.Type {
		i.encoded = encoded
	}
	return encoded
}
