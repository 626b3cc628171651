package schedule

import (
	"math/big"
	"math/bits"
	"time"

	"github.com/ratebench/ratebench/internal/input"
)

// Bounds on a whole plan.
const (
	maxOrdersPerSecond = 10_000_000
	maxOrders          = 100_000_000_000
	maxParts           = 50_000_000
)

// pace is a stream's rate for all of its instruments together. It is a ratio of
// integers, so that the millionth order is due exactly when it should be.
type pace struct {
	nanos, orders uint64 // so many orders in so many nanoseconds
	unit, units   int64  // the stream sends so many units of so many orders, to its instruments in turn
	// period, unless zero, divides the stream into parts that no batch straddles.
	period time.Duration
	// turns lists the instruments in the order in which they send. A mixed stream has a single turn.
	turns []int
	// wait, which is less than one gap, keeps the stream from sending together with the others.
	wait time.Duration
}

// at returns when the stream's nth order is due, were they all evenly spaced.
func (p *pace) at(n int64) time.Duration {
	whole, _ := mulDiv(uint64(n), p.nanos, p.orders)
	return time.Duration(whole)
}

// before returns how many evenly spaced orders are due before t.
func (p *pace) before(t time.Duration) int64 {
	whole, rest := mulDiv(uint64(t), p.orders, p.nanos)
	return int64(whole + min(rest, 1))
}

// mulDiv returns a*b/c and the remainder. The quotient must fit.
func mulDiv(a, b, c uint64) (quotient, remainder uint64) {
	hi, lo := bits.Mul64(a, b)
	return bits.Div64(hi, lo, c)
}

// schedule works out every stream's pace and counts.
func (w *Workload) schedule() error {
	index := w.index()
	var size planSize
	for i := range w.Streams {
		s := &w.Streams[i]
		if s.Duration == 0 {
			s.Duration = w.Plan.Duration - s.Start
		}
		if s.Rate.Max {
			continue
		}
		tight := tightest(s, index)
		if s.Rate.Share > 0 && tight.bucket == nil {
			return w.errorf(s, "no rule of the limits %.60q counts it, so %s is a share of nothing", w.profile.Name, s.Rate).
				Fix("write the rate as 30/s")
		}
		count, per, period := s.rate(tight)
		s.pace = pace{period: period, turns: tight.turns(s, index), unit: 1}
		orders, _ := count.Float64()
		if err := size.add(s, orders/per.Seconds()); err != nil {
			return w.errorf(s, "%s", err.Cause).Fix("%s", err.Remedy)
		}
		if period == 0 && (s.Rate.Share > 0 || w.scaled) {
			s.pace.unit = s.fullBatch() // a short batch at the end would come early, and overfill a window
		}
		s.pace.fit(count, per, s.Duration, float64(i)/float64(len(w.Streams)))
	}
	w.count()
	return nil
}

// fit sets the rate, and what follows from it and the duration. phase is the wait as a share of a gap.
func (p *pace) fit(count *big.Rat, per, duration time.Duration, phase float64) {
	gap := new(big.Rat).Quo(big.NewRat(int64(per), 1), count)
	// Only a rate with very many digits needs the shift, and loses nothing that matters by it.
	shift := uint(max(gap.Num().BitLen()-63, gap.Denom().BitLen()-63, 0))
	p.nanos = new(big.Int).Rsh(gap.Num(), shift).Uint64()
	p.orders = new(big.Int).Rsh(gap.Denom(), shift).Uint64()
	p.units = ceilDiv(p.before(duration), p.unit)
	// Where the end cuts the last gap short, the wait shrinks with it.
	lastDue := p.at((p.units - 1) * p.unit)
	shortestGap := min(duration-lastDue, p.at(p.unit))
	p.wait = time.Duration(phase * float64(shortestGap))
}

// planSize adds up a plan, to refuse one that no machine could send or count.
type planSize struct{ perSecond, orders, parts float64 }

func (z *planSize) add(s *Stream, perSecond float64) *input.Error {
	z.perSecond += perSecond
	z.orders += perSecond * s.Duration.Seconds()
	if s.pace.period > 0 && s.Batch > 1 {
		z.parts += float64(s.Duration/s.pace.period) * float64(len(s.pace.turns))
	}
	switch {
	case z.perSecond > maxOrdersPerSecond:
		return input.Errorf("the plan comes to more than %d orders a second", maxOrdersPerSecond).
			Fix("lower the rate, which is for each instrument, or use rate: max")
	case z.orders > maxOrders:
		return input.Errorf("the plan comes to more than %d orders", int64(maxOrders)).Fix("lower the rate or the duration")
	case z.parts > maxParts:
		return input.Errorf("the plan comes to more than %d bursts or windows of batches", maxParts).
			Fix("shorten the run, or write the rate over a longer time")
	case tidy(perSecond*input.MaxDuration.Seconds()) < 1:
		return input.Errorf("its rate is below one order in 31 days").Fix("raise it")
	}
	return nil
}
