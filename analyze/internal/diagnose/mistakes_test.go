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
	client   func(w *world) traffic
}

var twoWindows = setting{name: "two windows", limit: 30, window: sec, op: limits.OpOrder,
	profile: custom("rules:\n  short: {limit: 30/1s, match: {ops: [order]}}\n  long: {limit: 120/6s, match: {ops: [order]}}\n")}

// apart is n clients of one budget, each with a limiter that would be sound alone.
func (w *world) apart(n int, mark func(i int, tr traffic)) traffic {
	var all traffic
	demand := pick(w, 1.5/float64(n), 3/float64(n), 1.5, 3)
	for i := range n {
		tr := w.through(w.limiterAt(w.limit, w.window), w.demand(demand))
		mark(i, tr)
		all = append(all, tr...)
	}
	return all
}

var mistakes = []mistake{
	{"burst-equals-limit", slidingSettings, func(w *world) traffic {
		return w.through(tokenBucket(w.rate()*pick(w, 1, 1, 0.9), w.share(pick(w, 1, 1, 0.9))), w.overload())
	}},
	{"burst-on-top", slidingSettings, func(w *world) traffic {
		burst := max(w.share(w.between(0.1, 0.6)), 3*max(w.largest, 1))
		w.tell("burst %d", burst)
		return w.through(tokenBucket(w.rate()*pick(w, 1, 1, 0.95), burst), w.overload())
	}},
	{"no-headroom", slidingSettings, func(w *world) traffic {
		w.jitter = max(w.jitter, 5*ms)
		exact := pick(w, slidingWindow(w.limit, w.window), slidingWindow(w.limit, w.window-3*ms), sleepAfter(w.rate()))
		return w.through(exact, w.overload())
	}},
	{"too-fast", allSettings, func(w *world) traffic {
		factor := pick(w, 1.4, 1.6, 2, 3)
		demand := w.demand(factor * pick(w, 1.5, 3))
		switch w.IntN(4) {
		case 2:
			return w.through(sleepAfter(w.rate()*w.between(1.05, 1.3)), demand)
		case 0:
			return w.through(w.limiterAt(w.share(factor), w.window), demand)
		case 1:
			return w.through(w.limiterAt(w.limit, w.windows(1/factor)), demand)
		}
		w.tell("a loop")
		var free time.Duration
		return w.through(func(ready time.Duration, cost int) time.Duration {
			sent := max(ready, free)
			free = sent + time.Duration(w.between(0.7, 1.3)*float64(cost)/(factor*w.rate())*float64(sec))
			return sent
		}, demand)
	}},
	{"fixed-window", slidingSettings, func(w *world) traffic {
		limit := w.share(pick(w, 1, 1, 0.9))
		kind := w.IntN(3)
		w.tell("counter %d of %d", kind, limit)
		counters := []limiter{clockCounter(limit, w.window, 0), clockCounter(limit, w.window, w.windows(w.Float64())), anchoredCounter(limit, w.window)}
		return w.through(counters[kind], w.overload())
	}},
	{"no-limiter", allSettings, func(w *world) traffic {
		if w.IntN(2) == 0 {
			w.length = w.window
			return w.through(unlimited, w.demand(w.between(1.2, 6), backlog))
		}
		return w.through(unlimited, w.demand(w.between(1.5, 4), clumps, clumps, poisson))
	}},
	{"late-arrival", []setting{orders, batched, algos, balance, tickers, quick}, func(w *world) traffic {
		w.isLog = false
		tr := w.through(slidingWindow(w.limit, w.window+w.jitter+pick(w, 5*ms, 100*ms)), w.demand(pick(w, 2.0, 6), backlog, clumps))
		handshake := time.Duration(w.between(150, 900)) * ms
		for i := range tr {
			if tr[i].Sent < tr[0].Sent+w.window/4 {
				tr[i].SignatureAge = time.Duration(w.between(0.5, 1) * float64(handshake))
			}
		}
		return tr.with(func(_ int, r *history.Record) { shift(r, r.SignatureAge) })
	}},
	{"missing-window", []setting{twoWindows}, func(w *world) traffic {
		w.length *= 3
		return w.through(w.limiterAt(w.limit, w.window), w.overload())
	}},
	{"split-by-process", []setting{orders, batched, algos, balance, slow, aligned}, func(w *world) traffic {
		return w.apart(pick(w, 2, 2, 3, 12), func(i int, tr traffic) { tr.from(fmt.Sprint(i, ".csv")) })
	}},
	{"shared-ip", []setting{tickers, weights}, func(w *world) traffic {
		byAccount := w.IntN(2) == 0
		return w.apart(pick(w, 2, 3, 10), func(i int, tr traffic) {
			if byAccount {
				tr.with(func(_ int, r *history.Record) { r.Account = fmt.Sprint("desk", i) })
			} else {
				tr.from(fmt.Sprint(i, ".csv"))
			}
		})
	}},
	{"split-by-transport", []setting{orders, batched, slow, quick}, func(w *world) traffic {
		return w.apart(2, func(i int, tr traffic) { tr.via([]string{"rest", "ws"}[i]) })
	}},
	{"option-family", []setting{orders, batched}, func(w *world) traffic {
		return w.apart(pick(w, 2, 3), func(i int, tr traffic) { tr.on(fmt.Sprintf("BTC-USD-261225-%d000-C", 90+i)) })
	}},
	{"no-sub-account-limit", []setting{orders, batched}, func(w *world) traffic {
		w.length = min(w.length, 3*w.window)
		var all traffic
		for _, coin := range coins(1500/w.limit+w.IntN(5), "-SWAP") {
			all = append(all, w.through(w.limiterAt(w.limit, w.window), w.demand(pick(w, 0.9, 1.5))).on(coin)...)
		}
		return all
	}},
	{"no-elp-limit", []setting{orders}, func(w *world) traffic {
		return w.through(w.limiterAt(w.limit, w.window), w.overload()).takers()
	}},
	{"one-order-batch", []setting{orders}, func(w *world) traffic {
		return w.through(w.limiterAt(300, w.window), w.demand(pick(w, 1.5, 3, 8))).batches(1)
	}},
	{"batch-as-one", []setting{batched}, func(w *world) traffic {
		believed := pick(w, 60, 300)
		w.length = min(w.length, 5*w.window)
		demand := w.demand(float64(believed) / 15 * pick(w, 1.5, 3))
		w.largest = 0
		return w.through(countingRequests(w.limiterAt(believed, w.window)), demand)
	}},
	{"weight-ignored", []setting{weights}, func(w *world) traffic {
		demand := w.demand(5 * pick(w, 1.5, 3))
		w.largest = 0
		return w.through(countingRequests(w.limiterAt(w.limit, w.window)), demand)
	}},
	{"retry-storm", []setting{orders, algos, slow, quick}, retrying},
}

// retrying sends clumps with no limiter, and sends each refused order again as soon as it knows.
func retrying(w *world) traffic {
	waiting := w.demand(w.between(1.5, 3), clumps)
	waiting.with(func(i int, r *history.Record) { r.Orders[0].ID = fmt.Sprint("o", i) })
	tries, roundTrip := 2+w.IntN(4), w.jitter+pick(w, 3*ms, 20*ms, 80*ms)
	var sent traffic
	var admitted []time.Duration
	attempts := map[string]int{}
	for len(waiting) > 0 {
		r := waiting[0]
		waiting = waiting[1:]
		r.Orders = slices.Clone(r.Orders)
		order := &r.Orders[0]
		if len(admitted) < w.limit || r.Sent-admitted[len(admitted)-w.limit] >= w.window {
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
	return sent
}
