package market

import "math"

// Level is the orders at one price. In an update, a Size of 0 removes it.
type Level struct {
	Price, Size float64
	Orders      int
}

// Depth is a book, best prices first.
type Depth struct{ Bids, Asks []Level }

const (
	// Behind the best price, levels lie on a fixed grid of about this share of the opening price.
	// A move then changes few of them, where a level at every tick would replace the whole book.
	levelSpacing = 0.0001
	// busyLevels is how many of the best levels change size at every moment.
	busyLevels = 3
)

// Depth returns so many levels of each side. There are fewer bids if they reach zero.
func (m *Market) Depth(l *Listing, at Moment, levels int) Depth {
	bid, _ := m.Quote(l, at)
	bestBid := int64(math.Round(bid / l.tick))
	spacing := max(int64(math.Round(l.opening*levelSpacing/l.tick)), 1)
	depth := Depth{make([]Level, 0, levels), make([]Level, 0, levels)}
	for ticks := bestBid; ticks > 0 && len(depth.Bids) < levels; ticks = floorTo(ticks-1, spacing) {
		depth.Bids = append(depth.Bids, m.level(l, at, ticks, len(depth.Bids)))
	}
	for ticks := bestBid + 1; len(depth.Asks) < levels; ticks = floorTo(ticks, spacing) + spacing {
		depth.Asks = append(depth.Asks, m.level(l, at, ticks, len(depth.Asks)))
	}
	return depth
}

func (m *Market) level(l *Listing, at Moment, ticks int64, rank int) Level {
	stream := l.stream
	if rank < busyLevels {
		stream += uint64(m.sinceWaking(at)) + 1
	}
	units := math.Round(55 + 45*m.random(stream, ticks))
	return Level{Price: float64(ticks) * l.tick, Size: units * l.typicalSize, Orders: int(units / 10)}
}

// sinceWaking counts moments so that one seed gives the same sizes, whenever the market woke.
func (m *Market) sinceWaking(at Moment) Moment {
	if at < m.woke {
		return at
	}
	return at - m.woke
}

// ChangesFrom returns the levels that turn the book old into d.
func (d Depth) ChangesFrom(old Depth) Depth {
	return Depth{
		Bids: changes(old.Bids, d.Bids, func(a, b float64) bool { return a > b }),
		Asks: changes(old.Asks, d.Asks, func(a, b float64) bool { return a < b }),
	}
}

func changes(old, current []Level, better func(a, b float64) bool) []Level {
	var changed []Level
	for _, level := range current {
		for len(old) > 0 && better(old[0].Price, level.Price) {
			changed, old = append(changed, Level{Price: old[0].Price}), old[1:]
		}
		if len(old) == 0 || old[0] != level {
			changed = append(changed, level)
		}
		if len(old) > 0 && old[0].Price == level.Price {
			old = old[1:]
		}
	}
	for _, gone := range old {
		changed = append(changed, Level{Price: gone.Price})
	}
	return changed
}
