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
	"github.com/ratebench/ratebench/internal/system/wait"
)

// Script takes the place of a workload's schedule, for a caller whose next request depends on the
// answers so far. The workload says what may be sent, and its rates decide how many orders rest.
type Script struct {
	// Run sends the requests. The run ends when it returns; its notes go into the run folder.
	Run func(context.Context, *ScriptSender) (notes []string)
	// Allowance bounds what Run sends and the orders placed for it to work on. Sweeps are free.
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

// ScriptSender sends a script's requests, and collects their records. Times count from the run's start.
type ScriptSender struct {
	sender    *sender
	timer     pacer.Timer
	allowance *Allowance
	idle      chan struct{} // signalled when nothing is in flight

	mu       sync.Mutex
	inFlight int
	records  []history.Record
}

func newScriptSender(s *sender, timer pacer.Timer, allowance *Allowance) *ScriptSender {
	return &ScriptSender{sender: s, timer: timer, allowance: allowance, idle: make(chan struct{}, 1)}
}

// runScript runs the script to its end.
func (s *ScriptSender) runScript(ctx context.Context, script *Script) (notes []string) {
	// Until the start, the set-up calls may still count against the limits that the script measures.
	_ = wait.For(ctx, -s.Now()) // the script looks at ctx
	return script.Run(ctx, s)
}

// Now returns the time.
func (s *ScriptSender) Now() time.Duration { return time.Since(s.sender.start) }

// Left returns how many more orders the allowance has room for.
func (s *ScriptSender) Left() int { return s.allowance.Left() }

// Send waits until the shot is due and sends it, however late. It reports false,
// and sends nothing, if ctx has ended or the allowance has no room for it.
func (s *ScriptSender) Send(ctx context.Context, shot schedule.Shot) bool {
	shot.Due = max(shot.Due, s.Now())
	for ctx.Err() == nil && s.Now() < shot.Due {
		s.timer.Sleep(ctx, shot.Due-s.Now())
	}
	if ctx.Err() != nil {
		return false
	}
	allowed := s.allowance.take(shot.Orders)
	if !allowed {
		return false
	}
	s.mu.Lock()
	s.inFlight++
	s.mu.Unlock()
	s.sender.send(s.sender.newRequest(shot))
	return true
}

// Await returns once everything sent has its record, or after timeout. It returns the records
// so far, the run's own calls among them, in the order in which they were answered.
func (s *ScriptSender) Await(ctx context.Context, timeout time.Duration) []history.Record {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	for {
		s.mu.Lock()
		inFlight, records := s.inFlight, slices.Clip(s.records)
		s.mu.Unlock()
		if inFlight == 0 || ctx.Err() != nil {
			return records
		}
		select {
		case <-s.idle:
		case <-ctx.Done():
		}
	}
}

func (s *ScriptSender) keep(r *history.Record) {
	kept := *r
	kept.Orders = slices.Clone(r.Orders)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.records = append(s.records, kept)
	if r.Role != "" {
		return
	}
	s.inFlight--
	if s.inFlight == 0 {
		select {
		case s.idle <- struct{}{}:
		default:
		}
	}
}
