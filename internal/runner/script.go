package runner

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/pacer"
	"github.com/ratebench/ratebench/internal/load/schedule"
)

// Script takes the place of a workload's schedule, for a caller whose next request depends on the
// answers so far. The workload says what may be sent, and its rates size the stock of resting orders.
type Script struct {
	// Play sends the requests. The run ends when it returns; its notes go into the run folder.
	Play func(context.Context, *Stage) (notes []string)
	// Allowance bounds what Play sends and the orders placed for it to work on. Sweeps are free.
	Allowance *Allowance
}

// Allowance is a number of orders that may still be sent. A nil one has no bound.
type Allowance struct {
	mu   sync.Mutex
	left int
}

// NewAllowance allows so many orders.
func NewAllowance(orders int) *Allowance { return &Allowance{left: orders} }

// Left returns what remains.
func (a *Allowance) Left() int {
	if a == nil {
		return math.MaxInt
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.left
}

// take spends n, or nothing if less remains.
func (a *Allowance) take(n int) bool {
	if a == nil {
		return true
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if n > a.left {
		return false
	}
	a.left -= n
	return true
}

// Stage is a run in progress, as its script sees it. Times count from the run's start.
type Stage struct {
	drive  *drive
	script *Script
	timer  pacer.Timer
	notes  []string
	landed chan struct{} // signalled when nothing is in flight

	mu      sync.Mutex
	flying  int
	records []history.Record
}

// adopt applies a job's settings and script to the drive and its header.
func (d *drive) adopt(job Job, h *history.Header) {
	if len(job.Settings) > 0 {
		h.Settings = merged(h.Settings, job.Settings)
	}
	if job.Script == nil {
		return
	}
	d.stage, d.allowance = &Stage{drive: d, script: job.Script, landed: make(chan struct{}, 1)}, job.Script.Allowance
	h.Duration = 0
	for i := range h.Streams {
		h.Streams[i].Requests, h.Streams[i].Orders = 0, 0
	}
	for _, sh := range d.stock.shelves {
		if sh.until > 0 {
			sh.until = math.MaxInt64
		}
	}
}

// play runs the script to its end.
func (s *Stage) play(ctx context.Context) {
	s.timer = s.drive.session.options.NewTimer()
	defer s.timer.Close()
	// Until the start, the set-up calls may still count against the budgets that the script measures.
	_ = sleep(ctx, -s.Now()) // the script looks at ctx
	s.notes = s.script.Play(ctx, s)
}

// Now returns the time.
func (s *Stage) Now() time.Duration { return time.Since(s.drive.start) }

// Left returns how many more orders the allowance has room for.
func (s *Stage) Left() int { return s.script.Allowance.Left() }

// Send waits until the shot is due and sends it, however late. It reports false,
// and sends nothing, if ctx has ended or the allowance has no room for it.
func (s *Stage) Send(ctx context.Context, shot schedule.Shot) bool {
	shot.Due = max(shot.Due, s.Now())
	for ctx.Err() == nil && s.Now() < shot.Due {
		s.timer.Sleep(ctx, shot.Due-s.Now())
	}
	if ctx.Err() != nil || !s.script.Allowance.take(shot.Orders) {
		return false
	}
	s.mu.Lock()
	s.flying++
	s.mu.Unlock()
	s.drive.launch(s.drive.newFlight(shot))
	return true
}

// Await returns once everything sent has its record, or after patience. It returns the records
// so far, the run's own calls among them, in the order in which they were answered.
func (s *Stage) Await(ctx context.Context, patience time.Duration) []history.Record {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for {
		s.mu.Lock()
		flying, records := s.flying, slices.Clip(s.records)
		s.mu.Unlock()
		if flying == 0 || ctx.Err() != nil {
			return records
		}
		select {
		case <-s.landed:
		case <-ctx.Done():
		}
	}
}

func (s *Stage) keep(r *history.Record) {
	kept := *r
	kept.Orders = slices.Clone(r.Orders)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.records = append(s.records, kept); r.Role != "" {
		return
	}
	if s.flying--; s.flying == 0 {
		select {
		case s.landed <- struct{}{}:
		default:
		}
	}
}

// Reprice fetches the market in w's instruments, for a session whose workloads differ in them.
func (s *Session) Reprice(ctx context.Context, w *schedule.Workload) error { return s.price(ctx, w) }
