package derive

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/testkit/historytest"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

const (
	ms       = time.Millisecond
	btc, eth = "BTC-USDT-SWAP", "ETH-USDT-SWAP"
)

// log is a made-up client's traffic.
type log []history.Record

// send adds n copies of r, the first at from and then one every gap.
func (l *log) send(r history.Record, n int, from, gap time.Duration) {
	for i := range n {
		at := from + time.Duration(i)*gap
		r.Sent, r.Due, r.Answered = at, at, at
		*l = append(*l, r)
	}
}

func request(op limits.Op, via string, count int, instruments ...string) history.Record {
	r := history.Record{Op: op, Via: via, Batch: count > 1 || len(instruments) > 1}
	for _, id := range instruments {
		r.Orders = append(r.Orders, history.Order{Instrument: id, Count: count, Outcome: history.Unknown})
	}
	return r
}

func read(endpoint string) history.Record {
	r := request(limits.OpRead, "rest", 1, "")
	r.Endpoint = endpoint
	return r
}

func simulated(t *testing.T, name string) Venue {
	v, err := registry.Lookup(name)
	require.NoError(t, err)
	return Venue{Facts: v.Facts, Listed: v.Catalog(time.Now())}
}

func (l log) judge(t *testing.T, venue string) *analyze.Result {
	profile, err := limits.Load(venue)
	require.NoError(t, err)
	return historytest.Judge(t, history.New(history.Header{Kind: history.KindLog, Name: "bot.log", Venue: venue}, profile, l))
}

// derived returns the plan for l, and the client's and the plan's peaks by bucket.
func (l log) derived(t *testing.T, venue string) (plan *plans.Plan, client, planned map[string]int) {
	result, v := l.judge(t, venue), simulated(t, venue)
	plan, _, err := Plan(result, v)
	require.NoError(t, err)
	workload, err := schedule.Resolve(plan, v.Facts, v.Listed, result.Histories[0].Profile)
	require.NoError(t, err, "%s", plan.Source)
	client, planned = map[string]int{}, map[string]int{}
	for _, b := range result.Buckets {
		client[show.Bucket(b.Rule, b.Key, b.Account)] = b.Peak
	}
	for _, b := range workload.Predict().Buckets {
		planned[show.Bucket(b.Rule, b.Key, b.Account)] = b.Peak
	}
	return plan, client, planned
}

func TestASteadyClientBecomesOneStreamForEachKindOfRequest(t *testing.T) {
	var l log
	for _, id := range []string{btc, eth} {
		l.send(request(limits.OpOrder, "ws", 1, id), 200, 0, 50*ms)
		l.send(request(limits.OpCancel, "rest", 10, id), 20, 0, 500*ms)
	}
	l.send(read("balance"), 10, 0, time.Second)
	plan, client, planned := l.derived(t, "okx")

	assert.Equal(t, client, planned)
	assert.Contains(t, string(plan.Source), `
  - {name: order, op: order, via: ws, rate: 40/2.01s, resting: true, instruments: [BTC-USDT-SWAP, ETH-USDT-SWAP]}
  - {name: cancel-batch, op: cancel, rate: 40/2.01s, batch: 10, instruments: [BTC-USDT-SWAP, ETH-USDT-SWAP]}
  - {name: balance, op: read, endpoint: balance, rate: 2/2.01s}
`)
}

func TestPeaksAtDifferentTimesAreSentInTurn(t *testing.T) {
	var l log
	l.send(request(limits.OpOrder, "rest", 1, btc), 100, 0, 40*ms)
	l.send(request(limits.OpOrder, "rest", 1, eth), 80, time.Minute, 50*ms)
	plan, client, planned := l.derived(t, "okx")

	assert.Equal(t, map[string]int{"order " + btc: 50, "order " + eth: 40, "sub-account": 50}, client)
	assert.Equal(t, client, planned)
	assert.Contains(t, string(plan.Source), "in 2 groups")
}

func TestBurstsStayBursts(t *testing.T) {
	var alone, across log
	swaps := []string{btc, eth, "SOL-USDT-SWAP", "XRP-USDT-SWAP"}
	for burst := range 20 {
		at := time.Duration(burst) * 700 * ms
		alone.send(request(limits.OpOrder, "rest", 1, btc), 15, at, ms)
		for i, id := range swaps {
			across.send(request(limits.OpOrder, "rest", 1, id), 1, at+time.Duration(i)*ms, 0)
		}
	}
	for _, l := range []log{alone, across} {
		plan, client, planned := l.derived(t, "okx")
		assert.Equal(t, client, planned)
		require.Len(t, plan.Streams, 1)
		assert.Equal(t, "burst", plan.Streams[0].Arrivals)
	}
}

