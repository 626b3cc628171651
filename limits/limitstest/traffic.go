package limitstest

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

const (
	// A demand lasts defaultWindows, or as few as leastWindows if that would take more than defaultRequests.
	// leastWindows lets a token bucket's second window, and some lulls, come into it.
	defaultWindows  = 30
	leastWindows    = 5
	defaultRequests = 30_000
	// A limit that takes more requests than this, such as one for a whole day, does not set the length of a demand.
	mostToFill = 20_000
)

// traffic is Options with the defaults filled in, and the flows that they select.
type traffic struct {
	Options
	flows   []flow
	longest time.Duration // of the windows that the flows can fill
}

// flow is the demand for one kind of request.
type flow struct {
	request Request
	record  history.Record // of such a request, but for its times
	charges []limits.Charge
	// fits is how many such requests its tightest limit takes in one window.
	fits   int
	window time.Duration
}

func newTraffic(o Options) (*traffic, error) {
	o, err := withDefaults(o)
	if err != nil {
		return nil, err
	}
	requests, err := selectRequests(o)
	if err != nil {
		return nil, err
	}
	tr := &traffic{Options: o}
	index := o.Profile.Index()
	var busiest float64 // requests a second
	for _, request := range requests {
		f, err := newFlow(index, request)
		if err != nil {
			return nil, err
		}
		tr.flows = append(tr.flows, f)
		busiest = max(busiest, float64(f.fits)/f.window.Seconds())
		for _, c := range fillable(f.charges) {
			tr.longest = max(tr.longest, c.Bucket.Rule.Window)
		}
	}
	inOneWindow := max(int(busiest*tr.longest.Seconds()), 1)
	windows := min(max(defaultRequests/inOneWindow, leastWindows), defaultWindows)
	tr.Duration = cmp.Or(o.Duration, time.Duration(len(demands)*windows)*tr.longest)
	if least := time.Duration(len(demands)*leastWindows) * tr.longest; tr.Duration < least {
		return nil, fmt.Errorf("a Duration of %s is too short to tell; use at least %s", o.Duration, least)
	}
	return tr, nil
}

// length is how long each demand lasts.
func (tr *traffic) length() time.Duration { return tr.Duration / time.Duration(len(demands)) }

// outOfReach names the rules whose window is longer than a demand.
func (tr *traffic) outOfReach() []string {
	var names []string
	for _, f := range tr.flows {
		for _, c := range f.charges {
			if rule := c.Bucket.Rule; rule.Window > tr.length() && !slices.Contains(names, rule.Name) {
				names = append(names, rule.Name)
			}
		}
	}
	return names
}

func withDefaults(o Options) (Options, error) {
	if o.Jitter < 0 || o.MinUsage < 0 || o.MinUsage > 1 {
		return o, fmt.Errorf("a Jitter of %s or a MinUsage of %g is out of range", o.Jitter, o.MinUsage)
	}
	if o.Op != "" && len(o.Calls) > 0 {
		return o, errors.New("set Op or Calls, not both: a call has its own op")
	}
	if o.Profile == nil {
		okx, err := limits.Load("okx")
		if err != nil {
			return o, err
		}
		o.Profile = okx
	}
	o.Op = cmp.Or(o.Op, limits.OpOrder)
	o.Jitter = cmp.Or(o.Jitter, 10*time.Millisecond)
	o.MinUsage = cmp.Or(o.MinUsage, 0.5)
	o.Calls = orDefault(o.Calls, "")
	o.Instruments = orDefault(o.Instruments, defaultInstrument(o.Profile))
	o.Batches = orDefault(o.Batches, 0)
	o.Via = orDefault(o.Via, "rest")
	for _, via := range o.Via {
		if via != "rest" && via != "ws" {
			return o, fmt.Errorf("unknown Via %q; use rest or ws", via)
		}
	}
	return o, o.Profile.Validate()
}

func orDefault[T any](list []T, value T) []T {
	if len(list) == 0 {
		return []T{value}
	}
	return list
}

// defaultInstrument is bitcoin against tether, as the venue spells it.
func defaultInstrument(p *limits.Profile) string {
	names := []string{"BTC-USDT-SWAP", "BTC-USDT", "BTCUSDT"}
	i := slices.IndexFunc(names, func(name string) bool {
		_, ok := p.Instrument(name)
		return ok
	})
	return names[max(i, 0)]
}

