package guard_test

import (
	"math"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/runner/guard"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

var (
	accepted  = venue.Result{Outcome: history.Accepted}
	throttled = venue.Result{Outcome: history.Throttled, Code: "50011"}
	rejected  = venue.Result{Outcome: history.Rejected, Code: "51006"}
	unknown   = venue.Result{Outcome: history.Unknown, Code: history.CodeTimeout, Cause: venue.Transient}
	unsent    = venue.Result{Outcome: history.Unsent, Code: history.CodeLate, Cause: venue.Transient}
	gone      = venue.Result{Outcome: history.Rejected, Code: "51400", Cause: venue.Gone}
	filled    = venue.Result{Outcome: history.Rejected, Code: "1063", Cause: venue.Gone, Filled: true}
)

func bounded(dollars float64) *guard.Exposure {
	return (&guard.Allowed{MaxNotional: dollars}).Exposure(1)
}

func order(number uint64, t venue.Template) []venue.Item {
	return []venue.Item{{Template: &t, Order: number}}
}

// free measures, in whole dollars, the largest order that e would admit now.
func free(e *guard.Exposure) (dollars int) {
	const beyondEveryBound = 100_000
	for dollars < beyondEveryBound {
		probe := order(math.MaxUint64, venue.Template{Notional: float64(dollars + 1)})
		if err := e.Admit(probe); err != nil {
			return dollars
		}
		e.Settle(limits.OpOrder, probe, []venue.Result{unsent})
		dollars++
	}
	return dollars
}

func TestWhatEachResultLeavesCounted(t *testing.T) {
	type step struct {
		op       limits.Op
		template venue.Template
		result   venue.Result
	}
	ioc, market := venue.Template{Notional: 10}, venue.Template{Notional: 10, Takes: true}
	quote, crossing := venue.Template{Notional: 10, Rests: true}, venue.Template{Notional: 10, Rests: true, Takes: true}
	place := func(t venue.Template, r venue.Result) step { return step{limits.OpOrder, t, r} }
	amend := func(dollars float64, r venue.Result) step {
		return step{limits.OpAmend, venue.Template{Notional: dollars}, r}
	}
	cross := func(r venue.Result) step { return step{limits.OpAmend, market, r} }
	cancel := func(r venue.Result) step { return step{limits.OpCancel, venue.Template{}, r} }
	rests := place(quote, accepted)

	for name, c := range map[string]struct {
		steps   []step
		counted int
	}{
		"a far IOC order, accepted":       {[]step{place(ioc, accepted)}, 0},
		"a far IOC order, unanswered":     {[]step{place(ioc, unknown)}, 0},
		"a market order, accepted":        {[]step{place(market, accepted)}, 10},
		"a market order, unanswered":      {[]step{place(market, unknown)}, 10},
		"a market order, throttled":       {[]step{place(market, throttled)}, 0},
		"a market order, rejected":        {[]step{place(market, rejected)}, 0},
		"a market order, unsent":          {[]step{place(market, unsent)}, 0},
		"a quote, accepted":               {[]step{rests}, 10},
		"a quote, unanswered":             {[]step{place(quote, unknown)}, 10},
		"unanswered, then not found":      {[]step{place(quote, unknown), cancel(gone)}, 10},
		"unanswered, found at last":       {[]step{place(quote, unknown), cancel(gone), cancel(accepted)}, 0},
		"a quote, throttled":              {[]step{place(quote, throttled)}, 0},
		"an algo order, accepted":         {[]step{{limits.OpAlgo, quote, accepted}}, 10},
		"an algo order, cancelled":        {[]step{{limits.OpAlgo, quote, accepted}, {limits.OpCancelAlgo, venue.Template{}, accepted}}, 0},
		"cancelled":                       {[]step{rests, cancel(accepted)}, 0},
		"cancelled twice":                 {[]step{rests, cancel(accepted), cancel(gone)}, 0},
		"gone before its cancel":          {[]step{rests, cancel(gone)}, 0},
		"filled before its cancel":        {[]step{rests, cancel(filled)}, 10},
		"a cancel that is throttled":      {[]step{rests, cancel(throttled)}, 10},
		"a cancel that is unanswered":     {[]step{rests, cancel(unknown)}, 10},
		"a crossing order, cancelled":     {[]step{place(crossing, accepted), cancel(accepted)}, 10},
		"amended up":                      {[]step{rests, amend(15, accepted)}, 15},
		"amended up, then cancelled":      {[]step{rests, amend(15, accepted), cancel(accepted)}, 0},
		"amended down":                    {[]step{rests, amend(4, accepted)}, 10},
		"amended down, then cancelled":    {[]step{rests, amend(4, accepted), cancel(accepted)}, 0},
		"gone before its amend":           {[]step{rests, amend(15, gone)}, 0},
		"amended to take, then cancelled": {[]step{rests, cross(accepted), cancel(accepted)}, 10},
		"perhaps amended to take":         {[]step{rests, cross(unknown), cancel(gone)}, 10},
		"not amended to take, in the end": {[]step{rests, cross(throttled), cancel(accepted)}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			e := bounded(30)
			for _, s := range c.steps {
				items := order(1, s.template)
				require.NoError(t, e.Admit(items))
				e.Settle(s.op, items, []venue.Result{s.result})
			}
			assert.Equal(t, 30-c.counted, free(e))
		})
	}
}

