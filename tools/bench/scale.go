//go:build linux

package main

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/render/table"
)

// topTier offers the top tier's whole 10,000 orders per 2 s. Evenly paced at exactly the limit, a few are
// throttled by jitter, as they should be. The simulator lists 42 swaps, so each one's limit is raised to share it.
func (l *lab) topTier(t *table.Table) {
	profile := l.write("top.yaml", "extends: okx\nfill_ratio: 50\nrules: {order: {limit: 300/2s}}\n")
	for _, via := range []string{"rest", "ws"} {
		what := "10,000 orders/2s for 60 s over " + via + ": "
		sent, lag := measure(what+"sent", "per s"), measure(what+"p99 lag", "µs")
		accepted, passed := measure(what+"accepted", "%"), 0
		for range l.runs {
			result, _ := l.ratebench(bothCores, "duration: 60s\nstreams: [{name: orders, instruments: [40 swaps], rate: 250/2s, via: "+via+"}]", "--limits", profile)
			sent.add("ratebench", result.Run.OrdersPerS)
			lag.add("ratebench", result.Latency.Lag.P99)
			accepted.add("ratebench", 100*float64(result.Totals.Accepted)/float64(result.Totals.Orders))
			if result.Verdict == analyze.Pass {
				passed++
			}
		}
		sent.report(t)
		accepted.report(t)
		lag.report(t)
		t.Add(what+"verdict pass", "ratebench", passed, fmt.Sprintf("of %d runs", l.runs), "", "")
	}
}

// large makes a run of about so many single orders on 40 instruments. Its limits are
// OKX's rules, raised so that the fixed-reply server, which refuses nothing, keeps to them.
func (l *lab) large(seconds int) (*analyze.Result, usage) {
	profile := l.write("large.yaml", "extends: okx\nrules: {order: {limit: 6000/2s}, sub-account: {limit: 240000/2s}}\n")
	plan := fmt.Sprintf("duration: %ds\nmax_lag: 1s\nstreams: [{name: orders, instruments: [40 swaps], rate: 2500/s, via: ws}]", seconds)
	return l.ratebench(bothCores, plan, "--url", l.fixed, "--limits", profile)
}

func (l *lab) analysis(t *table.Table) {
	const rows = 2_000_000
	file, err := os.Create(filepath.Join(l.dir, "client.csv"))
	must(err)
	log := bufio.NewWriter(file)
	fmt.Fprintln(log, "time,op,instrument")
	for i := range rows { // 16 instruments at 25/s each
		fmt.Fprintf(log, "%d,order,COIN%d-USDT-SWAP\n", 1_790_000_000_000_000+i*2500, i%16)
	}
	must(log.Flush())
	must(file.Close())
	result, _ := l.large(20)

	report, verify := measure("report", "records/s"), measure("verify, from a CSV log", "records/s")
	for range l.runs {
		must(os.RemoveAll(filepath.Join(l.dir, "out")))
		report.add("ratebench", float64(result.Totals.Requests)/l.run(bothCores, "ratebench", "report", "run", "--out", "out").wall.Seconds())
		must(os.RemoveAll(filepath.Join(l.dir, "out")))
		verify.add("ratebench", rows/l.run(bothCores, "ratebench", "verify", "client.csv", "--out", "out").wall.Seconds())
	}
	report.report(t)
	verify.report(t)
}

func (l *lab) memory(t *table.Table) {
	run, report := measure("Peak memory of run", "MB"), measure("Peak memory of report", "MB")
	for range l.runs {
		for _, seconds := range []int{10, 100} {
			result, used := l.large(seconds)
			size := fmt.Sprintf("%d million orders", result.Totals.Orders/1e6)
			run.add(size, used.megabytes)
			report.add(size, l.run(bothCores, "ratebench", "report", "run").megabytes)
		}
	}
	run.report(t)
	report.report(t)
}
