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

	"github.com/ratebench/ratebench/history"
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

// observed is what reached the venue.
type observed struct {
	records []history.Record
	sent    []int // requests, by flow
	refusal error // the last that the limiter returned
}

// drill is one demand on one limiter.
type drill struct {
	*traffic
	demand
	ctx     context.Context
	limiter Limiter
	start   time.Time
	turn    chan struct{} // held during a call of the limiter, if Serial
	steps   atomic.Int64

	mu     sync.Mutex
	random *rand.Rand
	observed
}

// drive runs a demand in a bubble of virtual time, and watches from outside that it moves.
func (tr *traffic) drive(t *testing.T, d demand, newLimiter func(context.Context) Limiter) (*observed, error) {
	dr := &drill{traffic: tr, demand: d, random: rand.New(rand.NewPCG(1, 2)), observed: observed{sent: make([]int, len(tr.flows))}}
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		defer func() {
			// A limiter that leaves goroutines blocked is judged by what it sent, like any other.
			if p := recover(); p != nil && !strings.HasPrefix(fmt.Sprint(p), "deadlock:") {
				panic(p)
			}
		}()
		synctest.Test(t, func(t *testing.T) { dr.run(t.Context(), newLimiter) })
	}()
	for steps := int64(-1); steps != dr.steps.Load(); {
		steps = dr.steps.Load()
		select {
		case <-ended:
			dr.mu.Lock()
			defer dr.mu.Unlock()
			return &dr.observed, nil
		case <-time.After(standstill):
		}
	}
	return nil, errors.New("virtual time stands still: the limiter spins, waits on I/O, or sleeps while it holds a sync.Mutex; for the last, set Options.Serial")
}

func (dr *drill) run(ctx context.Context, newLimiter func(context.Context) Limiter) {
	var cancel context.CancelFunc
	dr.ctx, cancel = context.WithCancel(ctx) // not a deadline, for which x/time/rate would give up early
	defer cancel()
	dr.start, dr.limiter, dr.turn = time.Now(), newLimiter(dr.ctx), make(chan struct{}, 1)
	for i := range dr.flows {
		f := &dr.flows[i]
		wanted, callers := make(chan struct{}, overload*f.fits), fewCallers
		if dr.crowd {
			callers = min(max(2*f.fits, fewCallers), maxCallers)
		}
		go dr.want(f, wanted)
		for range callers {
			go dr.call(i, callers, wanted)
		}
	}
	time.Sleep(dr.length())
	cancel()
	time.Sleep(dr.length()) // for callers that are asleep
}

// upTo returns a random time below most.
func (dr *drill) upTo(most time.Duration) time.Duration {
	dr.mu.Lock()
	defer dr.mu.Unlock()
	return time.Duration(dr.random.Int64N(int64(max(most, 1))))
}

// want adds to a flow's backlog until the demand ends.
func (dr *drill) want(f *flow, wanted chan<- struct{}) {
	defer close(wanted)
	for dr.ctx.Err() == nil {
		dr.steps.Add(1)
		count, lull := cap(wanted), f.window
		if !dr.constant {
			count, lull = 1+2*f.fits*int(dr.upTo(1000))/1000, dr.upTo(3*f.window)
		}
		for range min(count, cap(wanted)-len(wanted)) {
			wanted <- struct{}{}
		}
		time.Sleep(lull)
	}
}

// call offers a flow's requests to the limiter, one at a time.
func (dr *drill) call(i, callers int, wanted <-chan struct{}) {
	f := &dr.flows[i]
	request := f.request
	request.Orders = slices.Clone(request.Orders)
	send := func() { dr.send(i) }
	for range wanted {
		for dr.ctx.Err() == nil {
			err := dr.offer(&request, send)
			if err == nil || dr.ctx.Err() != nil {
				break
			}
			dr.mu.Lock()
			dr.refusal = err
			dr.mu.Unlock()
			// Between them the callers come back about eight times as often as the limit has room.
			time.Sleep(1 + dr.upTo(f.window*time.Duration(callers)/time.Duration(4*f.fits)))
		}
	}
}

func (dr *drill) offer(r *Request, send func()) error {
	if dr.Serial {
		dr.turn <- struct{}{}
		defer func() { <-dr.turn }()
	}
	return dr.limiter(dr.ctx, r, send)
}

// send records a request at the instant when it will reach the venue, and waits for the reply.
func (dr *drill) send(i int) {
	if dr.ctx.Err() != nil {
		return // a limiter may let all its waiters go when their context ends
	}
	var delay time.Duration
	if dr.jittered {
		delay = dr.upTo(dr.Jitter)
	}
	f, at := &dr.flows[i], time.Since(dr.start)+roundTrip/2+delay
	dr.steps.Add(1)
	dr.mu.Lock()
	dr.sent[i]++
	if len(dr.records) == cap(dr.records) {
		dr.records = slices.Grow(dr.records, len(dr.records)+1) // doubling: records are large, and append would copy them five times over
	}
	dr.records = append(dr.records, history.Record{Sent: at, Due: at, Answered: at, Op: dr.Op, Via: f.request.Via, Batch: f.request.Batch, Orders: f.orders})
	dr.mu.Unlock()
	time.Sleep(roundTrip + delay)
}
