// Package market makes up prices, books, trades, candles and funding rates that agree with each other.
//
// Each is a function of a seed and a time. Nothing is stored and nothing runs, so a market
// that nobody asks costs nothing, and its past is as cheap as its present.
package market

import (
	"math"
	"time"
)

// Step is the shortest time between two changes of the market.
const Step = 100 * time.Millisecond

// Moment is a time at which the market changes, counted in Steps from its opening. Its made-up past is negative.
type Moment int64

const (
	second    = Moment(time.Second / Step)
	calmSteps = second / 2 // between the changes of a calm market
	never     = Moment(math.MaxInt64)
)

// Market opens still: prices stay where they are, but for drift, until Wake is called.
// It is not safe for concurrent use.
type Market struct {
	seed     uint64
	opened   time.Time
	drift    float64
	woke     Moment
	volatile []span
}

type span struct{ from, to Moment }

// New returns a still market. Drift moves every price by that share of its opening value each second.
func New(seed int64, opened time.Time, drift float64) *Market {
	return &Market{seed: uint64(seed) * 0xd1342543de82ef95, opened: opened, drift: drift, woke: never}
}

// Wake lets prices move from now on. It can be repeated.
func (m *Market) Wake(now time.Time) { m.woke = min(m.woke, floorTo(m.stepAt(now), calmSteps)) }

// Awake says whether Wake has been called.
func (m *Market) Awake() bool { return m.woke != never }

// Moves says whether prices change as time passes.
func (m *Market) Moves() bool { return m.Awake() || m.drift != 0 }

// SetVolatile wakes the market, and starts or ends its jumps at the next step.
func (m *Market) SetVolatile(now time.Time, volatile bool) {
	m.Wake(now)
	next, last := m.stepAt(now)+1, len(m.volatile)-1
	running := last >= 0 && m.volatile[last].to == never
	switch {
	case volatile && !running:
		m.volatile = append(m.volatile, span{next, never})
	case !volatile && running:
		// It ends where a calm market would change, so that moments never run backwards.
		m.volatile[last].to = floorTo(next+calmSteps-1, calmSteps)
	}
}

func (m *Market) volatileFor(at Moment) (since Moment, volatile bool) {
	for _, s := range m.volatile {
		if s.from <= at && at < s.to {
			return at - s.from, true
		}
	}
	return 0, false
}

func (m *Market) isStill(at Moment) bool { return 0 <= at && at < m.woke }

func (m *Market) stepAt(t time.Time) Moment { return Moment(floorTo(t.Sub(m.opened), Step) / Step) }

// At returns the latest moment that is not after t.
func (m *Market) At(t time.Time) Moment { return m.latest(m.stepAt(t)) }

// Before returns the moment before at.
func (m *Market) Before(at Moment) Moment { return m.latest(at - 1) }

func (m *Market) latest(step Moment) Moment {
	if _, volatile := m.volatileFor(step); volatile || m.drift != 0 {
		return step
	}
	return floorTo(step, calmSteps)
}

// Time returns when a moment is.
func (m *Market) Time(at Moment) time.Time { return m.opened.Add(time.Duration(at) * Step) }

// Sequence returns a moment's number, which is above zero and rises from run to run too.
func (m *Market) Sequence(at Moment) int64 {
	return m.opened.UnixMilli()/Step.Milliseconds() + int64(at)
}

// drifted returns what drift has multiplied prices by. It stops at a tenth.
func (m *Market) drifted(at Moment) float64 {
	return max(1+m.drift*float64(max(at, 0))/float64(second), 0.1)
}

// Quote returns the best prices. They are a tick apart. The bid is also the mark and index price.
func (m *Market) Quote(l *Listing, at Moment) (bid, ask float64) {
	bid = l.Round(l.opening * m.drifted(at) * m.factor(l.baseStream, at) / m.factor(l.quoteStream, at))
	return bid, bid + l.tick
}

// Mark returns the mark price.
func (m *Market) Mark(l *Listing, at Moment) float64 {
	bid, _ := m.Quote(l, at)
	return bid
}

// Crosses says whether an order at price would trade at once.
func (m *Market) Crosses(l *Listing, at Moment, buy bool, price float64) bool {
	bid, ask := m.Quote(l, at)
	if buy {
		return l.Above(price, bid)
	}
	return l.Above(ask, price)
}

// Dollars returns a currency's price.
func (m *Market) Dollars(currency string, at Moment) float64 {
	price, known := Dollars(currency)
	if !known {
		return price
	}
	return price * m.drifted(at) * m.factor(currencyStream(currency), at)
}

// FundingInterval is the time between funding payments, which fall on its multiples in UTC.
const FundingInterval = 8 * time.Hour

// NextFunding returns the time of the first funding payment after t.
func NextFunding(t time.Time) time.Time { return t.Truncate(FundingInterval).Add(FundingInterval) }

// FundingRate returns the share of its value that a long position pays at a funding time.
func (m *Market) FundingRate(l *Listing, due time.Time) float64 {
	return 0.00005 + 0.0001*m.random(l.stream, due.Unix())
}
