package analyze_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/limits"
)

var (
	honestRuns  = flag.Int("honest-runs", 1000, "how many honest venues to judge")
	sensitivity = flag.Bool("sensitivity", false, "search for the smallest errors that are always caught")
)

const overdrive = "instruments: [BTC-USDT-SWAP], rate: 200%"

// mixedTraffic overdrives rules that overlap, in every shape of arrival.
func mixedTraffic(t testing.TB) []*script {
	const one, two = "instruments: [BTC-USDT-SWAP], ", "instruments: [BTC-USDT-SWAP, ETH-USDT-SWAP], "
	return []*script{
		scripted(t, 12*sec, overdrive),
		scripted(t, 9*sec, one+"rate: 100%"),
		scripted(t, 9*sec, one+"rate: 75/2050ms, arrivals: burst"),
		scripted(t, 7*sec, one+"rate: 70%, arrivals: poisson", one+"rate: 50%, via: ws, arrivals: sine"),
		scripted(t, 7*sec, one+"rate: 40/2s, elp_taker: true, arrivals: poisson", one+"rate: 35/2s", one+"rate: 30/2s, elp_taker: true, batch: 7"),
		scripted(t, 7*sec, two+"rate: 250/2s, batch: 20, mixed: true", one+"rate: 200/2s, batch: 13, arrivals: poisson"),
		scripted(t, 5*sec, "instruments: [4 swaps], rate: 330/2s, batch: 20, arrivals: poisson", one+"rate: 70/2s, op: amend"),
		scripted(t, 9*sec, "instruments: [3 options of family BTC-USD], rate: 30/2s, arrivals: ramp"),
		scripted(t, 9*sec, "op: read, endpoint: account-rate-limit, rate: 3/s, arrivals: poisson", one+"op: cancel-algo, batch: 3, rate: 120%"),
		scripted(t, 12*sec, one+"rate: 80%", one+"rate: 80/s, start: 6s, duration: 500ms"),
	}
}

func TestHonestVenuesRaiseNoAlarm(t *testing.T) {
	t.Parallel()
	scripts, throttling := mixedTraffic(t), 0
	for seed := range int64(*honestRuns) {
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		toss := func() bool { return random.IntN(2) == 0 }
		w := world{
			seed: seed, model: windowModels[random.IntN(4)], counting: toss(), whole: toss(), stamps: toss(), gateway: toss(), quota: random.IntN(4) == 0,
			jitter: []time.Duration{0, ms, 10 * ms, 50 * ms}[random.IntN(4)], drift: (random.Float64() - 0.5) * 800e-6,
			lose: []float64{0, 0, 0.005, 0.1}[random.IntN(4)], reject: []float64{0, 0, 0.05}[random.IntN(3)],
		}
		h := w.answer(scripts[seed%int64(len(scripts))])
		// Half of the runs are held to the venue's true reading, so that no other can cover for a mistake.
		if toss() {
			h.Profile = w.pinned(h.Profile)
		}
		if toss() {
			h.Header.Target = "sim"
		}
		res := venueJudged(t, h)
		require.Equal(t, analyze.Pass, res.Verdict, "%v: %s", w, res.Reason)
		if strings.Contains(checkOf(res, "venue-early").Summary, "throttled order") {
			throttling++
		}
	}
	assert.Greater(t, throttling, *honestRuns*3/4, "most runs must reach a limit")
}

func TestFloods(t *testing.T) {
	t.Parallel()
	s := scripted(t, 3*sec, "instruments: [1 swap], rate: 3000/s", "instruments: [1 swap after 1], rate: 6000/s, batch: 3, start: 500ms")
	for _, w := range (world{jitter: 2 * ms, whole: true}).everyReading() {
		w.gateway = w.seed%3 == 0
		h := embedded(w.answer(s))
		h.Profile = w.pinned(h.Profile)
		res := venueJudged(t, h)
		assert.Equal(t, analyze.Pass, res.Verdict, "%v: %s", w, res.Reason)

		w.broken = []simulator.Broken{{Rule: "order", Limit: 0.5}}
		assert.Equal(t, analyze.Fail, venueJudged(t, embedded(w.answer(s))).Verdict, "%v", w)
	}
}

