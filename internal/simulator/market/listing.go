package market

import (
	"math"
	"strconv"
	"strings"

	"github.com/ratebench/ratebench/internal/venue"
)

// Listing is an instrument with a market.
type Listing struct {
	venue.Instrument
	opening, tick, value    float64
	pricePlaces, sizePlaces int
	// These choose the random numbers of the instrument and of its two currencies.
	stream, baseStream, quoteStream uint64
	// typicalSize is the size of a small trade: a whole number of lots that is worth about $1,000.
	typicalSize float64
}

// NewListing returns an instrument whose best bid opens at price. Its Tick must be above zero.
func NewListing(i venue.Instrument, price float64) *Listing {
	l := &Listing{
		Instrument: i, opening: price, tick: i.Tick.InexactFloat64(), value: i.Value.InexactFloat64(),
		pricePlaces: max(int(-i.Tick.Exponent()), 0), sizePlaces: max(int(-i.Lot.Exponent()), 0),
		stream: streamOf(i.ID), baseStream: currencyStream(i.Base), quoteStream: currencyStream(i.Quote),
	}
	quoteDollars, _ := Dollars(i.Quote)
	if i.Type == "OPTION" {
		quoteDollars, _ = Dollars(i.Base)
	}
	lot := i.Lot.InexactFloat64()
	lots := 1000 / (l.Notional(lot, price) * quoteDollars)
	l.typicalSize = max(lot*math.Pow(10, math.Round(math.Log10(max(lots, 1)))), i.MinSize.InexactFloat64())
	return l
}

// Above compares prices on the tick grid, whatever rounding they have suffered.
func (l *Listing) Above(a, b float64) bool { return a-b > l.tick/2 }

// Round returns the nearest price on the tick grid that is above zero.
func (l *Listing) Round(price float64) float64 { return max(math.Round(price/l.tick), 1) * l.tick }

// Format writes a price with no more digits than the tick has, and no trailing zeros.
func (l *Listing) Format(price float64) string { return FormatFixed(price, l.pricePlaces) }

// FormatAverage writes a price that need not be on the tick grid.
func (l *Listing) FormatAverage(price float64) string { return FormatFixed(price, l.pricePlaces+6) }

// FormatSize writes a size with no more digits than the lot has.
func (l *Listing) FormatSize(size float64) string { return FormatFixed(size, l.sizePlaces) }

// FormatFixed writes a number to at most so many decimal places, without trailing zeros or a negative zero.
func FormatFixed(value float64, places int) string {
	text := strconv.FormatFloat(value, 'f', places, 64)
	if places > 0 {
		text = strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
	}
	if text == "-0" {
		return "0"
	}
	return text
}

// Notional returns what size is worth at price, in the currency that prices are in.
func (l *Listing) Notional(size, price float64) float64 {
	if l.Inverse {
		return size * l.value
	}
	return size * l.value * price
}

// InBase returns what size is worth at price, in the base currency.
func (l *Listing) InBase(size, price float64) float64 {
	if l.Inverse {
		return size * l.value / price
	}
	return size * l.value
}
