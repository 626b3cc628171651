package diagnose_test

import (
	"fmt"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// mistake makes clients that have it. Not each of them goes over.
type mistake struct {
	kind     string
	settings []setting
	client   func(g *generator) traffic
}

var twoWindows = setting{name: "two windows", limit: 30, window: sec, op: limits.OpOrder,
	profile: custom("rules:\n  short: {limit: 30/1s, match: {ops: [order]}}\n  long: {limit: 120/6s, match: {ops: [order]}}\n")}

// apart is n clients of one budget, each with a limiter that would be sound alone.
func (g *generator) apart(n int, mark func(i int, tr traffic)) traffic {
	var all traffic
	demand := pick(g, 1.5/float64(n), 3/float64(n), 1.5, 3)
	for i := range n {
		tr := g.through(g.limiterAt(g.limit, g.window), g.demand(demand))
		mark(i, tr)
		all = append(all, tr...)
	}
	return all
}

var mistakes = []mistake{
	{"burst-equals-limit", slidingSettings, func(g *generator) traffic {
		return g.through(tokenBucket(g.rate()*pick(g, 1, 1, 0.9), g.share(pick(g, 1, 1, 0.9))), g.overload())
	}},
	{"burst-on-top", slidingSettings, func(g *generator) traffic {
		burst := max(g.share(g.between(0.1, 0.6)), 3*max(g.largest, 1))
		g.note("burst %d", burst)
		return g.through(tokenBucket(g.rate()*pick(g, 1, 1, 0.95), burst), g.overload())
	}},
	{"no-headroom", slidingSettings, func(g *generator) traffic {
		g.jitter = max(g.jitter, 5*ms)
		exact := pick(g, slidingWindow(g.limit, g.window), slidingWindow(g.limit, g.window-3*ms), sleepAfter(g.rate()))
		return g.through(exact, g.overload())
	}},
	{"too-fast", allSettings, func(g *generator) traffic {
		factor := pick(g, 1.4, 1.6, 2, 3)
		demand := g.demand(factor * pick(g, 1.5, 3))
		switch g.IntN(4) {
		case 2:
			return g.through(sleepAfter(g.rate()*g.between(1.05, 1.3)), demand)
		case 0:
			return g.through(g.limiterAt(g.share(factor), g.window), demand)
		case 1:
			return g.through(g.limiterAt(g.limit, g.windows(1/factor)), demand)
		}
		g.note("a loop")
		var free time.Duration
		return g.through(func(ready time.Duration, cost int) time.Duration {
			sent := max(ready, free)
			free = sent + time.Duration(g.between(0.7, 1.3)*float64(cost)/(factor*g.rate())*float64(sec))
			return sent
		}, demand)
	}},
	{"fixed-window", slidingSettings, func(g *generator) traffic {
		limit := g.share(pick(g, 1, 1, 0.9))
		kind := g.IntN(3)
		g.note("counter %d of %d", kind, limit)
		counters := []limiter{
			clockCounter(limit, g.window, 0),
			clockCounter(limit, g.window, g.windows(g.Float64())),
			anchoredCounter(limit, g.window),
		}
		return g.through(counters[kind], g.overload())
	}},
	{"no-limiter", allSettings, func(g *generator) traffic {
		if g.IntN(2) == 0 {
			g.length = g.window
			return g.through(unlimited, g.demand(g.between(1.2, 6), backlog))
		}
		return g.through(unlimited, g.demand(g.between(1.5, 4), clumps, clumps, poisson))
	}},
	{"late-arrival", []setting{orders, batched, algos, balance, tickers, quick}, func(g *generator) traffic {
		g.isLog = false
		tr := g.through(slidingWindow(g.limit, g.window+g.jitter+pick(g, 5*ms, 100*ms)), g.demand(pick(g, 2.0, 6), backlog, clumps))
		handshake := time.Duration(g.between(150, 900)) * ms
		for i := range tr {
			if tr[i].Sent < tr[0].Sent+g.window/4 {
				tr[i].SignatureAge = time.Duration(g.between(0.5, 1) * float64(handshake))
			}
		}
		return tr.with(func(_ int, r *history.Record) { shift(r, r.SignatureAge) })
	}},
	{"missing-window", []setting{twoWindows}, func(g *generator) traffic {
		g.length *= 3
		return g.through(g.limiterAt(g.limit, g.window), g.overload())
	}},
	{"split-by-process", []setting{orders, batched, algos, balance, slow, aligned}, func(g *generator) traffic {
		return g.apart(pick(g, 2, 2, 3, 12), func(i int, tr traffic) { tr.from(fmt.Sprint(i, ".csv")) })
	}},
	{"shared-ip", []setting{tickers, weights}, func(g *generator) traffic {
		byAccount := g.IntN(2) == 0
		return g.apart(pick(g, 2, 3, 10), func(i int, tr traffic) {
			if byAccount {
				tr.with(func(_ int, r *history.Record) { r.Account = fmt.Sprint("desk", i) })
			} else {
				tr.from(fmt.Sprint(i, ".csv"))
			}
		})
	}},
	{"split-by-transport", []setting{orders, batched, slow, quick}, func(g *generator) traffic {
		return g.apart(2, func(i int, tr traffic) { tr.via([]string{"rest", "ws"}[i]) })
	}},
	{"option-family", []setting{orders, batched}, func(g *generator) traffic {
		return g.apart(pick(g, 2, 3), func(i int, tr traffic) { tr.on(fmt.Sprintf("BTC-USD-261225-%d000-C", 90+i)) })
	}},
	{"no-sub-account-limit", []setting{orders, batched}, func(g *generator) traffic {
		g.length = min(g.length, 3*g.window)
		var all traffic
		for _, coin := range coins(1500/g.limit+g.IntN(5), "-SWAP") {
			all = append(all, g.through(g.limiterAt(g.limit, g.window), g.demand(pick(g, 0.9, 1.5))).on(coin)...)
		}
		return all
	}},
	{"no-elp-limit", []setting{orders}, func(g *generator) traffic {
		return g.through(g.limiterAt(g.limit, g.window), g.overload()).takers()
	}},
	{"one-order-batch", []setting{orders}, func(g *generator) traffic {
		return g.through(g.limiterAt(300, g.window), g.demand(pick(g, 1.5, 3, 8))).batches(1)
	}},
	{"batch-as-one", []setting{batched}, func(g *generator) traffic {
		perWindow := pick(g, 60, 300)
		g.length = min(g.length, 5*g.window)
		demand := g.demand(float64(perWindow) / 15 * pick(g, 1.5, 3))
		g.largest = 0
		return g.through(countingRequests(g.limiterAt(perWindow, g.window)), demand)
	}},
	{"weight-ignored", []setting{weights}, func(g *generator) traffic {
		demand := g.demand(5 * pick(g, 1.5, 3))
		g.largest = 0
		return g.through(countingRequests(g.limiterAt(g.limit, g.window)), demand)
	}},
	{"retry-storm", []setting{orders, algos, slow, quick}, retrying},
}

// retrying sends clumps with no limiter, and sends each refused order again as soon as it knows. Half of them have no ids.
func retrying(g *generator) traffic {
	waiting := g.demand(g.between(1.5, 3), clumps)
	waiting.with(func(i int, r *history.Record) { r.Orders[0].ID = fmt.Sprint("o", i) })
	tries, roundTrip := 2+g.IntN(4), g.jitter+pick(g, 3*ms, 20*ms, 80*ms)
	var sent traffic
	var admitted []time.Duration
	attempts := map[string]int{}
	for len(waiting) > 0 {
		r := waiting[0]
		waiting = waiting[1:]
		r.Orders = slices.Clone(r.Orders)
		order := &r.Orders[0]
		if len(admitted) < g.limit || r.Sent-admitted[len(admitted)-g.limit] >= g.window {
			order.Outcome, admitted = history.Accepted, append(admitted, r.Sent)
			sent = append(sent, r)
			continue
		}
		order.Outcome = history.Throttled
		sent = append(sent, r)
		attempts[order.ID]++
		if attempts[order.ID] <= tries {
			shift(&r, roundTrip)
			i, _ := slices.BinarySearchFunc(waiting, r.Sent+1, func(q history.Record, t time.Duration) int { return int(q.Sent - t) })
			waiting = slices.Insert(waiting, i, r)
		}
	}
	if g.IntN(2) == 0 {
		g.note("no ids")
		sent.with(func(_ int, r *history.Record) { r.Orders[0].ID = "" })
	}
	return sent
}