// overdriveThenTrickle is 12 s of single orders. The trickle is for a sliding window in which
// refusals count: under steady overdrive it never admits again, whatever its length.
func overdriveThenTrickle(t testing.TB) *script {
	return scripted(t, 12*sec, overdrive+", duration: 9s", "instruments: [BTC-USDT-SWAP], rate: 40%, start: 9s")
}

// embedded marks h as run on a venue that began with it.
func embedded(h *history.History) *history.History {
	h.Header.Target = "sim"
	return h
}

func TestBrokenLimitersAreCaught(t *testing.T) {
	t.Parallel()
	const length = 12 * sec
	singles := overdriveThenTrickle(t)
	batches := scripted(t, length, overdrive+", batch: 20")
	for _, c := range []struct {
		name   string
		script *script
		broken simulator.Broken
		check  string
	}{
		{"limit high", singles, simulator.Broken{Limit: 1.1}, "venue-excess"},
		{"limit low", singles, simulator.Broken{Limit: 0.9}, "venue-early"},
		{"window long", singles, simulator.Broken{Window: 1.25}, "venue-early"},
		{"window short", singles, simulator.Broken{Window: 0.75}, "venue-excess"},
		{"key too fine", scripted(t, length, "instruments: [4 options of family BTC-USD], rate: 200%"), simulator.Broken{Key: "instrument"}, "venue-excess"},
		{"key too coarse", scripted(t, length, "instruments: [2 swaps], rate: 200%"), simulator.Broken{Key: "none"}, "venue-early"},
		{"transports apart", scripted(t, length, overdrive, overdrive+", via: ws"), simulator.Broken{SplitTransports: true}, "venue-excess"},
		{"batch as one", batches, simulator.Broken{BatchAsOne: true}, "venue-excess"},
		{"no limiter", singles, simulator.Broken{Off: true}, "venue-excess"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			for i, base := range []world{{jitter: ms, lose: 0.01}, {jitter: 50 * ms}, {jitter: 50 * ms, stamps: true, gateway: true, whole: true}} {
				base.seed, base.broken = int64(100*i), []simulator.Broken{c.broken}
				for _, w := range base.everyReading() {
					res := venueJudged(t, embedded(w.answer(c.script)))
					check := checkOf(res, c.check)
					require.Equal(t, analyze.Fail, check.Verdict, "%v", w)
					require.NotEmpty(t, check.Evidence[0].Requests)
					if w.model != limits.Sliding || !w.counting {
						assert.NotEqual(t, res.Checks[0].Verdict, res.Checks[1].Verdict, "only one check is at fault: %v", w)
						assert.Equal(t, analyze.Fail, venueJudged(t, w.answer(c.script)).Verdict, "earlier traffic is no excuse: %v", w)
					}
				}
			}
		})
	}
}

// The figures are those of internal/conformance/README.md. With -sensitivity, it searches for them.
func TestSmallestErrorsCaught(t *testing.T) {
	t.Parallel()
	s := overdriveThenTrickle(t)
	errors := []struct {
		name string
		by   func(n float64) simulator.Broken
	}{
		{"orders over", func(n float64) simulator.Broken { return simulator.Broken{Limit: 1 + n/60} }},
		{"orders under", func(n float64) simulator.Broken { return simulator.Broken{Limit: 1 - n/60} }},
		{"% long", func(n float64) simulator.Broken { return simulator.Broken{Window: 1 + n/100} }},
		{"% short", func(n float64) simulator.Broken { return simulator.Broken{Window: 1 - n/100} }},
	}
	caught := func(base world, broken simulator.Broken, seeds int64) bool {
		for seed := range seeds {
			base.seed, base.broken = 8*seed, []simulator.Broken{broken}
			if slices.ContainsFunc(base.everyReading(), func(w world) bool { return venueJudged(t, embedded(w.answer(s))).Verdict != analyze.Fail }) {
				return false
			}
		}
		return true
	}
	for _, c := range []struct {
		world
		smallest [4]float64
	}{
		{world{jitter: ms}, [4]float64{2, 1, 3, 2}},
		{world{jitter: 10 * ms}, [4]float64{3, 1, 3, 2}},
		{world{jitter: 50 * ms, stamps: true}, [4]float64{2, 1, 3, 6}},
		{world{jitter: 50 * ms}, [4]float64{6, 1, 8, 6}},
	} {
		for i, e := range errors {
			assert.True(t, caught(c.world, e.by(c.smallest[i]), 1), "%v %s: %v", c.smallest[i], e.name, c.world)
			if *sensitivity {
				n := []float64{12, 12, 30, 30}[i]
				for n > 0 && caught(c.world, e.by(n), 10) {
					n--
				}
				t.Logf("jitter %v, stamps %t: %v %s", c.jitter, c.stamps, n+1, e.name)
			}
		}
	}
}