// selectRequests returns a request for each combination of call, instrument, size and transport.
func selectRequests(o Options) ([]Request, error) {
	var requests []Request
	for _, text := range o.Calls {
		call, sizes, err := parseCall(o, text)
		if err != nil {
			return nil, err
		}
		for _, instrument := range o.Instruments {
			for _, size := range sizes {
				for _, via := range o.Via {
					r := Request{Request: call, Via: via, Batch: size > 0}
					r.Orders = []limits.Order{{Instrument: strings.ToUpper(instrument), Count: max(size, 1), ELPTaker: o.ELPTaker}}
					if via == "ws" {
						r.Connection = "1"
					}
					requests = append(requests, r)
				}
			}
		}
	}
	return requests, nil
}

// parseCall reads an entry of Options.Calls, or takes Options.Op for "". It also returns the sizes that the call can have.
func parseCall(o Options, text string) (_ limits.Request, sizes []int, _ error) {
	if text == "" {
		if !o.Op.CarriesOrders() {
			return limits.Request{Op: o.Op}, []int{0}, nil
		}
		return limits.Request{Op: o.Op}, o.Batches, nil
	}
	name, params, _ := strings.Cut(text, "?")
	call := o.Profile.Call(name)
	if call == nil {
		return limits.Request{}, nil, fmt.Errorf("profile %s has no call %q; \"ratebench limits\" lists its calls", o.Profile.Name, name)
	}
	values, err := url.ParseQuery(params)
	if err != nil {
		return limits.Request{}, nil, fmt.Errorf("the parameters of call %q: %w", name, err)
	}
	request := limits.Request{Op: call.Op, Endpoint: name, Params: params, Scope: scopeOf(call, values)}
	if call.Orders == "" {
		return request, []int{0}, nil
	}
	for _, size := range o.Batches {
		sizes = append(sizes, max(size, 1))
	}
	return request, sizes, nil
}

// scopeOf takes the first of the call's scopes that the parameters have.
func scopeOf(call *limits.Call, params url.Values) string {
	for _, names := range call.Scope {
		var values []string
		for name := range strings.SplitSeq(names, "+") {
			values = append(values, params.Get(name))
		}
		if !slices.Contains(values, "") {
			return strings.Join(values, " ")
		}
	}
	return ""
}

func newFlow(index *limits.Index, r Request) (flow, error) {
	order := r.Orders[0]
	f := flow{
		request: r,
		charges: index.Charges(nil, &r.Request),
		record: history.Record{
			Op: r.Op, Endpoint: r.Endpoint, Scope: r.Scope, Params: r.Params, Connection: r.Connection, Via: r.Via, Batch: r.Batch,
			Orders: []history.Order{{
				Instrument: order.Instrument, Count: order.Count, ELPTaker: order.ELPTaker, Outcome: history.Accepted,
			}},
		},
	}
	if len(f.charges) == 0 {
		return f, fmt.Errorf("no rule of the profile counts %q on %s; for a read, name it in Calls",
			cmp.Or(r.Endpoint, string(r.Op)), order.Instrument)
	}
	for _, c := range fillable(f.charges) {
		fits, window := c.Bucket.Limit/c.Cost, c.Bucket.Rule.Window
		if fits == 0 {
			return f, fmt.Errorf("a request that costs %d can never fit rule %s", c.Cost, c.Bucket.Rule.Name)
		}
		if f.fits == 0 || float64(fits)/float64(window) < float64(f.fits)/float64(f.window) {
			f.fits, f.window = fits, window
		}
	}
	return f, nil
}

// fillable leaves out the limits that take too many requests to fill, unless there are no others.
func fillable(charges []limits.Charge) []limits.Charge {
	small := slices.DeleteFunc(slices.Clone(charges), func(c limits.Charge) bool { return c.Bucket.Limit/c.Cost > mostToFill })
	if len(small) == 0 {
		return charges
	}
	return small
}

// String names the flow in a message.
func (f *flow) String() string {
	name := f.request.Orders[0].Instrument
	if f.request.Endpoint != "" {
		name = f.request.Endpoint + " on " + name
	}
	return fmt.Sprintf("%s over %s, in requests of %d", name, f.request.Via, f.request.Size())
}
