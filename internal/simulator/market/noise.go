package market

import (
	"hash/fnv"
	"math"
)

// streamOf turns a name into the number that chooses its random values.
func streamOf(name string) uint64 {
	hash := fnv.New64a()
	hash.Write([]byte(name))
	return hash.Sum64()
}

// stable is the stream of a currency that keeps its price.
const stable = 0

func currencyStream(currency string) uint64 {
	if isStable(currency) {
		return stable
	}
	return streamOf(currency)
}

// random returns the n-th value of a stream, from -1 to 1. Any n can be asked for, in any order.
// The mixing steps are those of SplitMix64.
func (m *Market) random(stream uint64, n int64) float64 {
	x := (m.seed ^ stream) + uint64(n)*0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return float64(int64(x^x>>31)) / (1 << 63)
}

// wave takes a new random value every period, and runs in a straight line from each to the next.
func (m *Market) wave(stream uint64, at, period Moment) float64 {
	from := floorTo(at, period)
	share := float64(at-from) / float64(period)
	stream += uint64(period)
	return m.random(stream, int64(from))*(1-share) + m.random(stream, int64(from+period))*share
}

// The calm path is a sum of waves, each four times as long and twice as high as the last,
// so that it strays with the square root of time, as a random walk does: about 0.02% in
// a minute and 1% in a day. Unlike a walk, it needs no memory of its past.
const (
	calmWaves      = 10
	shortestWave   = 4 * second
	smallestHeight = 0.00005
)

// A volatile market jumps at every step, around a slower swing that carries it through resting quotes.
const (
	jumpHeight  = 0.003
	swingHeight = 0.01
	swingPeriod = 3 * second
)

// factor returns a currency's price as a multiple of its opening price.
func (m *Market) factor(stream uint64, at Moment) float64 {
	if stream == stable || m.isStill(at) {
		return 1
	}
	// The time for which the market stood still is left out, so that the path goes on from the opening price.
	onPath := at
	if at >= 0 {
		onPath -= m.woke
	}
	var change float64
	period, height := shortestWave, smallestHeight
	for range calmWaves {
		change += height * (m.wave(stream, onPath, period) - m.wave(stream, 0, period))
		period, height = 4*period, 2*height
	}
	if since, volatile := m.volatileFor(at); volatile {
		change += jumpHeight*m.random(stream, int64(since)) + swingHeight*m.wave(stream, since, swingPeriod)
	}
	return math.Exp(change)
}

// floorTo rounds down to a multiple of unit, below zero too.
func floorTo[T ~int64](value, unit T) T { return value - (value%unit+unit)%unit }
