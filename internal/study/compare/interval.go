package compare

import (
	"math"
)

// Successive latencies are correlated, so a run holds fewer independent samples than it seems to.
// It is therefore cut into a few long blocks, which are nearly independent. Each is measured
// by itself, and the spread between them gives the error (the method of batch means).
const blocks = 10

// leastError is the least error granted to a run's percentile, as a share. It covers the histogram's
// resolution and the slight differences between two runs that neither shows within itself.
const leastError = 0.02

// interval is a value, and how far below and above it the truth may lie.
type interval struct{ value, below, above float64 }

// logPercentile returns the logarithm of percentile i, to within t standard errors.
//
// One stall can set a whole run's p99 while the typical block is far below it, and the next run
// may have no stall. So the interval reaches round both the run's figure and the blocks' mean.
func (s *sample) logPercentile(i int, service bool, t float64) interval {
	microseconds, times := s.percentile(i, service)
	byBlock := times.byBlock[i]
	var mean, squares float64
	for _, v := range byBlock {
		mean += v / float64(len(byBlock))
	}
	for _, v := range byBlock {
		squares += (v - mean) * (v - mean)
	}
	standardError := math.Sqrt(squares / (blocks * (blocks - 1)))
	reach := math.Hypot(t*standardError, leastError)
	value := logOf(microseconds)
	return interval{value: value, below: reach + max(value-mean, 0), above: reach + max(mean-value, 0)}
}

// refusalErrors returns two standard errors for the change in the refused share: one as if orders
// were refused independently, and one from the blocks, which is never the smaller.
//
// Each block is set against the same block of the other run. A plan that overdrives a limit is
// throttled in a rhythm that both runs have, and which would otherwise be taken for noise.
func (p pair) refusalErrors() (independent, blocked float64) {
	base, next := p.base.blockDeviations(), p.next.blockDeviations()
	for i := range blocks {
		d := next[i] - base[i]
		blocked += d * d * blocks / (blocks - 1)
	}
	independent = p.base.binomialVariance() + p.next.binomialVariance()
	return math.Sqrt(independent), math.Sqrt(max(blocked, independent))
}

// blockDeviations returns how many more orders each block had refused than the run's share
// would give it, as a share of all the orders sent.
func (s *sample) blockDeviations() (deviations [blocks]float64) {
	for i, block := range s.refusals {
		expected := s.refusedShare() * block.sent
		deviations[i] = (block.refused - expected) / float64(sent(s.Totals))
	}
	return deviations
}

// binomialVariance is that of the refused share, if orders were refused independently.
func (s *sample) binomialVariance() float64 {
	share := s.refusedShare()
	return share * (1 - share) / float64(sent(s.Totals))
}

// difference returns next - base for independent intervals, which need not be symmetric (Zou and Donner's method).
func difference(base, next interval) interval {
	return interval{
		value: next.value - base.value,
		below: math.Hypot(next.below, base.above),
		above: math.Hypot(next.above, base.below),
	}
}

// freedom is the degrees of freedom of the blocks' mean. studentWithin needs an odd number.
const freedom = blocks - 1

// studentT returns the t that Student's distribution exceeds in size with probability alpha. It bisects.
func studentT(alpha float64) float64 {
	const halvings = 60 // more than a float64 has bits
	low, high := 0.0, math.Pi/2
	for range halvings {
		angle := (low + high) / 2
		if studentWithin(angle) < 1-alpha {
			low = angle
		} else {
			high = angle
		}
	}
	return math.Sqrt(freedom) * math.Tan(low)
}

// studentWithin returns the probability that Student's distribution stays within
// sqrt(freedom) * tan(angle) in size, by its closed form for odd degrees of freedom.
func studentWithin(angle float64) float64 {
	sin, cos := math.Sincos(angle)
	sum, term := 0.0, cos
	for k := 1.0; k < freedom; k += 2 {
		sum += term
		term *= cos * cos * (k + 1) / (k + 2)
	}
	return 2 / math.Pi * (angle + sin*sum)
}
