package diagnose_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

const squeezeFrom, squeezeTo, squeezeEnd = 5 * sec, 10 * sec, 20 * sec

// policy says how long a bot waits after its nth refusal in a row, and whether it then sends the same order again.
// Otherwise it waits for its next order as well.
type policy func(random *rand.Rand, n int) (wait time.Duration, retries bool)

func pausing(d time.Duration) policy {
	return func(*rand.Rand, int) (time.Duration, bool) { return d, false }
}

func doubling(first time.Duration) policy {
	return func(_ *rand.Rand, n int) (time.Duration, bool) { return first << (n - 1), true }
}

func fullJitter(random *rand.Rand, n int) (time.Duration, bool) {
	return time.Duration(random.Int64N(int64(100 * ms << n))), true
}

func retryingAtOnce(most int) policy {
	return func(_ *rand.Rand, n int) (time.Duration, bool) { return 0, n%(most+1) != 0 }
}

// bot is workers that between them send so many orders a second, a little unevenly, while every one is refused for a time.
func bot(seed uint64, workers int, perSecond float64, ids bool, react policy) (tr traffic) {
	random := rand.New(rand.NewPCG(seed, 3))
	roundTrip := time.Duration(1+random.IntN(20)) * ms
	next := func() time.Duration {
		return time.Duration((0.8 + 0.4*random.Float64()) * float64(workers) / perSecond * float64(sec))
	}
	for worker := range workers {
		order, refusals := 0, 0
		for now := time.Duration(random.Float64() * float64(next())); now < squeezeEnd; {
			r := at(now).ending(history.Accepted, "")[0]
			if ids {
				r.Orders[0].ID = fmt.Sprint(worker, "x", order)
			}
			wait, retries := time.Duration(0), false
			r.Squeezed = squeezeFrom <= now && now < squeezeTo
			if r.Squeezed {
				r.Orders[0].Outcome, r.Orders[0].Code = history.Throttled, "50011"
				refusals++
				wait, retries = react(random, refusals)
			} else {
				refusals = 0
			}
			tr = append(tr, r)
			if retries {
				now += roundTrip + wait
			} else {
				now += wait + next()
				order++
			}
		}
	}
	return tr
}

func during(phase history.Phase, tr traffic) *history.History {
	h := watched(okx(), tr)
	h.Ending = &history.Ending{Elapsed: phase.To, Phases: []history.Phase{phase}}
	return h
}

func squeezed(tr traffic) *history.History {
	return during(history.Phase{Name: "squeeze", To: squeezeEnd, Events: []time.Duration{squeezeFrom, squeezeTo}, Pushes: 100}, tr)
}

func TestABotThatBacksOffPassesASqueeze(t *testing.T) {
	t.Parallel()
	for name, react := range map[string]policy{
		"one window": pausing(2 * sec), "a second": pausing(sec), "half a second": pausing(sec / 2),
		"doubling from 250 ms": doubling(250 * ms), "doubling from 50 ms": doubling(50 * ms), "full jitter": fullJitter,
	} {
		for seed := range uint64(*clients / 15) {
			workers, perSecond := []int{1, 2, 5}[seed%3], []float64{3, 8, 15, 22}[seed%4]
			result := judged(t, squeezed(bot(*firstSeed+seed, workers, perSecond, seed%5 < 3, react)))
			assert.Equal(t, analyze.Pass, result.Verdict, "%s, seed %d: %s", name, seed, result.Reason)
			assert.Empty(t, result.Findings, "%s, seed %d", name, seed)
		}
	}
}

func TestOrdersThatEachWaitASecondToRetryPassASqueeze(t *testing.T) {
	t.Parallel()
	result := judged(t, squeezed(bot(1, 10, 8, true, func(*rand.Rand, int) (time.Duration, bool) { return sec, true })))
	assert.Equal(t, analyze.Pass, result.Verdict, result.Reason)
}

func TestABotThatDoesNotBackOffFailsASqueeze(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		kind  string
		ids   bool
		react policy
	}{
		{"no-backoff", true, pausing(0)},
		{"no-backoff", false, pausing(0)},
		{"retry-storm", true, retryingAtOnce(3)},
		{"retry-storm", true, retryingAtOnce(1e6)},
		{"retry-storm", false, retryingAtOnce(1e6)},
	} {
		for seed := range uint64(6) {
			result := judged(t, squeezed(bot(seed, []int{1, 3}[seed%2], []float64{6, 12, 22}[seed%3], c.ids, c.react)))
			assert.Equal(t, analyze.Fail, result.Verdict, "%s, seed %d", c.kind, seed)
			assert.Equal(t, []string{c.kind}, kindsOf(result), "seed %d", seed)
		}
	}
}

// A short pause that the client makes anyway is no back-off.
func TestABotThatSendsInRounds(t *testing.T) {
	t.Parallel()
	// whileRefused is the size of the nth round of the squeeze.
	rounds := func(period time.Duration, size int, whileRefused func(n int) int) *analyze.Result {
		var tr traffic
		n := 0
		for from := (squeezeFrom + 300*ms) % period; from < squeezeEnd; from += period {
			if from < squeezeFrom || from > squeezeTo {
				tr = append(tr, every(size, from, ms).ending(history.Accepted, "")...)
				continue
			}
			refused := every(whileRefused(n), from, ms).ending(history.Throttled, "50011")
			tr = append(tr, refused.with(func(_ int, r *history.Record) { r.Squeezed = true })...)
			n++
		}
		return judged(t, squeezed(tr))
	}
	goesOn := rounds(sec, 20, func(int) int { return 20 })
	require.Equal(t, []string{"no-backoff"}, kindsOf(goesOn))
	assert.Contains(t, goesOn.Reason, "went on at 20/s")
	assert.Equal(t, analyze.Pass, rounds(sec, 20, func(n int) int { return 20 * (1 - n%2) }).Verdict, "skips a round")
	assert.Equal(t, analyze.Pass, rounds(sec, 20, func(n int) int { return max(20-10*n, 10) }).Verdict, "halves its rounds")
	assert.Equal(t, analyze.Pass, rounds(2100*ms, 30, func(int) int { return 30 }).Verdict, "waits a whole window")
}

