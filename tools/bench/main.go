//go:build linux

// Command bench measures ratebench beside vegeta, bombardier and wrk, all on loopback.
// It needs Linux, two cores, taskset, nginx, wrk, tcpdump and the right to use it, and a machine that is doing nothing else.
//
//	go run ./tools/bench [-runs 3] [throughput] [punctuality] [latency] [busy] [top-tier] [simulator] [watching] [analysis] [memory]
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/ratebench/ratebench/internal/render/table"
)

var sections = []struct {
	name    string
	measure func(*lab, *table.Table)
}{
	{"throughput", (*lab).throughput},
	{"punctuality", (*lab).punctuality},
	{"latency", (*lab).latency},
	{"busy", (*lab).busy},
	{"top-tier", (*lab).topTier},
	{"simulator", (*lab).simulator},
	{"watching", (*lab).watching},
	{"analysis", (*lab).analysis},
	{"memory", (*lab).memory},
}

func main() {
	log.SetFlags(0)
	runs := flag.Int("runs", 3, "runs of each measurement; the median is reported")
	serve := flag.String("serve", "", "act as the fixed-reply server on this address (used by the benchmark itself)")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if *serve != "" {
		log.Print(serveFixedReplies(ctx, *serve))
		return
	}

	l := newLab(ctx, max(*runs, 1))
	defer l.close()
	results := table.New("What", "Tool", ">Median", "Unit", ">Range", ">Ratio to the first")
	for _, section := range sections {
		if flag.NArg() == 0 || slices.Contains(flag.Args(), section.name) {
			fmt.Fprintln(os.Stderr, "measuring", section.name)
			stolen, total := ticks()
			section.measure(l, results)
			stolenAfter, totalAfter := ticks()
			withheld := 100 * (stolenAfter - stolen) / (totalAfter - total)
			results.Add("Time that the hypervisor withheld during "+section.name, "", figure(withheld), "%", "", "")
		}
	}
	must(results.Write(os.Stdout, true))
}

// ticks returns the time stolen from this virtual machine, and all its time. Tails grow with the one's share of the other.
func ticks() (stolen, total float64) {
	stat, err := os.ReadFile("/proc/stat")
	must(err)
	for _, field := range strings.Fields(string(stat))[1:9] { // the last of these is "steal"
		stolen, err = strconv.ParseFloat(field, 64)
		must(err)
		total += stolen
	}
	return stolen, total
}

// must ends the benchmark by a panic, so that deferred calls still stop its servers.
func must(err error) {
	if err != nil {
		panic(err)
	}
}
