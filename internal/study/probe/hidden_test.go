package probe

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/limits"
)

var trials = flag.Int("trials", 8, "how many hidden limiters to probe in each condition")

// draw picks 5 to 500 per 200 ms to 2 s, evenly on a log scale, and takes the readings in turn.
func draw(rule string, seed int) hidden {
	random := rand.New(rand.NewPCG(uint64(seed), 7))
	return hidden{
		rule: rule, seed: uint64(seed), limit: int(5 * math.Pow(100, random.Float64())),
		window: time.Duration(200*math.Pow(10, random.Float64())) * time.Millisecond,
		model:  []limits.Model{limits.Sliding, limits.Fixed, limits.Anchored, limits.TokenBucket}[seed%4],
		counts: seed/4%2 == 1, whole: random.IntN(2) == 1,
	}
}

// assertSound requires that the truth is among the answers that fit, so that whatever is stated is right.
func assertSound(t *testing.T, h hidden, f *ruleResult) {
	t.Helper()
	assert.True(t, f.allows(func(s survivor) bool {
		return s.Model == h.model && s.RefusalsCount == h.counts && s.Least <= h.limit && h.limit <= s.Most && s.Shortest <= h.window && h.window <= s.Longest
	}), "%v was ruled out: %s", h, f.summary())
	if f.window() > 0 {
		assert.InEpsilon(t, float64(h.window), float64(f.window()), 0.02, "%v", h)
	}
	if f.straddle != "" {
		assert.Equal(t, h.whole, f.straddle == whole, "%v", h)
	}
}

func TestHiddenLimitersAreFound(t *testing.T) {
	const ms = time.Millisecond
	for i, c := range []struct {
		name     string
		rule     string
		network  func(*hidden)
		resolved float64 // the least share
	}{
		{"near", "order", func(*hidden) {}, 0.85},
		{"far", "order", func(h *hidden) { h.latency, h.jitter = 40*ms, 20*ms }, 0.6},
		{"rough", "order", func(h *hidden) { h.latency, h.jitter, h.lost, h.stalls = 40*ms, 50*ms, 0.002, true }, 0.3},
		{"batches", "order-batch", func(h *hidden) { h.latency, h.jitter = 10*ms, 5*ms }, 0.6},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			resolved, straddles, most, longest := 0, 0, 0, time.Duration(0)
			for n := range *trials {
				h := draw(c.rule, 8000*i+n)
				c.network(&h)
				b := newBench(t, h)
				f, _ := b.probe(t)
				assertSound(t, h, f)
				assert.Less(t, b.now, timeForRule-overhead/2, "%v", h)
				if f.resolved() {
					resolved++
				} else {
					t.Logf("%v: %s (%v, %d left)", h, f.outline()+f.refusalClause(), b.now.Round(time.Second), b.left)
				}
				if f.straddle != "" {
					straddles++
				}
				most, longest = max(most, DefaultOrdersPerRule-b.left), max(longest, b.now)
			}
			t.Logf("resolved %d and straddle %d of %d, in at most %v and %d orders", resolved, straddles, *trials, longest, most)
			assert.GreaterOrEqual(t, float64(resolved), c.resolved*float64(*trials))
		})
	}
}

func TestWhatFitsNoModelIsNotMeasured(t *testing.T) {
	limiter := func(limit int, window time.Duration) *simulator.Limiter {
		return simulator.NewLimiter(hidden{rule: "order", limit: limit, window: window}.simulator(t).Enforce, simulator.LimiterOptions{})
	}
	refusal := []*limits.Rule{okx(t).Rule("order")}
	for name, admit := range map[string]func() func(time.Duration, *limits.Request) []*limits.Rule{
		"two servers, each with its own count": func() func(time.Duration, *limits.Request) []*limits.Rule {
			random, servers := rand.New(rand.NewPCG(1, 1)), []*simulator.Limiter{limiter(30, 2*time.Second), limiter(30, 2*time.Second)}
			return func(at time.Duration, r *limits.Request) []*limits.Rule {
				return servers[random.IntN(2)].Admit(at, "rest", r)
			}
		},
		"another client on the account": func() func(time.Duration, *limits.Request) []*limits.Rule {
			random, shared, next := rand.New(rand.NewPCG(1, 1)), limiter(60, 2*time.Second), time.Duration(0)
			return func(at time.Duration, r *limits.Request) []*limits.Rule {
				for ; next < at; next += time.Duration(random.ExpFloat64() * float64(300*time.Millisecond)) {
					shared.Admit(next, "rest", r)
				}
				return shared.Admit(at, "rest", r)
			}
		},
		"the last cell weighted into this one": func() func(time.Duration, *limits.Request) []*limits.Rule {
			cells := map[time.Duration]float64{}
			return func(at time.Duration, r *limits.Request) []*limits.Rule {
				at += 300 * time.Millisecond
				if cell := at / time.Second; cells[cell]+cells[cell-1]*(1-(at%time.Second).Seconds()) <= 59 {
					cells[cell]++
					return make([]*limits.Rule, r.Size())
				}
				return slices.Repeat(refusal, r.Size())
			}
		},
	} {
		b := newBench(t, hidden{rule: "order"})
		b.admit = admit()
		f, _ := b.probe(t)
		assert.Equal(t, analyze.Inconclusive, f.check().Verdict, name)
		assert.Contains(t, f.summary(), "None of the four models", name)
		assert.Zero(t, f.result().Limit, name)
	}
}

func TestModelsThatCannotBeToldApartAreBothNamed(t *testing.T) {
	f, _ := newBench(t, hidden{rule: "order", limit: 1, window: time.Second, model: limits.Anchored}).probe(t)
	assert.Equal(t, analyze.Inconclusive, f.check().Verdict)
	assert.Contains(t, f.summary(), "1 per 1 s, a sliding window or an anchored window or a token bucket")
	entry := f.entry(&history.History{Profile: okx(t)})
	assert.Contains(t, entry, "limit: 1/1s")
	assert.NotContains(t, entry, "model:")
}
