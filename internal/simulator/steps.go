package simulator

import (
	"time"

	"github.com/ratebench/ratebench/internal/simulator/market"
)

// stepper tells a Dialect of each change of the market, for as long as anything depends on it.
type stepper struct {
	onChange func(now time.Time) (again bool)
	running  bool
	last     market.Moment
}

// OnMarketChange sets the function that is called, under the Server's lock, when the market has changed.
// It returns whether any order or subscriber still waits for prices. If none does, calls stop until FollowMarket.
func (h *Host) OnMarketChange(f func(now time.Time) (again bool)) { h.stepper.onChange = f }

// FollowMarket says that an order or a subscriber now waits for prices. In a still market it does nothing.
func (h *Host) FollowMarket() {
	if !h.stepper.running && h.stepper.onChange != nil && h.Market.Moves() {
		h.stepper.running = true
		h.awaitStep()
	}
}

// WakeMarket lets prices move, because a client has begun to watch them.
func (h *Host) WakeMarket() {
	if !h.Market.Awake() {
		h.Market.Wake(h.Now())
		h.FollowMarket()
	}
}

// CountPushes notes that market updates were sent to clients.
func (h *Host) CountPushes(n int) { h.server.scenario.countPushes(n) }

func (h *Host) awaitStep() {
	h.After(market.Step-h.server.elapsed()%market.Step, func() {
		s, now := &h.stepper, h.Now()
		if at := h.Market.At(now); at != s.last {
			s.last = at
			s.running = s.onChange(now)
		}
		if s.running {
			h.awaitStep()
		}
	})
}

// Quote returns the best prices at the venue's time now.
func (h *Host) Quote(l *market.Listing, now time.Time) (bid, ask float64) {
	return h.Market.Quote(l, h.momentForQuote(now))
}

// Crosses says whether an order at price would trade at once.
func (h *Host) Crosses(l *market.Listing, now time.Time, buy bool, price float64) bool {
	return h.Market.Crosses(l, h.momentForQuote(now), buy, price)
}

// momentForQuote spares each order the arithmetic on times while the market has only one quote.
func (h *Host) momentForQuote(now time.Time) market.Moment {
	if !h.Market.Moves() {
		return 0
	}
	return h.Market.At(now)
}
