package limitstest

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// demand is one way of asking for more than the limits allow.
type demand struct {
	name     string
	constant bool // there is always a backlog; otherwise clumps of random size come after random lulls
	crowd    bool // more callers than the limit wait at once, instead of a few
	jittered bool
}

var demands = []demand{
	{name: "saturating", constant: true},
	{name: "bursty", crowd: true},
	{name: "concurrent", constant: true, crowd: true},
	{name: "jittered", constant: true, crowd: true, jittered: true},
}

const (
	roundTrip = time.Millisecond
	// overload is how many times its limit a flow asks for, and so bounds what no limiter at all sends.
	overload               = 3
	fewCallers, maxCallers = 8, 2000
)

// standstill is how long, in real time, virtual time may stand still. Tests shorten it.
var standstill = 10 * time.Second

// sent is a request that the limiter let through. It reached the venue at some time from earliest to latest.
type sent struct {
	flow             int
	earliest, latest time.Duration
}

// observed is what a limiter did under one demand. Its times count from start.
type observed struct {
	start   time.Time
	sent    []sent // in the order of earliest
	refusal error  // the last that the limiter returned
	// caughtUp says that it let through a request that was first offered in the second half of the demand.
	caughtUp bool
}

// trial is one demand on one limiter.
type trial struct {
	*traffic
	demand
	ctx     context.Context
	limiter Limiter
	began   time.Time     // the demand
	turn    chan struct{} // held during a call of the limiter, if Serial
	steps   atomic.Int64  // grows while virtual time moves

	mu     sync.Mutex
	random *rand.Rand
	observed
}

// drive runs a demand in a bubble of virtual time, and watches from outside that it moves.
func (tr *traffic) drive(t *testing.T, d demand, newLimiter func(context.Context) Limiter) (*observed, error) {
	trial := &trial{traffic: tr, demand: d, random: rand.New(rand.NewPCG(1, 2))}
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		defer forgiveDeadlock()
		synctest.Test(t, func(t *testing.T) { trial.run(t.Context(), newLimiter) })
	}()
	for {
		steps := trial.steps.Load()
		select {
		case <-ended:
			trial.mu.Lock()
			defer trial.mu.Unlock()
			return &trial.observed, nil
		case <-time.After(standstill):
		}
		if trial.steps.Load() == steps {
			return nil, errors.New("virtual time stands still: the limiter spins, waits on I/O, or sleeps while it holds a sync.Mutex; " +
				"for the last, set Options.Serial")
		}
	}
}

// forgiveDeadlock lets a limiter that leaves goroutines blocked be judged by what it sent, like any other.
func forgiveDeadlock() {
	problem := recover()
	if problem != nil && !strings.HasPrefix(fmt.Sprint(problem), "deadlock:") {
		panic(problem)
	}
}

func (t *trial) run(ctx context.Context, newLimiter func(context.Context) Limiter) {
	ctx, cancel := context.WithCancel(ctx) // not a deadline, for which x/time/rate would give up early
	defer cancel()
	t.ctx = ctx
	t.start = time.Now()
	t.turn = make(chan struct{}, 1)
	t.limiter = newLimiter(ctx)
	if t.jittered {
		// Begin just before the clock's next window, so that a delay can carry the first requests into it.
		untilNext := t.longest - time.Duration(t.start.UnixNano())%t.longest
		time.Sleep(untilNext - t.Jitter/2 - roundTrip)
	}
	t.began = time.Now()
	for i := range t.flows {
		f := &t.flows[i]
		backlog := make(chan struct{}, overload*f.fits)
		callers := fewCallers
		if t.crowd {
			callers = min(max(2*f.fits, fewCallers), maxCallers)
		}
		go t.addBacklog(f, backlog)
		for range callers {
			go t.call(i, callers, backlog)
		}
	}
	time.Sleep(t.length())
	cancel()
	time.Sleep(t.length()) // for callers that are asleep
}

// upTo returns a random number below most.
func upTo[T int | time.Duration](t *trial, most T) T {
	t.mu.Lock()
	defer t.mu.Unlock()
	return T(t.random.Int64N(int64(max(most, 1))))
}

// addBacklog adds to a flow's backlog until the demand ends.
func (t *trial) addBacklog(f *flow, backlog chan<- struct{}) {
	defer close(backlog)
	for round := 0; t.ctx.Err() == nil; round++ {
		t.steps.Add(1)
		count, lull := cap(backlog), f.window
		if round%3 > 0 {
			count -= max(count/15, 1) // the same in every window would look like a limiter of its own
		}
		if !t.constant {
			count, lull = 1+upTo(t, 2*f.fits), upTo(t, 3*f.window)
		}
		for range min(count, cap(backlog)-len(backlog)) {
			backlog <- struct{}{}
		}
		time.Sleep(lull)
	}
}

// call offers a flow's requests to the limiter, one at a time.
func (t *trial) call(flow, callers int, backlog <-chan struct{}) {
	f := &t.flows[flow]
	request := f.request
	request.Orders = slices.Clone(request.Orders)
	// After an error, the callers between them come back about eight times as often as the limit has room.
	longestWait := f.window * time.Duration(callers) / time.Duration(4*f.fits)
	var offered time.Time
	send := func() { t.send(flow, offered) }
	for range backlog {
		offered = time.Now()
		for t.ctx.Err() == nil {
			err := t.offer(&request, send)
			if err == nil || t.ctx.Err() != nil {
				break
			}
			t.mu.Lock()
			t.refusal = err
			t.mu.Unlock()
			time.Sleep(1 + upTo(t, longestWait))
		}
	}
}

func (t *trial) offer(r *Request, send func()) error {
	if t.Serial {
		t.turn <- struct{}{}
		defer func() { <-t.turn }()
	}
	return t.limiter(t.ctx, r, send)
}

// send notes a request, and waits for its reply.
func (t *trial) send(flow int, offered time.Time) {
	if t.ctx.Err() != nil {
		return // a limiter may let all its waiters go when their context ends
	}
	// One window in three is slow, so that a limiter that waits for replies meets fast ones too.
	var delay time.Duration
	if t.jittered && time.Since(t.began)/t.longest%3 == 0 {
		delay = t.Jitter
	}
	earliest := time.Since(t.start) + roundTrip/2
	t.steps.Add(1)
	t.mu.Lock()
	t.sent = append(t.sent, sent{flow, earliest, earliest + delay})
	t.caughtUp = t.caughtUp || offered.Sub(t.began) > t.length()/2
	t.mu.Unlock()
	time.Sleep(roundTrip + delay)
}