func TestAccountsMixedBatchesAndBatchesOfOneAreKept(t *testing.T) {
	mixed, one := request(limits.OpAmend, "ws", 5, btc, eth), request(limits.OpOrder, "rest", 1, btc)
	mixed.Account, one.Account, one.Batch = "desk_a", "desk_b", true
	var l log
	l.send(mixed, 50, 0, 200*ms)
	l.send(one, 100, 0, 100*ms)
	plan, client, planned := l.derived(t, "okx")

	assert.Equal(t, client, planned)
	assert.Contains(t, string(plan.Source), "account: desk_a, rate: 50/2.01s, batch: 10, mixed: true")
	assert.Contains(t, string(plan.Source), "account: desk_b, rate: 20/2.01s, batch: 1,")
}

func TestThePlanSaysWhatItLeftOutOrReplaced(t *testing.T) {
	var l log
	l.send(request(limits.OpOrder, "rest", 1, "NOSUCH-USDT-SWAP"), 100, 0, 50*ms)
	l.send(read("candles"), 30, 0, 10*ms)
	plan, _, planned := l.derived(t, "okx")

	assert.Contains(t, string(plan.Source), "cannot send them: candles (30)")
	assert.Equal(t, Usage{"the candles limit", 30, 40}, OriginOf(plan.Source).LeftOut)
	assert.Contains(t, string(plan.Source), "would fill the candles limit first, at 1.33 times")
	assert.Contains(t, string(plan.Source), "for NOSUCH-USDT-SWAP")
	assert.Equal(t, 40, planned["order "+plan.Streams[0].Instruments[0].ID])
}

func TestAClientWithNothingToImitateIsAnError(t *testing.T) {
	var l log
	l.send(read("candles"), 30, 0, 10*ms)
	_, _, err := Plan(l.judge(t, "okx"), simulated(t, "okx"))
	assert.ErrorContains(t, err, "nothing that a limit counts and a plan can send")
}

func TestALimitOnRequestsGetsAsManyRequests(t *testing.T) {
	id := simulated(t, "sunx").Listed[0].ID
	var l log
	l.send(request(limits.OpOrder, "rest", 2, id), 50, 0, 200*ms)
	l.send(request(limits.OpOrder, "rest", 3, id), 50, 100*ms, 200*ms)
	_, client, planned := l.derived(t, "sunx")
	assert.Equal(t, client, planned)
}

func TestABucketThatThePlanLoadsOtherwiseIsNamed(t *testing.T) {
	bucket := &limits.Bucket{Rule: &limits.Rule{Name: "order"}, Key: btc, Limit: 60}
	differs := func(client, planned int) []string {
		predicted := &schedule.Prediction{Buckets: []schedule.BucketLoad{{Rule: "order", Key: btc, Peak: planned}}}
		return differences([]*peak{{bucket: bucket, most: client}}, predicted, &names{})
	}
	assert.Empty(t, differs(50, 52))
	assert.Equal(t, []string{"Unlike the client: order BTC-USDT-SWAP peaks at 30 (not 50)."}, differs(50, 30))
	assert.NotEmpty(t, differs(60, 61))
}

func TestRandomClientsGetTheirPeaksBack(t *testing.T) {
	for seed := range uint64(12) {
		random := rand.New(rand.NewPCG(seed, 0))
		var l log
		for _, id := range swaps(t, 1+random.IntN(8)) {
			for _, op := range []limits.Op{limits.OpOrder, limits.OpAmend, limits.OpCancel} {
				r := request(op, []string{"rest", "ws"}[random.IntN(2)], []int{1, 1, 5, 12}[random.IntN(4)], id)
				gap := float64(50+random.IntN(200)) * float64(ms)
				for at := time.Duration(0); at < 20*time.Second; at += time.Duration(random.ExpFloat64() * gap) {
					l.send(r, 1, at, 0)
				}
			}
		}
		plan, client, planned := l.derived(t, "okx")
		// Whole batches of several streams on one bucket can cost a few percent.
		useAtCapacity := l.judge(t, "okx").Buckets[0].Use * growth(t, plan)
		assert.InDelta(t, 0.975, useAtCapacity, 0.035, "seed %d\n%s", seed, plan.Source)
		for bucket, peak := range client {
			assert.InDelta(t, peak, planned[bucket], max(1, 0.12*float64(peak)), fmt.Sprintf("seed %d, %s\n%s", seed, bucket, plan.Source))
		}
	}
}

