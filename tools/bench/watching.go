//go:build linux

package main

import (
	"fmt"
	"os/exec"
	"regexp"
	"strconv"

	"github.com/ratebench/ratebench/internal/render/table"
)

// simulator gives the simulator one core, and overruns it from the other.
func (l *lab) simulator(t *table.Table) {
	url := l.serve(func(address string) []string {
		return []string{"ratebench", "sim", "--listen", address, "--limits", "none"}
	})
	rest, socket := measure("The simulator's top rate over REST", "per s"), measure("The same over WebSocket", "per s")
	for range l.runs {
		result, _ := l.single(url, "rest", "max")
		rest.add("ratebench sim", result.Run.OrdersPerS)
		result, _ = l.single(url, "ws", "max")
		socket.add("ratebench sim", result.Run.OrdersPerS)
	}
	rest.report(t)
	socket.report(t)
}

var roundTrip = regexp.MustCompile(`BenchmarkRoundTrip/([a-z+]+)\S*\s+\d+\s+([\d.]+) ns/op`)

// watching reports the benchmark of package watch, which makes itself a network that has only loopback.
func (l *lab) watching(t *table.Table) {
	output, err := exec.CommandContext(l.ctx, "go", "test", "github.com/ratebench/ratebench/internal/observe/watch",
		"-run", "^$", "-bench", "RoundTrip", "-benchtime", "3000x", "-count", strconv.Itoa(l.runs)).CombinedOutput()
	if err != nil {
		must(fmt.Errorf("%w\n%s", err, output))
	}
	times := measure("Median round trip of a watched program", "µs")
	for _, match := range roundTrip.FindAllStringSubmatch(string(output), -1) {
		nanoseconds, err := strconv.ParseFloat(match[2], 64)
		must(err)
		times.add(match[1], nanoseconds/1000)
	}
	times.report(t)
}
