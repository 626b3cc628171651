package measure

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/limits"
)

// room is what l has left at a time, worked out afresh from everything admitted before.
func room(l Limit, admitted []charge, at time.Duration) int64 {
	left := l.Size
	var since int64 // admitted from the charge in hand on
	for i := len(admitted) - 1; i >= 0; i-- {
		c := admitted[i]
		since += c.cost
		switch {
		case l.Model == limits.TokenBucket:
			refilled := int64(at-c.at) * l.Size / int64(l.Window)
			left = min(left, l.Size-since+refilled)
		case l.Model == limits.Fixed && (c.at+l.Phase)/l.Window == (at+l.Phase)/l.Window,
			l.Model == limits.Sliding && at-c.at < l.Window:
			left -= c.cost
		}
	}
	return left
}

func counted(l Limit, charges []charge) *Counter {
	c := NewCounter(l)
	for _, next := range charges {
		c.Add(next.at, next.cost)
	}
	return c
}

func randomCase(random *rand.Rand) (Limit, []charge) {
	l := Limit{
		Size: 1 + random.Int64N(12), Window: time.Duration(1+random.IntN(40)) * time.Microsecond, Whole: random.IntN(2) == 0,
		Model: []limits.Model{limits.Sliding, limits.Fixed, limits.TokenBucket}[random.IntN(3)],
	}
	l.Phase = time.Duration(random.Int64N(int64(l.Window)))
	charges := make([]charge, 1+random.IntN(20))
	var at time.Duration
	for i := range charges {
		at += time.Duration(random.IntN(25)) * time.Microsecond
		charges[i] = charge{at, 1 + random.Int64N(4)}
	}
	return l, charges
}

func TestEveryModelAgreesWithBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		l, charges := randomCase(random)
		counter := NewCounter(l)
		var admitted []charge
		for _, c := range charges {
			fits := min(c.cost, room(l, admitted, c.at))
			if l.Whole && fits < c.cost {
				fits = 0
			}
			admitted = append(admitted, charge{c.at, fits})
			require.Equal(t, c.cost-fits, counter.Add(c.at, c.cost), "%+v %v", l, charges)
		}
		require.Equal(t, counter.Over > 0, counter.Slack < 0, "%+v %v", l, charges)
		require.Equal(t, counter.Over > 0, counter.Peak > l.Size, "%+v %v", l, charges)
	}
}

func TestADelayWithinTheSlackTakesNothingOver(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	tried := 0
	for range 20000 {
		l, charges := randomCase(random)
		const rounding = 3 // nanoseconds
		slack := counted(l, charges).Slack
		if slack <= rounding || slack == Never {
			continue
		}
		tried++
		var last time.Duration
		for i := range charges {
			last = max(last, charges[i].at+time.Duration(random.IntN(2))*(slack-rounding))
			charges[i].at = last
		}
		require.Zero(t, counted(l, charges).Over, "%+v %v", l, charges)
	}
	require.Greater(t, tried, 1000)
}