func TestARequestIsAdmittedWholeOrNotAtAll(t *testing.T) {
	e, ten := bounded(30), &venue.Template{Notional: 10}
	require.NoError(t, e.Admit(order(1, *ten)))
	batch := []venue.Item{{Template: ten, Order: 2}, {Template: ten, Order: 3}, {Template: ten, Order: 4}}
	require.EqualError(t, e.Admit(batch), "the next request would take the run's orders from $10.00 to $40.00, past --max-notional 30")
	e.Settle(limits.OpOrder, batch, []venue.Result{unsent, unsent, unsent})
	assert.Equal(t, 20, free(e), "a request that was refused frees nothing")

	assert.NoError(t, e.Admit(batch[:2]), "the bound itself may be reached")
	assert.Error(t, e.Admit(order(5, venue.Template{Notional: 0.001})))
	assert.Error(t, bounded(30).Admit(order(1, venue.Template{Notional: math.NaN()})))
}

func TestRoundingDoesNotRefuseTheLastOrder(t *testing.T) {
	e := bounded(0.3)
	for number := range uint64(3) {
		assert.NoError(t, e.Admit(order(number, venue.Template{Notional: 0.1})))
	}
}

func TestShardsHaveEqualPartsOfTheBound(t *testing.T) {
	assert.Equal(t, 25, free((&guard.Allowed{MaxNotional: 100}).Exposure(4)))
}

func TestWithoutABoundEverythingIsAdmitted(t *testing.T) {
	e, items := bounded(0), order(1, venue.Template{Notional: 1e18})
	assert.NoError(t, e.Admit(items))
	e.Settle(limits.OpOrder, items, []venue.Result{accepted})
	spare, err := e.Spare(guard.Needs{Held: 1e18})
	require.NoError(t, err)
	assert.Equal(t, math.Inf(1), spare)
}

func TestSpare(t *testing.T) {
	for needs, want := range map[guard.Needs]float64{{}: 100, {Held: 30, LargestRequest: 100}: 70, {Held: 100}: 0} {
		spare, err := bounded(100).Spare(needs)
		require.NoError(t, err)
		assert.Equal(t, want, spare)
	}
	for _, needs := range []guard.Needs{{Held: 100.01}, {Held: 1, LargestRequest: 100.01}} {
		_, err := bounded(100).Spare(needs)
		assert.ErrorContains(t, err, "worth $100.01 at once, and --max-notional is 100")
	}
}

func TestRacingRequestsCannotPassTheBoundTogether(t *testing.T) {
	e := bounded(100)
	var admitted atomic.Int32
	var all sync.WaitGroup
	for number := range uint64(200) {
		all.Go(func() {
			if err := e.Admit(order(number, venue.Template{Notional: 1})); err == nil {
				admitted.Add(1)
			}
		})
	}
	all.Wait()
	assert.EqualValues(t, 100, admitted.Load())
}

// exchange is what a venue really holds, which the guard only hears of through replies.
type exchange struct {
	open   map[uint64]float64
	traded float64
}

// handle carries out a request, the worst way: whatever can trade does.
func (x *exchange) handle(op limits.Op, item venue.Item) venue.Result {
	_, isOpen := x.open[item.Order]
	if op != limits.OpOrder && !isOpen {
		return gone
	}
	delete(x.open, item.Order)
	switch {
	case item.Takes:
		x.traded += item.Notional
	case op == limits.OpAmend, item.Rests:
		x.open[item.Order] = item.Notional
	}
	return accepted
}

func (x *exchange) atRisk() float64 {
	total := x.traded
	for _, dollars := range x.open {
		total += dollars
	}
	return total
}

func TestNoMixOfRequestsAndLostRepliesPassesTheBound(t *testing.T) {
	const bound = 60
	refused := 0
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 0))
		e, x, placed := bounded(bound), &exchange{open: map[uint64]float64{}}, uint64(0)
		for range 100 {
			op := []limits.Op{limits.OpOrder, limits.OpAmend, limits.OpCancel}[random.IntN(3)]
			template, number := venue.Template{}, 1+random.Uint64N(placed+1)
			if op != limits.OpCancel {
				template = venue.Template{Notional: float64(1 + random.IntN(9)), Takes: random.IntN(8) == 0}
			}
			if op == limits.OpOrder {
				placed++
				template.Rests, number = random.IntN(4) > 0, placed
			}
			items := order(number, template)
			if err := e.Admit(items); err != nil {
				refused++
				continue
			}
			result := []venue.Result{throttled, rejected, unsent, unknown}[random.IntN(4)]
			if random.IntN(4) > 0 {
				result = x.handle(op, items[0])
			}
			if random.IntN(5) == 0 {
				result = unknown
			}
			e.Settle(op, items, []venue.Result{result})
			if atRisk := x.atRisk(); atRisk+float64(free(e)) > bound {
				t.Fatalf("seed %d: $%g is at risk, and the guard would admit $%d more", seed, atRisk, free(e))
			}
		}
	}
	assert.Greater(t, refused, 100, "the bound was in play")
}
