package diagnose_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// setting is a limit that a generated client is up against.
type setting struct {
	name     string
	profile  func() *limits.Profile
	limit    int
	window   time.Duration
	op       limits.Op
	endpoint string
	largest  int // the most that one request costs: a batch's size, or a weight
	weighted bool
	model    limits.Model
}

func custom(rules string) func() *limits.Profile {
	return sync.OnceValue(func() *limits.Profile { return profileOf(rules) })
}

const weightedCalls = "venue: acme\ncalls:\n  book: {route: GET /book, weight: {by: depth, default: 1, up_to: {1: 1, 2: 2, 5: 5}}}\n"

var (
	orders  = setting{name: "orders", profile: okx, limit: 60, window: 2 * sec, op: limits.OpOrder}
	batched = setting{name: "batches", profile: okx, limit: 300, window: 2 * sec, op: limits.OpOrder, largest: 20}
	algos   = setting{name: "algos", profile: okx, limit: 20, window: 2 * sec, op: limits.OpAlgo}
	balance = setting{name: "balance", profile: okx, limit: 10, window: 2 * sec, op: limits.OpRead, endpoint: "balance"}
	tickers = setting{name: "tickers", profile: okx, limit: 20, window: 2 * sec, op: limits.OpRead, endpoint: "ticker"}
	slow    = setting{name: "50/10s", limit: 50, window: 10 * sec, op: limits.OpOrder,
		profile: custom("rules:\n  r: {limit: 50/10s, match: {ops: [order]}}\n")}
	quick = setting{name: "100/1s", limit: 100, window: sec, op: limits.OpOrder,
		profile: custom("rules:\n  r: {limit: 100/1s, match: {ops: [order]}}\n")}
	weights = setting{name: "weights", limit: 200, window: 10 * sec, op: limits.OpRead, endpoint: "book", largest: 5, weighted: true,
		profile: custom(weightedCalls + "rules:\n  r: {limit: 200/10s, cost: weight, per: ip}\n")}
	aligned = setting{name: "aligned", limit: 100, window: 10 * sec, op: limits.OpOrder, model: limits.Fixed,
		profile: custom("rules:\n  r: {limit: 100/10s, model: fixed, aligned: true, match: {ops: [order]}}\n")}
	decaying = setting{name: "bucket", limit: 60, window: 20 * sec, op: limits.OpOrder, model: limits.TokenBucket,
		profile: custom("rules:\n  r: {limit: 60/20s, model: bucket, match: {ops: [order]}}\n")}

	slidingSettings = []setting{orders, orders, orders, batched, algos, balance, tickers, slow, quick, weights}
	allSettings     = append([]setting{aligned, decaying}, slidingSettings...)
)

// generator makes the random choices of one client: its limit, its demand, its network, and how it is recorded.
type generator struct {
	*rand.Rand
	setting
	length      time.Duration
	jitter      time.Duration // the most, but for the tail of an exponential delay
	size        int           // of every request, or 0 if they vary
	isLog       bool
	description string
}

func newGenerator(seed uint64, settings []setting) *generator {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 15))}
	g.setting = pick(g, settings...)
	g.length = g.windows(g.between(2, 12))
	g.jitter = min(pick(g, 0, 2*ms, 5*ms, 15*ms, 40*ms), g.window/50)
	g.isLog = g.IntN(2) == 0
	g.size = 1
	if g.largest > 0 {
		g.size = pick(g, 0, g.largest)
	}
	g.note("%s for %s, jitter %s, size %d", g.name, g.length.Round(sec/10), g.jitter, g.size)
	return g
}

func (g *generator) note(format string, args ...any) {
	g.description += fmt.Sprintf(format, args...) + "; "
}

func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g *generator) between(least, most float64) float64 { return least + g.Float64()*(most-least) }

func (g *generator) windows(n float64) time.Duration { return time.Duration(n * float64(g.window)) }

func (g *generator) rate() float64 { return float64(g.limit) / g.window.Seconds() }

func (g *generator) share(of float64) int {
	return max(int(math.Round(of*float64(g.limit))), g.largest, 1)
}

