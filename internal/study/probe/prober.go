package probe

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

const (
	// timeForRule is what one rule may take if its window is at most usualWindow. A longer one takes longer in proportion.
	timeForRule = 45 * time.Second
	usualWindow = 2 * time.Second
	// overhead is left of that time for the preflight, the last trial and the fitting.
	overhead = 5 * time.Second
	timeout  = 2 * time.Second

	// Even a question that is settled early gets leastRounds, to give a limiter of some other kind a chance to show.
	leastRounds, mostRounds = 3, 24
	firstPoll               = 10 * time.Millisecond
	mostRefills             = 12
)

// sender sends a prober's requests and collects their records: a [runner.ScriptSender], or a limiter without a network.
type sender interface {
	Now() time.Duration
	Left() int
	Send(context.Context, schedule.Shot) bool
	Await(ctx context.Context, patience time.Duration) []history.Record
}

// prober measures one bucket. Its guesses only choose what to send next: the result is fitted to the record afterwards.
//
// It fills the bucket until a request is refused, and polls until one is accepted, which gives a rough window. Then it
// sends rounds of three patterns (threeBursts, trickle and edge) until one reading is left, and last tries batches.
type prober struct {
	subject
	// least and most are the sizes of request that the bucket counts and no tighter rule does.
	least, most int
	instruments int
	// straddled is the bucket that a batch of the second stream fills, if there is one, and batch its full size.
	straddled *limits.Bucket
	batch     int
	maxWindow time.Duration
	// setUp is how long it took to place the orders to work on. Clearing them up takes about as long.
	setUp    time.Duration
	progress io.Writer

	ctx    context.Context
	sender sender
	random *rand.Rand
	turn   int           // the instrument of the next request
	last   time.Duration // when the latest request was sent
	halted bool
	read   int          // how many records have been counted
	guess  *measurement // the latest under which anything fitted
	notes  []string
}

func (s *prober) run(ctx context.Context, on sender) []string {
	s.ctx, s.sender, s.random = ctx, on, rand.New(rand.NewPCG(1, 1))
	// The preflight's calls, or an earlier run's, must have left the limiter. The clock starts only when the
	// profile says that they have; the wait is for whatever else is counted, and by whom.
	idle := max(on.Now()+min(s.bucket.Rule.Window, usualWindow), 0)
	first := s.fill(idle, on.Left()/4)
	if first.Refused > 0 && first.Accepted > 0 {
		found := s.findWindow(first.Accepted)
		if found {
			s.refine()
			s.straddle()
		}
	}
	if s.halted && ctx.Err() == nil {
		s.notes = append(s.notes, fmt.Sprintf("The probe of %s stopped at the cap on orders; raise --max-orders.", s.bucket.Rule.Name))
	}
	return s.notes
}

// refit fits what has been seen so far, and reports whether anything fits. To save time it
// goes straight to the narrowest timing and on from its last guess, for as long as that works.
func (s *prober) refit() bool {
	t := s.trace(s.sender.Await(s.ctx, 2*timeout))
	var candidates []survivor // nil for all readings
	if s.guess != nil {
		candidates = s.guess.survivors
	}
	m := t.narrow(candidates, slices.Max(t.timings()))
	if m.Empty() {
		m = measure(t)
	}
	if !m.Empty() {
		s.guess = m
		elapsed := s.sender.Now().Round(100 * time.Millisecond)
		fmt.Fprintf(s.progress, "%s after %s: %s\n", show.Line(s.bucket.Rule.Name), show.Span(elapsed), m.outline())
	}
	return !m.Empty()
}

