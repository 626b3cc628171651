// Package watch runs somebody's trading client against the simulator or through the relay, and records what it sends.
package watch

import (
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/dial"
	"github.com/ratebench/ratebench/internal/observe/sandbox"
	"github.com/ratebench/ratebench/internal/runfolder"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/system/interrupt"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
)

const (
	// defaultGrace is how long a program has to stop by itself once asked.
	defaultGrace = 5 * time.Second
	// helperGrace is how long a program's helpers may take to follow it when it ends.
	helperGrace = time.Second
)

const proxyWarning = "--proxy confines nothing: a client that ignores HTTPS_PROXY, as ccxt and most WebSocket libraries do, " +
	"reaches the real exchange with any real keys that it has. --sandbox prevents that."

// Options says what to run, and against what.
type Options struct {
	Command []string
	Venue   *registry.Venue
	Profile *limits.Profile // what the program is judged by
	Ignore  []string        // calls to leave out of the record, by name or path

	// TLS makes the addresses in the program's environment https and wss.
	TLS bool
	// Proxy and Sandbox, of which at most one is set, lead the venue's own host names here.
	Proxy, Sandbox bool
	Allow          []sandbox.Address

	// Demo, if it is not nil, relays the program instead of simulating the venue.
	Demo      *Demo
	Simulator simulator.Options

	Dir      string         // the run folder
	Header   history.Header // its Settings and MinUsage
	Duration time.Duration  // 0 lets the program run to its end
	Output   io.Writer      // for warnings, and all that the program prints
	Grace    time.Duration  // 0 means defaultGrace
}

// Demo says where a program is relayed to.
type Demo struct {
	URL    *url.URL // nil for the venue's demo hosts
	Dialer dial.Dialer
}

func (o *Options) warn(text string) { fmt.Fprintln(o.Output, "warning:", text) }

// Run runs the program until it ends, its time or its scenario is over, or this process is told
// to stop, and leaves a finished run folder. Nothing that the program started outlives it.
//
// It takes the signals itself: a second interrupt must kill the program, not abandon it.
func Run(o Options) error { return run(o, interrupt.Listen(syscall.SIGQUIT)) }

func run(o Options, signals <-chan os.Signal) error {
	path, err := exec.LookPath(o.Command[0])
	if err != nil {
		return cannotStart(o.Command[0], err)
	}
	o.Header.Name = filepath.Base(o.Command[0]) // the arguments may hold secrets
	if o.Grace == 0 {
		o.Grace = defaultGrace
	}

	network, err := openNetwork(&o, path)
	if err != nil {
		return err
	}
	defer network.close()
	removeFolder := runfolder.Undo(o.Dir)
	target, err := startTarget(&o, network.gateway)
	if err != nil {
		return err
	}
	if o.Proxy {
		o.warn(proxyWarning)
	}
	restoreTerminal := saveTerminal()
	defer restoreTerminal()
	ended, err := network.processes.Start(path, o.Command, network.environment())
	if err != nil {
		finishErr := target.Finish(history.Ending{})
		return errors.Join(cannotStart(o.Command[0], err), finishErr, removeFolder())
	}

	ending := await(&o, target, network.processes, ended, signals)
	return finish(&o, target, network, ending, signals)
}

// finish stops what is left of the program, and completes the run folder.
func finish(o *Options, target *target, network *network, ending history.Ending, signals <-chan os.Signal) error {
	inTime := stop(network.processes, o.Grace, signals)
	if !inTime {
		ending.Notes = append(ending.Notes, "The program, or a process that it started, did not stop when asked, and was killed.")
	}
	awaitLastRequests(target, o.Simulator.Latency+o.Simulator.Jitter)
	network.report(&ending, target.Requests() > 0)
	ending.Omits = append(ending.Omits, target.seen.omissions(o)...)
	return target.Finish(ending)
}

// await returns when the program has ended or is to be stopped.
func await(o *Options, target *target, p processes, ended <-chan string, signals <-chan os.Signal) history.Ending {
	var timeUp <-chan time.Time
	if o.Duration > 0 {
		timeUp = time.After(o.Duration)
	}
	select {
	case crash := <-ended:
		if crash == "" && !endsWithin(p, min(o.Grace, helperGrace), signals) {
			o.warn("the program has ended, so the processes that it left are stopped; if the bot is one of them, run it in the foreground")
			return history.Ending{Omits: []string{leftRunning}}
		}
		return history.Ending{ClientError: crash}
	case <-signals:
		fmt.Fprintln(o.Output, "\nstopping the program; interrupt again to kill it")
		return history.Ending{Interrupted: true}
	case <-timeUp:
	case <-target.scenarioEnded:
	case <-target.failed:
	}
	return history.Ending{}
}

// awaitLastRequests waits for the requests still on their way from a program that did not wait for its replies.
func awaitLastRequests(target *target, delay time.Duration) {
	const silence = 50 * time.Millisecond
	const tries = 40
	time.Sleep(delay)
	for range tries {
		before := target.Requests()
		time.Sleep(silence)
		if target.Requests() == before {
			return
		}
	}
}