// growth returns the highest scale, to 1%, at which the plan keeps within OKX's limits.
func growth(t *testing.T, plan *plans.Plan) float64 {
	profile, err := limits.Load("okx")
	require.NoError(t, err)
	v := simulated(t, "okx")
	workload, err := schedule.Resolve(plan, v.Facts, v.Listed, profile)
	require.NoError(t, err)
	low, high := 0.25, 16.0
	for high > low*1.01 {
		middle := math.Sqrt(low * high)
		scaled, err := workload.Scaled(middle, 0)
		require.NoError(t, err)
		if scaled.Predict().Exceeded() == 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

func swaps(t *testing.T, n int) (ids []string) {
	for _, instrument := range simulated(t, "okx").Listed {
		if instrument.Type == "SWAP" && instrument.Live && len(ids) < n {
			ids = append(ids, instrument.ID)
		}
	}
	return ids
}

func TestASharedBucketThatBindsIsNotInflatedByJoiningInstruments(t *testing.T) {
	var l log
	for i, id := range swaps(t, 36) {
		perWindow := 15 + i%12
		l.send(request(limits.OpAmend, "ws", 1, id), 3*perWindow, 0, 2*time.Second/time.Duration(perWindow)+1)
	}
	plan, client, planned := l.derived(t, "okx")
	assert.InEpsilon(t, client["sub-account"], planned["sub-account"], 0.01)
	assert.LessOrEqual(t, len(plan.Streams), 6)
}

func TestManyPeaksAtDifferentTimesKeepThePlanShortAndTheFullestIn(t *testing.T) {
	var l log
	ids := swaps(t, 30)
	for i, id := range ids {
		l.send(request(limits.OpOrder, "rest", 1, id), 25+i, time.Duration(i)*time.Minute, 30*ms)
	}
	plan, _, planned := l.derived(t, "okx")
	assert.Less(t, plan.Duration, time.Minute)
	assert.Equal(t, 54, planned["order "+ids[29]])
	assert.Contains(t, string(plan.Source), "Unlike the client")
}

func TestAWatchedClientAtItsLimitStaysWithinItOnTheDefaultAccount(t *testing.T) {
	amend, connect := request(limits.OpAmend, "ws", 1, btc), request(limits.OpControl, "ws", 1, "")
	amend.Account, connect.Endpoint = "default", "connect"
	var l log
	l.send(connect, 3, 0, ms)
	l.send(read("instruments"), 1, 0, 0)
	for burst, size := range []int{9, 9, 9, 9, 8, 8, 8} {
		l.send(amend, size, time.Duration(burst)*290*ms, ms)
	}
	plan, _, planned := l.derived(t, "okx")
	assert.Equal(t, 60, planned["amend "+btc])
	assert.Contains(t, string(plan.Source), "no room to grow")
	assert.Zero(t, OriginOf(plan.Source), "connections do not grow with the load")
}

func TestAnyNumberOfUnlistedOptionsRunAsOneOfAListedFamily(t *testing.T) {
	var l log
	for strike := range 50 {
		l.send(request(limits.OpOrder, "rest", 1, fmt.Sprintf("SOL-USD-261225-%d-C", 100+strike)), 1, time.Duration(strike)*30*ms, 0)
	}
	plan, _, planned := l.derived(t, "okx")
	assert.Equal(t, 50, planned["order BTC-USD"])
	assert.NotContains(t, string(plan.Source), "Unlike")
}

func TestCancelsThatTheRunCannotFeedLastOneWindow(t *testing.T) {
	var sunx, okx log
	sunx.send(request(limits.OpCancel, "rest", 1, "BTC-USDT"), 100, 0, 100*ms)
	plan, _, _ := sunx.derived(t, "sunx") // placing counts against the same limit
	assert.Equal(t, 3010*ms, plan.Streams[0].Duration)

	okx.send(request(limits.OpCancel, "rest", 1, btc), 100, 0, 100*ms)
	plan, _, _ = okx.derived(t, "okx")
	assert.Zero(t, plan.Streams[0].Duration)
}