func (g *generator) cost() int {
	switch {
	case g.size > 0:
		return g.size
	case g.weighted:
		return pick(g, 1, 2, 5)
	}
	return 2 + g.IntN(g.largest-1)
}

// The ways in which a strategy asks for requests.
const (
	backlog = "backlog" // all at once
	steady  = "steady"
	poisson = "poisson"
	clumps  = "clumps" // of any size, with idle gaps of up to four windows
)

// demand asks for about so many times the limit, in one of the ways.
func (g *generator) demand(times float64, ways ...string) traffic {
	if len(ways) == 0 {
		ways = []string{backlog, steady, poisson, clumps}
	}
	way := pick(g, ways...)
	g.note("%s demand of %.2f", way, times)
	start := g.windows(g.Float64())
	var tr traffic
	for now, left := start, 0.0; now < start+g.length; {
		cost := g.cost()
		gap := float64(cost) / (times * g.rate()) * float64(sec)
		if way == backlog {
			tr = append(tr, g.request(start, cost))
		} else {
			tr = append(tr, g.request(now, cost))
		}
		switch left -= float64(cost); {
		case way == poisson:
			gap *= g.ExpFloat64()
		case way == clumps && left > 0:
			gap = 0
		case way == clumps:
			left, gap = g.between(0.2, 1.5)*times*float64(g.limit), float64(g.windows(g.between(0, 4)))
		}
		now += time.Duration(gap)
	}
	return tr
}

func (g *generator) request(t time.Duration, cost int) history.Record {
	tr := at(t).calling(g.op, g.endpoint).via("rest")
	if g.weighted {
		tr[0].Params = fmt.Sprint("depth=", cost)
	} else if cost > 1 {
		tr.batches(cost)
	}
	return tr[0]
}

func costOf(r *history.Record) int {
	cost := r.Orders[0].Count
	if r.Params != "" {
		cost = int(r.Params[len(r.Params)-1] - '0')
	}
	return cost
}

// through queues the demand in a limiter. Sending takes a little time, and the recording ends after length.
func (g *generator) through(l limiter, demand traffic) traffic {
	sending := pick(g, 0, 50*time.Microsecond, 500*time.Microsecond)
	var free time.Duration
	for i := range demand {
		r := &demand[i]
		sent := l(max(r.Sent, free), costOf(r))
		if sent > g.window+g.length {
			return demand[:i]
		}
		shift(r, sent-r.Sent)
		free = sent + sending
	}
	return demand
}

// overload is a demand that a limiter has to hold back.
func (g *generator) overload() traffic { return g.demand(pick(g, 1.5, 2, 3, 6)) }

// limiterAt is a sound limiter of some kind for a budget of limit per window, with headroom for the network's jitter.
func (g *generator) limiterAt(limit int, window time.Duration) limiter {
	window += g.jitter + 3*ms + time.Duration(g.Int64N(int64(window/20)))
	request := max(g.largest, 1)
	kind := g.IntN(3)
	g.note("limiter %d of %d per %s", kind, limit, window.Round(ms))
	switch {
	case kind == 0 && limit > 2*request:
		burst := max(request, g.IntN(limit/5+1))
		return tokenBucket(float64(limit-burst)/window.Seconds(), burst)
	case kind == 1 && limit > 2*request:
		return sleepAfter(float64(limit-request) / window.Seconds())
	}
	return slidingWindow(limit, window)
}

// record sends the traffic over the network. The simulator sees the age of a REST signature; a log does not.
func (g *generator) record(tr traffic) *history.History {
	exponential := g.IntN(2) == 0
	for i := range tr {
		r := &tr[i]
		delay := time.Duration(g.Float64() * float64(g.jitter))
		if exponential {
			delay = time.Duration(min(g.ExpFloat64()/5, 1) * float64(g.jitter))
		}
		shift(r, delay)
		r.SignatureAge += delay + ms
		if g.isLog || r.Via != "rest" {
			r.SignatureAge = 0
		}
	}
	if g.isLog {
		return logged(g.profile(), tr)
	}
	return watched(g.profile(), tr)
}
