package market

import (
	"math"
	"time"
)

// Trade is a trade between others. There is one at every moment, at the best bid or ask.
type Trade struct {
	Price, Size float64
	Buy         bool // the taker's side
}

// Trade returns the trade of a moment. In a still market all are at the bid.
func (m *Market) Trade(l *Listing, at Moment) Trade {
	chance := m.random(^l.stream, int64(m.sinceWaking(at)))
	bid, ask := m.Quote(l, at)
	trade := Trade{Price: bid, Size: (1 + math.Floor(9*math.Abs(chance))) * l.typicalSize}
	if chance > 0 && !m.isStill(at) {
		trade.Price, trade.Buy = ask, true
	}
	return trade
}

// Candle sums up the trades of a period. Volume is in units of size.
type Candle struct{ Open, High, Low, Close, Volume float64 }

// Samples bound the work for one candle. A period with more moments than samples is estimated from evenly spaced ones.
const (
	FineSamples   = 600 // enough for every trade of a minute
	CoarseSamples = 12
)

// Candle sums up the trades from one time until just before another. It looks no further than now.
func (m *Market) Candle(l *Listing, from, to, now time.Time, samples int) Candle {
	return m.sumUp(from, to, now, samples, func(at Moment) Trade { return m.Trade(l, at) })
}

// MarkCandle is Candle for the mark and index price. It has no volume.
func (m *Market) MarkCandle(l *Listing, from, to, now time.Time, samples int) Candle {
	return m.sumUp(from, to, now, samples, func(at Moment) Trade { return Trade{Price: m.Mark(l, at)} })
}

func (m *Market) sumUp(from, to, now time.Time, samples int, tradeAt func(Moment) Trade) Candle {
	before := m.At(from.Add(-1))
	last := min(m.At(to.Add(-1)), m.At(now))
	closing := tradeAt(last).Price
	candle := Candle{Open: closing, High: closing, Low: closing, Close: closing}
	stride := max(Moment(to.Sub(from)/Step)/Moment(samples), 1)
	first := before + 1
	for m.latest(first) == before {
		first++
	}
	previous := before
	for step := first; step <= last; step += stride {
		at := m.latest(step)
		if at == previous {
			continue
		}
		trade := tradeAt(at)
		if previous == before {
			candle.Open = trade.Price
		}
		candle.High, candle.Low = max(candle.High, trade.Price), min(candle.Low, trade.Price)
		candle.Volume += trade.Size * float64(max(stride/calmSteps, 1))
		previous = at
	}
	return candle
}
