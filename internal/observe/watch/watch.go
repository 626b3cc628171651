// Package watch runs somebody's trading client against the simulator and records what it sends.
package watch

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/runfolder"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/system/interrupt"
	"github.com/ratebench/ratebench/internal/venue/registry"
)

// defaultGrace is how long a program has to stop by itself once asked.
const defaultGrace = 5 * time.Second

// Options says what to run, and against what.
type Options struct {
	Command   []string
	Venue     *registry.Venue
	Simulator simulator.Options
	Dir       string         // the run folder
	Header    history.Header // as for simulator.Record; its Name becomes the program's
	Duration  time.Duration  // 0 lets the program run to its end
	Output    io.Writer      // for all that the program prints
	Grace     time.Duration  // 0 means defaultGrace
}

// Run runs the program until it ends, its time is up or this process is told to
// stop, and leaves a finished run folder. Nothing that the program started outlives it.
//
// It takes the signals itself: a second interrupt must kill the program, not abandon it.
func Run(o Options) error { return run(o, interrupt.Listen(syscall.SIGQUIT)) }

func run(o Options, signals <-chan os.Signal) error {
	p, err := find(o.Command)
	if err != nil {
		return err
	}
	var requests atomic.Int64
	o.Simulator.Record = func(*history.Record) { requests.Add(1) }
	o.Header.Name = filepath.Base(o.Command[0]) // the arguments may hold secrets
	takeBack := runfolder.Undo(o.Dir)
	server, err := o.Venue.Record(o.Simulator, o.Dir, o.Header, nil)
	if err != nil {
		return err
	}
	if err := p.start(environment(os.Environ(), server.URL, server.WSURL), o.Output); err != nil {
		return errors.Join(err, server.Finish(history.Ending{}), takeBack())
	}

	var ending history.Ending
	var timeUp <-chan time.Time
	if o.Duration > 0 {
		timeUp = time.After(o.Duration)
	}
	select {
	case <-p.ended:
		ending.ClientError = p.crash()
	case <-signals:
		fmt.Fprintln(o.Output, "\nstopping the program; interrupt again to kill it")
		ending.Interrupted = true
	case <-timeUp:
	case <-server.Failed:
	}
	if o.Grace == 0 {
		o.Grace = defaultGrace
	}
	if !p.stop(o.Grace, signals) {
		ending.Notes = append(ending.Notes, "The program, or a process that it started, did not stop when asked, and was killed.")
	}
	settle(&requests, o.Simulator.Latency+o.Simulator.Jitter)
	if requests.Load() == 0 {
		ending.Notes = append(ending.Notes, fmt.Sprintf("The program never reached the simulator. It must take its addresses from %s and %s: check that it did not go to the exchange instead.", restVar, wsVar))
	}
	return server.Finish(ending)
}

// settle waits for the requests still on their way from a program that did not wait for its replies.
func settle(requests *atomic.Int64, delay time.Duration) {
	const quiet, tries = 50 * time.Millisecond, 40
	time.Sleep(delay)
	for range tries {
		before := requests.Load()
		if time.Sleep(quiet); requests.Load() == before {
			return
		}
	}
}