func TestTheModelsThatRemain(t *testing.T) {
	t.Parallel()
	// Overdrive that begins part of the way through a window tells the models apart.
	s := scripted(t, 12*sec, "instruments: [BTC-USDT-SWAP], rate: 5/s", "instruments: [BTC-USDT-SWAP], rate: 100/s, start: 3300ms, duration: 3s",
		"instruments: [BTC-USDT-SWAP], rate: 100/s, start: 9s")
	for _, model := range windowModels {
		res := judged(t, embedded(world{model: model, jitter: ms, seed: 1}.answer(s)))
		want := []limits.Model{model}
		if model == limits.Fixed || model == limits.Anchored { // without a pause, cells follow each other in both
			want = []limits.Model{limits.Fixed, limits.Anchored}
		}
		assert.Subset(t, want, res.Buckets[0].Models)
		assert.Contains(t, res.Buckets[0].Models, model)
		assert.Equal(t, windowModels, res.Buckets[1].Models, "the sub-account was never near its limit")
		assert.Contains(t, checkOf(res, "venue-early").Summary, fmt.Sprintf("%s model for rule order.", res.Buckets[0].Models[len(res.Buckets[0].Models)-1]))
	}
}

func TestEvidenceOfAnEarlyRefusal(t *testing.T) {
	t.Parallel()
	w := world{broken: []simulator.Broken{{Limit: 0.9}}}
	early := checkOf(judged(t, embedded(w.answer(overdriveThenTrickle(t)))), "venue-early")
	assert.Equal(t, "The venue refused orders below the order limit on BTC-USDT-SWAP (60 per 2 s): the request sent at 0.900 s was refused, "+
		"with at most 54 of 60 used in the 2 s before. No window model explains the run, though other traffic on the account would.", early.Summary)
	first := early.Evidence[0]
	assert.Equal(t, []any{"order", swap, 54, 55}, []any{first.Rule, first.Key, first.Orders, len(first.Requests)})
	assert.Equal(t, history.Throttled, first.Requests[54].Outcome)
	var reasons string
	for _, e := range early.Evidence {
		reasons += e.Summary
	}
	for _, model := range windowModels {
		assert.Contains(t, reasons, model)
	}
}

func TestEvidenceOfAnExcess(t *testing.T) {
	t.Parallel()
	w := world{broken: []simulator.Broken{{Off: true}}}
	excess := checkOf(judged(t, w.answer(overdriveThenTrickle(t))), "venue-excess")
	assert.Contains(t, excess.Summary, "61 were admitted within 2 s, and the limit is 60")
	require.Len(t, excess.Evidence, 4, "one for each model")
	assert.Len(t, excess.Evidence[0].Requests, 61)
}

// venueRun is a finished run of hand-made records, on a venue that began with it.
func venueRun(t testing.TB, parts ...traffic) *history.History {
	return embedded(history.New(history.Header{Kind: history.KindRun, Venue: "okx", Start: epoch}, okx(t), join(parts...)))
}

func admitted(n int, from, gap time.Duration) traffic {
	return every(n, from, gap).ending(history.Accepted, "")
}

func refusedAt(at time.Duration, code string) traffic {
	return every(1, at, 0).ending(history.Throttled, code)
}

