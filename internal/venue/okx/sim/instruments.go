package sim

import (
	"encoding/json"
	"fmt"
	"maps"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue"
)

var instrumentTypes = []string{"SPOT", "MARGIN", "SWAP", "FUTURES", "OPTION"}

// Every option is quoted at this share of its underlying, which stands for this volatility.
const optionPrice, optionVolatility = 0.05, 0.5

type instrument struct {
	*simulator.Listing
	saved      row    // its element of a saved list; nil for one of the catalog
	encoded    []byte // of its row, once that has been asked for
	underlying string
	tick, lot  step
	minSize    float64
	dollars    float64 // what one of the currency that it is priced in is worth
}

func (i *instrument) spot() bool     { return i.Type == "SPOT" }
func (i *instrument) option() bool   { return i.Type == "OPTION" }
func (i *instrument) contract() bool { return i.Type == "SWAP" || i.Type == "FUTURES" }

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

func (s step) floor(value float64) string {
	return decimal.NewFromFloat(value).Div(s.size).Floor().Mul(s.size).String()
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
	return nil
}

func (d *dialect) list(i venue.Instrument, r row) {
	base, known := simulator.Dollars(i.Base)
	quote, _ := simulator.Dollars(i.Quote)
	price, tick := base/quote, i.Tick.InexactFloat64()
	if i.Type == "OPTION" {
		price, quote = optionPrice, base
	}
	if !known || price < 50*tick {
		price = 50000 * tick
	}
	listed := &instrument{
		Listing: d.host.List(i, price), saved: r, underlying: r.text("uly"),
		tick: newStep(i.Tick), lot: newStep(i.Lot), minSize: i.MinSize.InexactFloat64(), dollars: quote,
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

func rowOf(i venue.Instrument) row {
	r := row{
		"instType": i.Type, "instId": i.ID, "instIdCode": i.Code, "instFamily": i.Family, "uly": i.Family, "settleCcy": i.Settle,
		"tickSz": i.Tick.String(), "lotSz": i.Lot.String(), "minSz": i.MinSize.String(), "maxLmtSz": "100000000", "state": i.State,
		"lever": itoa(leverage), "listTime": itoa(time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC).UnixMilli()),
		"baseCcy": "", "quoteCcy": "", "ctVal": "", "ctMult": "", "ctValCcy": "", "ctType": "", "expTime": "", "stk": "", "optType": "",
	}
	switch parts := strings.Split(i.ID, "-"); {
	case i.Type == "SPOT":
		r["baseCcy"], r["quoteCcy"], r["tradeQuoteCcyList"] = i.Base, i.Quote, []string{i.Quote}
	case i.Type == "OPTION":
		r["ctVal"], r["ctMult"], r["ctValCcy"], r["stk"], r["optType"], r["lever"] = "1", i.Value.String(), i.Base, parts[3], parts[4], ""
	case i.Inverse:
		r["ctVal"], r["ctMult"], r["ctValCcy"], r["ctType"] = i.Value.String(), "1", i.Quote, "inverse"
	default:
		r["ctVal"], r["ctMult"], r["ctValCcy"], r["ctType"] = i.Value.String(), "1", i.Base, "linear"
	}
	if i.Expiry != 0 {
		r["expTime"] = itoa(i.Expiry)
	}
	return r
}
