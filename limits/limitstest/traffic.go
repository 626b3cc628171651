package limitstest

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

const (
	defaultWindows = 120
	// leastWindows lets a token bucket's second window, and some lulls, come into each demand.
	leastWindows = 20
)

// traffic is Options with the defaults filled in, and the flows that they select.
type traffic struct {
	Options
	flows []flow
}

// flow is the demand for one kind of request.
type flow struct {
	request Request
	orders  []history.Order
	// fits is how many such requests its tightest limit takes in one window.
	fits   int
	window time.Duration
}

func newTraffic(o Options) (_ *traffic, err error) {
	if o.Profile == nil {
		if o.Profile, err = limits.Load("okx"); err != nil {
			return nil, err
		}
	}
	if o.Jitter < 0 || o.MinUsage < 0 || o.MinUsage > 1 {
		return nil, fmt.Errorf("a Jitter of %s or a MinUsage of %g is out of range", o.Jitter, o.MinUsage)
	}
	o.Op, o.Jitter, o.MinUsage = cmp.Or(o.Op, limits.OpOrder), cmp.Or(o.Jitter, 10*time.Millisecond), cmp.Or(o.MinUsage, 0.5)
	tr, index := &traffic{Options: o}, o.Profile.Index()
	var longest time.Duration
	for _, instrument := range orDefault(o.Instruments, "BTC-USDT-SWAP") {
		for _, size := range orDefault(o.Batches, 0) {
			for _, via := range orDefault(o.Via, "rest") {
				f, err := newFlow(index, via, size, o.Op, limits.Order{Instrument: strings.ToUpper(instrument), Count: max(size, 1), ELPTaker: o.ELPTaker})
				if err != nil {
					return nil, err
				}
				tr.flows = append(tr.flows, f)
			}
		}
	}
	for _, bucket := range index.Buckets() {
		longest = max(longest, bucket.Rule.Window)
	}
	if tr.Duration = cmp.Or(o.Duration, defaultWindows*longest); tr.Duration < leastWindows*longest {
		return nil, fmt.Errorf("a Duration of %s is too short to tell; use at least %s", o.Duration, leastWindows*longest)
	}
	return tr, nil
}

func orDefault[T any](list []T, value T) []T {
	if len(list) == 0 {
		return []T{value}
	}
	return list
}

func newFlow(index *limits.Index, via string, size int, op limits.Op, order limits.Order) (flow, error) {
	f := flow{
		request: Request{Request: limits.Request{Op: op, Orders: []limits.Order{order}}, Via: via, Batch: size > 0},
		orders:  []history.Order{{Instrument: order.Instrument, Count: order.Count, ELPTaker: order.ELPTaker, Outcome: history.Accepted}},
	}
	if via != "rest" && via != "ws" {
		return f, fmt.Errorf("unknown Via %q; use rest or ws", via)
	}
	for _, c := range index.Charges(nil, &f.request.Request) {
		fits, window := c.Bucket.Limit/c.Cost, c.Bucket.Rule.Window
		if fits == 0 {
			return f, fmt.Errorf("a batch of %d can never fit rule %s", size, c.Bucket.Rule.Name)
		}
		if f.fits == 0 || float64(fits)/float64(window) < float64(f.fits)/float64(f.window) {
			f.fits, f.window = fits, window
		}
	}
	if f.fits == 0 {
		return f, fmt.Errorf("no rule of the profile counts op %q on %s", op, order.Instrument)
	}
	return f, nil
}

// length is how long each demand lasts.
func (tr *traffic) length() time.Duration { return tr.Duration / time.Duration(len(demands)) }