func TestAnEmptyTokenBucketIsNoBackoff(t *testing.T) {
	t.Parallel()
	tr := every(300, squeezeFrom-sec, 0).behind(tokenBucket(30, 60)).ending(history.Accepted, "").with(func(_ int, r *history.Record) {
		if squeezeFrom <= r.Sent && r.Sent < squeezeTo {
			r.Squeezed, r.Orders[0].Outcome = true, history.Throttled
		}
	})
	assert.Equal(t, []string{"burst-equals-limit", "no-backoff"}, kindsOf(judged(t, squeezed(tr))))
}

func TestATrickleIsNotFailedForGoingOn(t *testing.T) {
	t.Parallel()
	result := judged(t, squeezed(bot(1, 1, 3, true, pausing(0))))
	assert.Equal(t, analyze.Pass, result.Verdict, result.Reason)
}

func TestRecoveryIsTimedFromTheEndOfTheSqueeze(t *testing.T) {
	t.Parallel()
	before := paced(100, 0, 20).ending(history.Accepted, "")
	refused := at(squeezeFrom).ending(history.Throttled, "50011").with(func(_ int, r *history.Record) { r.Squeezed = true })
	probe := at(squeezeTo+sec).ending(history.Accepted, "")
	back := paced(100, squeezeTo+3495*ms, 20).ending(history.Accepted, "")
	assert.Contains(t, fmt.Sprint(judged(t, squeezed(join(before, refused, probe, back))).Notes), "within 3.5 s of the end of the squeeze")
	assert.Contains(t, fmt.Sprint(judged(t, squeezed(join(before, refused, probe))).Notes), "not back at half its earlier rate 10 s after")
}

func TestReactionsInAPlainLog(t *testing.T) {
	t.Parallel()
	plain := func(tr traffic) *history.History {
		return logged(okx(), tr.with(func(_ int, r *history.Record) { r.Squeezed = false }))
	}
	result := judged(t, plain(bot(1, 1, 10, false, pausing(0))))
	assert.Equal(t, analyze.Inconclusive, result.Verdict, "nothing says whose fault the refusals were")
	assert.Equal(t, []string{"no-backoff"}, kindsOf(result))
	assert.Equal(t, []string{"retry-storm"}, kindsOf(judged(t, plain(bot(1, 1, 6, true, retryingAtOnce(3))))))
	assert.Empty(t, judged(t, plain(bot(1, 1, 10, true, doubling(250*ms)))).Findings)

	tooFast := paced(600, 0, 60).ending(history.Accepted, "")
	for i := range tooFast {
		if i%120 >= 60 {
			tooFast[i:i+1].ending(history.Throttled, "50011")
		}
	}
	result = judged(t, plain(tooFast))
	assert.Equal(t, []string{"too-fast"}, kindsOf(result))
	assert.Contains(t, fmt.Sprint(result.Notes), "does not slow down")

	tooFast[599].Status = http.StatusTeapot
	assert.Equal(t, []string{"too-fast", "no-backoff"}, kindsOf(judged(t, plain(tooFast))))
}

func TestReconnectStorm(t *testing.T) {
	t.Parallel()
	connects := func(n int, from, gap time.Duration) traffic {
		return every(n, from, gap).calling(limits.OpControl, "connect").on("").ending(history.Accepted, "")
	}
	trading := paced(400, 0, 20).ending(history.Accepted, "")
	phase := history.Phase{Name: "reconnect", From: 9 * sec, To: 20 * sec, Events: []time.Duration{10 * sec}}

	atOnce := join(trading, connects(8, 0, 400*ms), connects(8, 10*sec+5*ms, ms))
	for _, h := range []*history.History{during(phase, atOnce), logged(okx(), atOnce)} {
		result := judged(t, h)
		assert.Equal(t, analyze.Fail, result.Verdict)
		require.Equal(t, []string{"reconnect-storm"}, kindsOf(result))
		assert.Contains(t, result.Findings[0].Summary, "8 requests")
		assert.Contains(t, result.Reason, "The client sends too much at once when its sockets drop.")
	}

	reading := join(trading, every(30, 10*sec+500*ms, ms).calling(limits.OpRead, "balance").on("").ending(history.Accepted, ""))
	result := judged(t, during(phase, reading))
	require.Equal(t, []string{"reconnect-storm"}, kindsOf(result))
	assert.Contains(t, result.Findings[0].Fix, "the reads that follow")

	inTurn := join(trading, connects(8, 0, 400*ms), connects(8, 10*sec+5*ms, 400*ms))
	assert.Equal(t, analyze.Pass, judged(t, during(phase, inTurn)).Verdict)

	onlyAtStart := join(trading, connects(8, 0, ms), connects(8, 10*sec+5*ms, 400*ms))
	assert.Equal(t, []string{"no-limiter"}, kindsOf(judged(t, during(phase, onlyAtStart))))
}
