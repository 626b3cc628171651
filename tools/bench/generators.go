//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/render/table"
)

const (
	length      = 5 * time.Second
	connections = "32"
)

// vegeta attacks a server, writing its results to a file as its manual does, and returns its JSON report.
func (l *lab) vegeta(url string, flags ...string) (gjson.Result, usage) {
	targets := l.write("targets.txt", "POST "+url+orderPath+"\nContent-Type: application/json\n@body.json\n")
	attack := []string{"vegeta", "attack", "-targets", targets, "-duration", length.String(), "-output", "results.bin"}
	used := l.run(generatorCore, append(attack, flags...)...)
	report := gjson.ParseBytes(l.run(bothCores, "vegeta", "report", "-type", "json", "results.bin").stdout)
	if report.Get("success").Float() < 1 {
		panic("vegeta had failures: " + report.Get("errors").Raw)
	}
	return report, used
}

// single runs one stream of single orders against a server that has no limits.
func (l *lab) single(url, via, rate string) (*analyze.Result, usage) {
	plan := fmt.Sprintf("duration: %v\nconnections: %s\nstreams: [{name: orders, via: %s, instruments: [BTC-USDT-SWAP], rate: %s}]",
		length, connections, via, rate)
	result, used := l.ratebench(generatorCore, plan, "--url", url, "--limits", "none")
	if result.Totals.Accepted != result.Totals.Orders {
		panic("not every order was accepted: " + result.Reason)
	}
	return result, used
}

var wrkRate = regexp.MustCompile(`Requests/sec:\s+([\d.]+)`)

func (l *lab) throughput(t *table.Table) {
	rates := measure("Most requests on one core", "per s")
	const post = "wrk.method = 'POST'\nwrk.body = '%s'\nwrk.headers['Content-Type'] = 'application/json'\n"
	script := l.write("post.lua", fmt.Sprintf(post, orderBody))
	for range l.runs {
		report, _ := l.vegeta(l.nginx, "-rate", "0", "-max-workers", connections)
		rates.add("vegeta", report.Get("throughput").Float())

		out := l.run(generatorCore, "bombardier", "-c", connections, "-d", length.String(), "-m", "POST", "-f", "body.json",
			"-H", "Content-Type: application/json", "-p", "r", "-o", "json", l.nginx+orderPath).stdout
		rates.add("bombardier", gjson.GetBytes(out, "result.req2xx").Float()/gjson.GetBytes(out, "result.timeTakenSeconds").Float())

		out = l.run(generatorCore, "wrk", "-t", "1", "-c", connections, "-d", length.String(), "-s", script, l.nginx+orderPath).stdout
		rate, err := strconv.ParseFloat(string(wrkRate.FindSubmatch(out)[1]), 64)
		must(err)
		rates.add("wrk", rate)

		result, _ := l.single(l.nginx, "rest", "max")
		rates.add("ratebench REST", result.Run.OrdersPerS)
		result, _ = l.single(l.fixed, "ws", "max")
		rates.add("ratebench WebSocket", result.Run.OrdersPerS)
	}
	rates.report(t)
}

func (l *lab) punctuality(t *table.Table) {
	distance, cpu := measure("Distance of arrivals from the schedule at 500/s", "µs"), measure("CPU at 500/s", "% of a core")
	note := func(tool string, used usage) {
		distance.add(tool, l.distanceFromGrid(time.Second/500))
		cpu.add(tool, 100*used.cpu.Seconds()/used.wall.Seconds())
	}
	for range l.runs {
		_, used := l.vegeta(l.fixed, "-rate", "500")
		note("vegeta", used)
		_, used = l.single(l.fixed, "rest", "500/s")
		note("ratebench", used)
	}
	distance.report(t)
	cpu.report(t)
}

// distanceFromGrid is the median distance, in microseconds, of the arrivals since it was
// last called from an even grid. The grid's phase is not known, so the median offset is taken out.
func (l *lab) distanceFromGrid(step time.Duration) float64 {
	reply, err := http.Get(l.fixed + "/arrivals")
	must(err)
	defer reply.Body.Close()
	var offsets []float64
	must(json.NewDecoder(reply.Body).Decode(&offsets))
	slices.Sort(offsets)
	for i := range offsets {
		offsets[i] -= float64(i) * float64(step)
	}
	phase := median(offsets)
	for i := range offsets {
		offsets[i] = math.Abs(offsets[i] - phase)
	}
	return median(offsets) / 1000
}