func TestVenueVerdicts(t *testing.T) {
	t.Parallel()
	const pass, fail, unsure = analyze.Pass, analyze.Fail, analyze.Inconclusive
	elsewhere := func(h *history.History) { h.Header.Target = "demo" }
	killed := func(h *history.History) { h.Ending = nil }
	// Only a token bucket admits a burst and a steady flow after it, wherever in a cell they begin.
	beyondSliding := join(admitted(60, 0, ms), admitted(100, 100*ms, 34*ms), admitted(60, 11*sec, ms), admitted(100, 11100*ms, 34*ms))
	for name, c := range map[string]struct {
		traffic       traffic
		change        func(*history.History)
		early, excess analyze.Verdict
		says          string
	}{
		"limit not reached":   {admitted(50, 0, ms), nil, pass, pass, "none was tested"},
		"meant to be reached": {admitted(50, 0, ms), func(h *history.History) { h.Header.Expect = expectSome }, unsure, unsure, "never went over"},
		"nothing answered":    {every(100, 0, ms), nil, unsure, unsure, "No request was answered"},
		"one short":           {join(admitted(59, 0, ms), refusedAt(sec, "50011")), nil, fail, pass, "at most 59 of 60"},
		"set-up uses quota":   {join(admitted(30, -500*ms, ms).role(history.RoleSetup), admitted(30, 0, ms), refusedAt(100*ms, "50011")), nil, pass, pass, ""},
		"a refused set-up":    {join(refusedAt(-sec, "50011").role(history.RoleSetup), admitted(5, 0, ms)), nil, pass, pass, "none was tested"},
		"rejected may count":  {join(every(60, 0, ms).ending(history.Rejected, "51008"), refusedAt(100*ms, "50011")), nil, pass, pass, ""},
		"rejected may not":    {join(every(200, 0, ms).ending(history.Rejected, "51008"), admitted(60, 200*ms, ms)), nil, pass, pass, ""},
		"lost and late":       {join(every(1, 0, 0), admitted(59, time.Minute, ms), refusedAt(61*sec, "50011")), nil, pass, pass, ""},
		"lost only once": {join(every(2, 0, 0), admitted(58, 10*sec, 0), refusedAt(10*sec+10*ms, "50011"), admitted(58, 20*sec, 0), refusedAt(20*sec+10*ms, "50011")),
			nil, fail, pass, "sent at 20.010 s"},
		"either rule":                 {join(admitted(1000, 0, 0).on(coins(50, "-SWAP")...), refusedAt(10*ms, "")), nil, pass, pass, ""},
		"the code's rule":             {join(admitted(60, 0, 0), refusedAt(10*ms, "50061")), nil, fail, pass, "the sub-account limit"},
		"no rule":                     {refusedAt(0, "50011").with(func(_ int, r *history.Record) { r.Op = limits.OpRead }), nil, fail, pass, "no rule of the profile"},
		"in use before":               {join(admitted(30, 0, ms), refusedAt(sec, "50011")), elsewhere, unsure, pass, "just before"},
		"not a window on":             {join(admitted(1, 0, 0), admitted(30, 3*sec, ms), refusedAt(4*sec, "50011")), elsewhere, fail, pass, "other traffic on the account"},
		"killed":                      {join(admitted(30, 0, ms), refusedAt(sec, "50011")), killed, unsure, pass, "killed"},
		"killed much later":           {join(admitted(30, 0, ms), refusedAt(sec, "50011"), admitted(1, time.Minute, 0)), killed, fail, pass, ""},
		"lone shard":                  {join(admitted(30, 0, ms), refusedAt(sec, "50011")), func(h *history.History) { h.Header.Shard.Count = 2 }, unsure, pass, "other shards"},
		"lone shard over":             {admitted(200, 0, ms), func(h *history.History) { h.Header.Shard.Count = 2 }, pass, fail, ""},
		"a token bucket":              {beyondSliding, nil, pass, pass, "the bucket model for rule order"},
		"pinned to sliding":           {beyondSliding, func(h *history.History) { h.Profile.Rule("order").Model = limits.Sliding }, pass, fail, ""},
		"one reading for both checks": {join(beyondSliding, admitted(60, 20*sec, ms), refusedAt(21*sec, "50011")), nil, pass, fail, "Only the bucket model"},
		"one reading for a rule":      {join(beyondSliding, join(admitted(60, 0, ms), refusedAt(sec, "50011")).on("ETH-USDT-SWAP")), nil, pass, fail, "Only the bucket model"},
		"a reading for each rule": {join(beyondSliding, join(admitted(60, 0, ms), refusedAt(sec, "50011")).with(func(_ int, r *history.Record) { r.Op = limits.OpCancel })),
			nil, pass, pass, "the bucket model for rule order, and the sliding, fixed or anchored model for rule cancel"},
	} {
		h := venueRun(t, c.traffic)
		if c.change != nil {
			c.change(h)
		}
		checks := venueJudged(t, h).Checks
		assert.Equal(t, []analyze.Verdict{c.early, c.excess}, []analyze.Verdict{checks[0].Verdict, checks[1].Verdict}, "%s: %v", name, checks[0].Summary+checks[1].Summary)
		assert.Contains(t, checks[0].Summary+checks[1].Summary, c.says, name)
	}
}