// findWindow waits for a full limiter to recover, and fills it again, until the window is roughly known.
func (s *prober) findWindow(limit int) bool {
	wait := firstPoll
	for n := 0; n < mostRefills && !s.halted; n++ {
		waited, recovered := s.poll(wait, limit)
		if !recovered {
			break
		}
		refill := s.fill(0, s.sender.Left()/4)
		fits := s.refit()
		if !fits {
			break
		}
		narrow := s.guess.Longest < 2*s.guess.Shortest
		narrowEnough := s.guess.Longest < 3*max(waited, s.guess.Shortest)
		if (n > 0 && narrow) || (n > 1 && narrowEnough) {
			break
		}
		// A bucket gives little back at first, so each wait for one is longer than the last.
		if !s.guess.mayBe(limits.TokenBucket) {
			wait = s.guess.Shortest * 3 / 4
		} else if refill.Accepted < limit/2 {
			wait = 3 * waited
		}
	}
	if s.guess == nil && !s.halted {
		s.refit()
	}
	switch {
	case s.halted, s.guess == nil:
		return false
	case s.guess.Shortest > s.maxWindow || s.guess.Longest > 3*s.maxWindow:
		const note = "The window of %s may be longer than %s; raise --max-window to wait for it."
		s.notes = append(s.notes, fmt.Sprintf(note, s.bucket.Rule.Name, show.Span(s.maxWindow)))
		return false
	}
	return true
}

// refine sends rounds until the answer is settled, or time or orders run out. Each starts from an idle limiter.
func (s *prober) refine() {
	fits := true
	for n := 0; n < mostRounds && !s.halted; n++ {
		if n >= leastRounds && (!fits || s.guess.settled()) {
			return
		}
		h := s.hypothesis(n)
		idle := max(s.last+s.rest(), s.sender.Now())
		start := idle + time.Duration(s.random.Float64()*float64(h.window()/5))
		end := start + max(h.window()*13/10, shortestTrickle)
		if end > s.deadline()-s.straddleTime() {
			return
		}
		s.round(n)(start, h)
		fits = s.refit()
	}
}

// hypothesis is the limit that a round tries first, and the windows that it is timed for.
type hypothesis struct {
	limit             int
	shortest, longest time.Duration
}

func (h hypothesis) window() time.Duration { return (h.shortest + h.longest) / 2 }

// hypothesis takes the surviving readings in turn. Those with the longest windows go first:
// a short one often survives only because nothing has yet been sent fast enough to refute it.
func (s *prober) hypothesis(n int) hypothesis {
	all := slices.SortedStableFunc(slices.Values(s.guess.survivors), func(a, b survivor) int {
		return cmp.Compare(b.Shortest, a.Shortest)
	})
	all = slices.CompactFunc(all, func(a, b survivor) bool { return a.Range == b.Range })
	focus := all[n/2%len(all)]
	h := hypothesis{focus.Least, focus.Shortest, focus.Longest}
	if focus.Most > focus.Least+s.least && n%3 != 2 {
		h.limit = min(focus.Most, 2*focus.Least) // what a burst gets through at once is a floor under the limit
		return h
	}
	h.limit -= n % min(s.least, h.limit) // with batches alone, only one short of it tells an odd limit from an even one
	return h
}

// round picks the pattern that says most about what is still open.
func (s *prober) round(n int) func(time.Duration, hypothesis) {
	g := s.guess
	restarts := g.mayBe(limits.Sliding) || g.mayBe(limits.Anchored) // its window starts with a request
	runsOn := g.mayBe(limits.Fixed) || g.mayBe(limits.TokenBucket)  // its clock runs whatever is sent
	unclear := !g.modelKnown()
	switch {
	case n == 0, n%3 == 0 && unclear:
		return s.threeBursts
	case restarts && n > 1 && (!runsOn || n%3 == 2):
		return s.edge
	}
	return s.trickle
}

// deadline is when the last request must have gone.
func (s *prober) deadline() time.Duration {
	stretch := max(float64(s.guess.Shortest)/float64(usualWindow), 1)
	forOwnOrders := min(2*s.setUp, timeForRule/3)
	return time.Duration(float64(timeForRule-overhead)*stretch) - forOwnOrders
}

// rest is how long the limiter needs to forget, under any reading that is left.
func (s *prober) rest() time.Duration { return s.guess.Longest + 20*time.Millisecond + s.slowest() }

// slowest is the longest round trip among the latest answers, which bounds how late a request can have been counted.
func (s *prober) slowest() (trip time.Duration) {
	records := s.sender.Await(s.ctx, 0)
	for _, r := range records[max(len(records)-8, 0):] {
		if r.Orders[0].Outcome != history.Unknown {
			trip = max(trip, r.Answered-r.Sent)
		}
	}
	return trip
}
