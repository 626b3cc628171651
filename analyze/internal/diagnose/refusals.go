package diagnose

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

const (
	// A client has backed off if it pauses this long. It is just under the second that many clients wait.
	longPause = 900 * time.Millisecond
	// grace is how long a client has to notice a refusal.
	grace = 2 * time.Second
	// leastStreak is how long it must be refused in all before it is judged.
	leastStreak = 3800 * time.Millisecond
	// atOnce is how soon after a refusal a request counts as a retry without a wait.
	atOnce = 50 * time.Millisecond
	// leastRefusals is the fewest refusals that a client is held to have provoked.
	leastRefusals = 15
	// maxRefusedIDs bounds the ids that all flows together remember.
	maxRefusedIDs = 20_000
)

// flow follows one process's requests to one bucket, through its streaks of refusals.
type flow struct {
	bucket *limits.Bucket
	last   time.Duration // when the latest request was sent
	rate   recentRate
	timer  timer
	streak *streak

	refusals, retries int // retries counts those that came at once, for the second time or more
	lastRefused       time.Duration
	squeezed          bool
	refused           refusedIDs // shared with the other flows
	acceptedID        string     // the latest; if it comes again, the client gives new orders old ids

	unslowed *streak // the first streak through which the client did not slow down
	banned   bool    // it went on after refusals until it was banned
}

// refusedIDs has the latest refusal of each client id.
type refusedIDs map[flowID]refusal

type flowID struct {
	flow *flow
	id   string
}

type refusal struct {
	answered time.Duration
	wait     time.Duration // after the refusal before it; negative if there was none
}

// streak is a time in which the client is refused again and again, and never pauses.
type streak struct {
	from, to time.Duration // the answer to the first refusal, and the latest refused request
	before   float64       // requests a second just before
	pause    time.Duration // that its timer made between rounds just before, if any
	squeezed bool

	early      int // requests within the grace
	pending    int // requests since the latest refusal
	requests   int // after the grace, up to the latest refusal
	refused    int // of those
	prompt     int // of those refused, how many came at once after the refusal before
	answered   time.Duration
	firstLater time.Duration // when the first request after the grace was sent
}

// laterRate is the requests a second after the grace.
func (s *streak) laterRate() float64 {
	if s.pause > 0 {
		return float64(s.requests) / (s.to - s.firstLater + s.pause).Seconds() // whole rounds, each with its pause
	}
	return float64(s.requests-1) / (s.to - s.from - grace).Seconds() // the last one only marks the end
}

// keptRate says that the client kept up its rate, and that the rate matters to the bucket.
func (s *streak) keptRate(b *limits.Bucket) bool {
	if s.to-s.from < leastStreak || s.refused < leastRefusals {
		return false
	}
	// To fall from a burst to the limit's own rate is the limiter's doing, and no back-off.
	allowed := float64(b.Limit) / b.Rule.Window.Seconds()
	earlier := min(max(s.before, float64(s.early)/grace.Seconds()), allowed)
	matters := min(5, allowed/4)
	return s.laterRate() >= 0.8*earlier && s.laterRate() >= matters
}

// isAmplified says that the refusals themselves drive the requests.
func (s *streak) isAmplified() bool {
	return s.before > 0 && s.laterRate() >= 3*s.before && 4*s.prompt >= 3*s.refused
}

// isStorm says that a good part of the refusals were of ids that came back at once, again and again.
func (f *flow) isStorm() bool { return f.retries >= leastRefusals && 4*f.retries >= f.refusals }

func (f *flow) add(r *Request) {
	refused := isRefused(r.Record)
	if f.streak != nil && (f.isBackOff(r.Sent-f.last) || r.Sent-f.streak.to > 2*holdBack(f.bucket)) {
		f.endStreak()
	}
	if f.refusals == 0 || f.last-f.lastRefused > grace {
		f.timer.add(r.Sent-f.last, r.Sent)
	}
	switch {
	case f.waitedToRetry(r):
		// That is a back-off, however many orders do it at once.
	case f.streak != nil:
		f.banned = f.banned || r.Status == http.StatusTeapot && f.streak.early+f.streak.refused >= 2
		f.streak.add(r, refused)
	case refused:
		f.streak = &streak{from: r.Answered, to: r.Sent, answered: r.Answered, squeezed: r.Squeezed}
		f.streak.before, f.streak.pause = f.rate.perSecond(r.Sent), f.timer.pauseAt(r.Sent)
	}
	if refused {
		f.refusals++
		f.lastRefused = r.Sent
		f.squeezed = f.squeezed || r.Squeezed
		f.followID(r)
	} else {
		f.acceptedID = r.Orders[0].ID
	}
	f.rate.add(r.Sent)
	f.last = r.Sent
}

// isBackOff says that a gap in the streak is long, and longer than those that the client makes anyway.
// One that nearly lets the window turn is always enough.
func (f *flow) isBackOff(gap time.Duration) bool {
	return gap >= max(longPause, f.streak.pause*5/4) || gap >= holdBack(f.bucket)*9/10
}

func (f *flow) endStreak() {
	if s := f.streak; s != nil && s.keptRate(f.bucket) && (f.unslowed == nil || s.squeezed && !f.unslowed.squeezed) {
		f.unslowed = s
	}
	f.streak = nil
}

func (s *streak) add(r *Request, refused bool) {
	inGrace := r.Sent-s.from < grace
	if inGrace {
		s.early++
	} else {
		s.pending++
		s.firstLater = cmp.Or(s.firstLater, r.Sent)
	}
	if !refused {
		return
	}
	if !inGrace {
		s.requests, s.pending = s.requests+s.pending, 0
		s.refused++
		if r.Sent-s.answered <= atOnce {
			s.prompt++
		}
	}
	s.to, s.answered = r.Sent, r.Answered
	s.squeezed = s.squeezed || r.Squeezed
}

// waitedToRetry says that the request is a refused one again, after a long pause or a longer wait than the last time.
func (f *flow) waitedToRetry(r *Request) bool {
	earlier, again := f.refused[flowID{f, r.Orders[0].ID}]
	wait := r.Sent - earlier.answered
	return again && (wait >= longPause || wait > max(atOnce, earlier.wait*5/4))
}

// followID counts a retry unless it is an id's first, or waited longer than the one before, as a back-off does.
// An amend carries its order's id, which may well be amended twice.
func (f *flow) followID(r *Request) {
	id := r.Orders[0].ID
	if id == "" || id == f.acceptedID || r.Op == limits.OpAmend {
		return
	}
	latest := refusal{answered: r.Answered, wait: -1}
	if earlier, again := f.refused[flowID{f, id}]; again {
		latest.wait = max(r.Sent-earlier.answered, 0)
		if earlier.wait >= 0 && latest.wait <= min(atOnce, earlier.wait*3/2+5*time.Millisecond) {
			f.retries++
		}
	}
	if len(f.refused) >= maxRefusedIDs {
		clear(f.refused)
	}
	f.refused[flowID{f, id}] = latest
}

func isRefused(r *history.Record) bool {
	return r.Squeezed || r.Status == http.StatusTeapot ||
		slices.ContainsFunc(r.Orders, func(o history.Order) bool { return o.Outcome == history.Throttled })
}