func TestNoVenueChecksWithoutLimits(t *testing.T) {
	t.Parallel()
	h := venueRun(t, admitted(200, 0, ms), refusedAt(sec, "50011"))
	h.Profile = &limits.Profile{Name: "none"}
	assert.Empty(t, venueJudged(t, h).Checks)
}

func TestStampsNarrowTheInstant(t *testing.T) {
	t.Parallel()
	// Only the stamps show that the refusal came before the sixtieth order.
	stamped := func(tr traffic, out time.Duration) traffic {
		return tr.with(func(_ int, r *history.Record) {
			r.In, r.Out, r.Answered = time.Hour+r.Sent, time.Hour+r.Sent, r.Sent+out
		})
	}
	parts := join(stamped(admitted(59, 0, ms), ms), stamped(refusedAt(100*ms, "50011"), 200*ms), stamped(admitted(1, 200*ms, 0), ms))
	assert.Equal(t, analyze.Fail, venueJudged(t, venueRun(t, parts)).Verdict)

	stepped := stamped(admitted(1, 5*sec, 0), ms).with(func(_ int, r *history.Record) { r.In, r.Out = r.In-150*ms, r.Out-150*ms })
	res := venueJudged(t, venueRun(t, parts, stepped))
	assert.Equal(t, analyze.Pass, res.Verdict, "a clock that was stepped discredits the earlier stamps too")
	assert.Len(t, res.Notes, 1)
}

func TestHostsAreWidenedByTheirClockError(t *testing.T) {
	t.Parallel()
	for clockError, want := range map[time.Duration]analyze.Verdict{ms: analyze.Fail, 30 * ms: analyze.Pass} {
		a, b := venueRun(t, admitted(60, 50*ms, 0)), venueRun(t, refusedAt(0, "50011"))
		a.Header.ClockError, b.Header.ClockError = clockError, clockError
		assert.Equal(t, want, venueJudged(t, a, b).Verdict)
	}
}

func TestEachEmbeddedSimulatorHasItsOwnBudgets(t *testing.T) {
	t.Parallel()
	a, b := venueRun(t, admitted(300, 0, 34*ms)), venueRun(t, admitted(300, 0, 34*ms))
	assert.Equal(t, analyze.Fail, venueJudged(t, a, b).Verdict)
	b.Header.URL = "http://127.0.0.1:2"
	assert.Equal(t, analyze.Pass, venueJudged(t, a, b).Verdict)
}

func TestAFixedPhaseMayDriftOverAnHour(t *testing.T) {
	t.Parallel()
	s := scripted(t, time.Hour, "op: read, endpoint: account-config, rate: 4/s")
	for _, drift := range []float64{-400e-6, 400e-6} {
		w := world{model: limits.Fixed, drift: drift, stamps: true, jitter: ms}
		h := w.answer(s)
		h.Profile = w.pinned(h.Profile)
		res := venueJudged(t, h)
		assert.Equal(t, analyze.Pass, res.Verdict, res.Reason)
		assert.Empty(t, res.Notes)
	}
}

func BenchmarkVenueChecks(b *testing.B) {
	for name, streams := range map[string]string{
		"within":     "instruments: [40 swaps], rate: 20/2s",
		"overdriven": "instruments: [40 swaps], rate: 120/2s",
		"flooded":    "instruments: [1 swap], rate: 50000/s",
	} {
		b.Run(name, func(b *testing.B) {
			length := map[string]time.Duration{"within": 1000 * sec, "overdriven": 200 * sec, "flooded": 10 * sec}[name]
			s := scripted(b, length, streams)
			h := embedded(world{jitter: ms, stamps: true}.answer(s))
			b.ReportAllocs()
			for b.Loop() {
				venueJudged(b, h)
			}
			b.ReportMetric(float64(b.N*len(s.requests))/b.Elapsed().Seconds(), "records/s")
		})
	}
}
