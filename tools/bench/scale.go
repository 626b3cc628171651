//go:build linux

package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/render/table"
)

// topTier offers the top tier's whole 10,000 orders per 2 s. Evenly paced at exactly the limit, a few are throttled by
// jitter, as they should be. The simulator lists too few swaps to reach it at 60 each, so their own limit is doubled.
func (l *lab) topTier(t *table.Table) {
	profile := l.write("top.yaml", "extends: okx\nfill_ratio: 50\nrules: {order: {limit: 120/2s}}\n")
	for _, via := range []string{"rest", "ws"} {
		what := "10,000 orders/2s for 20 s over " + via + ": "
		sent, lag := measure(what+"sent", "per s"), measure(what+"p99 lag", "µs")
		accepted, passed := measure(what+"accepted", "%"), 0
		for range l.runs {
			plan := "duration: 20s\nstreams: [{name: orders, instruments: [100 swaps], rate: 100/2s, via: " + via + "}]"
			result, _ := l.ratebench(bothCores, plan, "--limits", profile)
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

// writeLog writes a client's log of so many single orders, on 16 instruments at 25/s each.
func (l *lab) writeLog(name, header string, rows int, line func(w io.Writer, at time.Time, instrument string, n int)) {
	file, err := os.Create(filepath.Join(l.dir, name))
	must(err)
	log := bufio.NewWriter(file)
	fmt.Fprint(log, header)
	start := time.Date(2026, 9, 1, 0, 0, 0, 0, time.UTC)
	for n := range rows {
		line(log, start.Add(time.Duration(n)*2500*time.Microsecond), fmt.Sprintf("COIN%d-USDT-SWAP", n%16), n)
	}
	must(log.Flush())
	must(file.Close())
}

func (l *lab) writeCSV(rows int) {
	l.writeLog("client.csv", "time,op,instrument\n", rows, func(w io.Writer, at time.Time, instrument string, _ int) {
		fmt.Fprintf(w, "%d,order,%s\n", at.UnixMicro(), instrument)
	})
}

func (l *lab) writeText(rows int) {
	l.writeLog("client.log", "", rows, func(w io.Writer, at time.Time, instrument string, n int) {
		const line = `%s DEBUG bot.http POST https://www.okx.com%s {"instId":"%s","clOrdId":"c%d","side":"buy","px":"125","sz":"1"}` + "\n"
		fmt.Fprintf(w, line, at.Format("2006-01-02 15:04:05,000"), orderPath, instrument, n)
	})
}

// judge runs report or verify on a file, into a new folder.
func (l *lab) judge(command, file string) usage {
	must(os.RemoveAll(filepath.Join(l.dir, "out")))
	return l.run(bothCores, "ratebench", command, file, "--out", "out")
}

func (l *lab) analysis(t *table.Table) {
	const rows = 2_000_000
	l.writeCSV(rows)
	l.writeText(rows)
	result, _ := l.large(20)

	report := measure("report", "records/s")
	csv, text := measure("verify, from a CSV log", "rows/s"), measure("verify, from a text log", "lines/s")
	for range l.runs {
		report.add("ratebench", float64(result.Totals.Requests)/l.judge("report", "run").wall.Seconds())
		csv.add("ratebench", rows/l.judge("verify", "client.csv").wall.Seconds())
		text.add("ratebench", rows/l.judge("verify", "client.log").wall.Seconds())
	}
	report.report(t)
	csv.report(t)
	text.report(t)
}

// memory takes each peak once: it varies little, and the larger run takes minutes.
func (l *lab) memory(t *table.Table) {
	run, report := measure("Peak memory of run", "MB"), measure("Peak memory of report", "MB")
	verify := measure("Peak memory of verify, from a CSV log", "MB")
	for _, millions := range []int{1, 10} {
		size := fmt.Sprintf("%d million orders", millions)
		_, used := l.large(10 * millions)
		run.add(size, used.megabytes)
		report.add(size, l.judge("report", "run").megabytes)
		l.writeCSV(millions * 1_000_000)
		verify.add(size, l.judge("verify", "client.csv").megabytes)
	}
	run.report(t)
	report.report(t)
	verify.report(t)
}
