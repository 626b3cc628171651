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

// stage is where a script plays: a [runner.Stage], or a limiter without a network.
type stage interface {
	Now() time.Duration
	Left() int
	Send(context.Context, schedule.Shot) bool
	Await(ctx context.Context, patience time.Duration) []history.Record
}

// script measures one bucket. Its guesses only choose what to send next: the result is fitted to the record afterwards.
type script struct {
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
	stage  stage
	random *rand.Rand
	turn   int           // the instrument of the next request
	last   time.Duration // when the latest request was sent
	halted bool
	read   int          // how many records have been counted
	guess  *measurement // the latest under which anything fitted
	notes  []string
}

func (s *script) play(ctx context.Context, on stage) []string {
	s.ctx, s.stage, s.random = ctx, on, rand.New(rand.NewPCG(1, 1))
	// The preflight's calls, or an earlier run's, must have left the limiter. The clock starts only when the
	// profile says that they have; the wait is for whatever else is counted, and by whom.
	first := s.fill(max(on.Now()+min(s.bucket.Rule.Window, usualWindow), 0), on.Left()/4)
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
func (s *script) refit() bool {
	t := s.trace(s.stage.Await(s.ctx, 2*timeout))
	m := t.narrow(cmp.Or(s.guess, &measurement{}).survivors, slices.Max(t.timings()))
	if m.Empty() {
		m = measure(t)
	}
	if !m.Empty() {
		s.guess = m
		elapsed := s.stage.Now().Round(100 * time.Millisecond)
		fmt.Fprintf(s.progress, "%s after %s: %s\n", show.Line(s.bucket.Rule.Name), show.Span(elapsed), m.outline())
	}
	return !m.Empty()
}

// findWindow waits for a full limiter to recover, and fills it again, until the window is roughly known.
func (s *script) findWindow(limit int) bool {
	wait := firstPoll
	for n := 0; n < mostRefills && !s.halted; n++ {
		waited, recovered := s.poll(wait, limit)
		if !recovered {
			break
		}
		little := s.fill(0, s.stage.Left()/4).Accepted < limit/2
		fits := s.refit()
		if !fits {
			break
		}
		narrow := s.guess.Longest < 2*s.guess.Shortest
		narrowEnough := s.guess.Longest < 3*max(waited, s.guess.Shortest)
		if n > 0 && narrow || n > 1 && narrowEnough {
			break
		}
		// A bucket gives little back at first, so each wait for one is longer than the last.
		if !s.guess.allows(func(v survivor) bool { return v.Model == limits.TokenBucket }) {
			wait = s.guess.Shortest * 3 / 4
		} else if little {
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

// refine plays rounds until the answer is settled, or time or orders run out. Each starts from an idle limiter.
func (s *script) refine() {
	fits := true
	for n := 0; n < mostRounds && !s.halted; n++ {
		if n >= leastRounds && (!fits || s.guess.settled()) {
			return
		}
		aim := s.aim(n)
		idle := max(s.last+s.rest(), s.stage.Now())
		start := idle + time.Duration(s.random.Float64()*float64(aim.window()/5))
		if start+max(aim.window()*13/10, shortestTrickle) > s.deadline()-s.straddleTime() {
			return
		}
		s.round(n)(start, aim)
		fits = s.refit()
	}
}

// aim is the limit that a round tries first, and the windows that it is timed for.
type aim struct {
	limit             int
	shortest, longest time.Duration
}

func (a aim) window() time.Duration { return (a.shortest + a.longest) / 2 }

// aim takes the surviving readings in turn. Those with the longest windows go first:
// a short one often survives only because nothing has yet been sent fast enough to refute it.
func (s *script) aim(n int) aim {
	all := slices.SortedStableFunc(slices.Values(s.guess.survivors), func(a, b survivor) int {
		return cmp.Compare(b.Shortest, a.Shortest)
	})
	all = slices.CompactFunc(all, func(a, b survivor) bool { return a.Range == b.Range })
	focus := all[n/2%len(all)]
	a := aim{focus.Least, focus.Shortest, focus.Longest}
	if focus.Most > focus.Least+s.least && n%3 != 2 {
		a.limit = min(focus.Most, 2*focus.Least) // what a burst gets through at once is a floor under the limit
		return a
	}
	a.limit -= n % min(s.least, a.limit) // with batches alone, only one short of it tells an odd limit from an even one
	return a
}

// round picks the pattern that says most about what is still open.
func (s *script) round(n int) func(time.Duration, aim) {
	g := s.guess
	restarts := g.allows(func(v survivor) bool { return v.Model == limits.Sliding || v.Model == limits.Anchored })
	runsOn := g.allows(func(v survivor) bool { return v.Model == limits.Fixed || v.Model == limits.TokenBucket })
	unclear := g.model() == "" || g.model() == limits.Sliding && g.refusalsCount() == nil
	switch {
	case n == 0, n%3 == 0 && unclear:
		return s.threeBursts
	case restarts && n > 1 && (!runsOn || n%3 == 2):
		return s.edge
	}
	return s.trickle
}

// deadline is when the last request must have gone.
func (s *script) deadline() time.Duration {
	stretch := max(float64(s.guess.Shortest)/float64(usualWindow), 1)
	return time.Duration(float64(timeForRule-overhead)*stretch) - min(2*s.setUp, timeForRule/3)
}

// rest is how long the limiter needs to forget, under any reading that is left.
func (s *script) rest() time.Duration { return s.guess.Longest + 20*time.Millisecond + s.slowest() }

// slowest is the longest round trip among the latest answers, which bounds how late a request can have been counted.
func (s *script) slowest() (trip time.Duration) {
	records := s.stage.Await(s.ctx, 0)
	for _, r := range records[max(len(records)-8, 0):] {
		if r.Orders[0].Outcome != history.Unknown {
			trip = max(trip, r.Answered-r.Sent)
		}
	}
	return trip
}
