//go:build linux

package main

import (
	"bufio"
	"bytes"
	"fmt"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/ratebench/ratebench/internal/render/table"
)

func (l *lab) latency(t *table.Table) {
	service := measure("Median service latency against nginx at 1,000/s", "µs")
	checked := measure("The same while packets are captured", "µs")
	for range l.runs {
		report, _ := l.vegeta(l.nginx, "-rate", "1000")
		service.add("vegeta", report.Get("latencies.50th").Float()/1000)
		result, _ := l.single(l.nginx, "rest", "1000/s")
		service.add("ratebench", result.Latency.Service.P50)

		roundTrips := l.capture(l.nginx, func() { result, _ = l.single(l.nginx, "rest", "1000/s") })
		checked.add("tcpdump", median(roundTrips))
		checked.add("ratebench", result.Latency.Service.P50)
	}
	service.report(t)
	checked.report(t)
}

// capture returns the microseconds from each request's packet to its reply's, for the traffic that send causes with a server.
func (l *lab) capture(url string, send func()) []float64 {
	port := url[strings.LastIndex(url, ":")+1:]
	const withData = "tcp[tcpflags] & tcp-push != 0"
	dump := l.command(bothCores, "tcpdump", "-i", "lo", "-s", "96", "-Z", "root", "--time-stamp-precision", "nano",
		"-w", "packets.pcap", "tcp port "+port+" and "+withData)
	stderr, err := dump.StderrPipe()
	must(err)
	must(dump.Start())
	_, err = bufio.NewReader(stderr).ReadString('\n') // "listening on lo"
	must(err)
	send()
	time.Sleep(time.Second) // tcpdump takes packets in blocks
	must(dump.Process.Signal(syscall.SIGINT))
	must(dump.Wait())

	var roundTrips []float64
	asked := map[string]float64{} // by the client's address
	packets := l.run(bothCores, "tcpdump", "-r", "packets.pcap", "-n", "-q", "-ttttt", "--time-stamp-precision", "nano").stdout
	for line := range bytes.Lines(packets) {
		fields := strings.Fields(string(line)) // 00:00:01.000000123 IP FROM > TO: tcp 151
		seconds, err := strconv.ParseFloat(fields[0][len("00:00:"):], 64)
		must(err)
		from, to := fields[2], strings.TrimSuffix(fields[4], ":")
		if strings.HasSuffix(to, "."+port) {
			asked[from] = seconds
		} else {
			roundTrips = append(roundTrips, 1e6*(seconds-asked[to]))
		}
	}
	return roundTrips
}

// busy compares an idle core with one that two busy loops share with the generator, for a user who may
// raise its priority and for one who may not.
func (l *lab) busy(t *table.Table) {
	for _, via := range []string{"rest", "ws"} {
		server := map[string]string{"rest": l.nginx, "ws": l.fixed}[via]
		service := measure("p99 of service at 1,000/s over "+via, "µs")
		lag := measure("p99 of lag at 4,900/s over "+via, "µs")
		sample := func(name string, unprivileged bool) {
			l.unprivileged = unprivileged
			defer func() { l.unprivileged = false }()
			result, _ := l.single(server, via, "1000/s")
			name += fmt.Sprintf(", priority %s", l.priority())
			service.add(name, result.Latency.Service.P99)
			result, _ = l.single(server, via, "4900/s")
			lag.add(name, result.Latency.Lag.P99)
		}
		for range l.runs {
			sample("idle", true)
			stop := l.busyLoops(2)
			sample("busy", true)
			sample("busy", false)
			stop()
		}
		service.report(t)
		lag.report(t)
	}
}

// busyLoops starts n of them on the generator's core.
func (l *lab) busyLoops(n int) (stop func()) {
	var loops []*exec.Cmd
	for range n {
		loop := l.command(generatorCore, "sh", "-c", "while :; do :; done")
		must(loop.Start())
		loops = append(loops, loop)
	}
	return func() {
		for _, loop := range loops {
			must(loop.Process.Kill())
			_ = loop.Wait() // it was killed
		}
	}
}
