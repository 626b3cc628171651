package analyze

import (
	"cmp"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

const resultVersion = 1

// judge is the state of one call of Judge.
type judge struct {
	*fleet
	index   *limits.Index
	tally   *tally
	meters  []*meter // by bucket ID; nil for a bucket that nothing was offered to
	usage   steps
	signing signing
	res     *Result
}

// Judge judges a history, or several as one: the shards of a run, or runs or clients that
// shared an account. They must be of one kind, venue and profile. It reads the records once, and
// again only to explain something, in memory that does not grow with their number.
//
// A probe or a capacity search gets its figures but no checks; see [Result.Add].
func Judge(histories ...*history.History) (*Result, error) {
	f, err := newFleet(histories)
	if err != nil {
		return nil, err
	}
	j := &judge{fleet: f, index: f.newIndex(), res: &Result{Version: resultVersion, Checks: []Check{}, Histories: f.histories}}
	var venue *venueJudge
	if j.kind == history.KindRun {
		venue = newVenueJudge(f.histories, j.index)
	}
	if err := j.measure(venue); err != nil {
		return nil, err
	}
	j.tally.finish(j.res)
	j.describe()
	if err := j.listBuckets(); err != nil {
		return nil, err
	}
	var checks []Check
	switch j.kind {
	case history.KindRun:
		checks, err = j.runChecks(venue)
	case history.KindWatched, history.KindLog:
		checks, err = j.verifyChecks()
	default:
		checks = j.cleanupCheck()
	}
	if err != nil {
		return nil, err
	}
	j.res.Add(checks...)
	return j.res, nil
}

// measure makes the one pass that every history needs.
func (j *judge) measure(venue *venueJudge) error {
	end, err := j.end()
	if err != nil {
		return err
	}
	j.tally = newTally(j.fleet, newSteps(0, end))
	j.signing.expired = j.histories[0].Header.Expired
	return j.visitAll(func(v *visit) bool {
		if j.usage.count == 0 {
			j.usage = newSteps(min(v.Sent, 0), end) // set-up comes before the start
		}
		var s *stream
		if v.Role == "" {
			s = j.tally.add(v.whole, v.host)
			j.signing.add(v.Record)
		}
		for i := range v.charges {
			c := &v.charges[i]
			j.meterOf(c.bucket).add(v, c, s)
		}
		if venue != nil {
			venue.add(v.Record, &v.request, v.host)
		}
		return true
	})
}

func (j *judge) meterOf(b *limits.Bucket) *meter {
	for len(j.meters) <= b.ID {
		j.meters = append(j.meters, nil)
	}
	if j.meters[b.ID] == nil {
		j.meters[b.ID] = newMeter(b, j.usage)
	}
	return j.meters[b.ID]
}

// metersWhere returns the meters that pass the test, the fullest first.
func (j *judge) metersWhere(test func(*meter) bool) []*meter {
	var found []*meter
	for _, m := range j.meters {
		if m != nil && test(m) {
			found = append(found, m)
		}
	}
	slices.SortFunc(found, func(a, b *meter) int {
		return cmp.Or(cmp.Compare(b.fill(), a.fill()), cmp.Compare(a.bucket.Rule.Name, b.bucket.Rule.Name),
			cmp.Compare(a.bucket.Key, b.bucket.Key), cmp.Compare(a.bucket.Account, b.bucket.Account))
	})
	return found
}

func (j *judge) listBuckets() error {
	if err := j.gatherEvidence(); err != nil {
		return err
	}
	// A run's own calls fill small budgets, such as one call a second, and would crowd out the plan's.
	planned := j.metersWhere(func(m *meter) bool { return m.planned > 0 })
	for _, m := range append(planned, j.metersWhere(func(m *meter) bool { return m.planned == 0 })...) {
		j.res.Buckets = append(j.res.Buckets, m.result())
	}
	return nil
}

// describe fills in what was judged, and passes on what the histories have to say.
func (j *judge) describe() {
	first := j.histories[0]
	run := Run{Kind: j.kind, Name: first.Header.Name, Venue: first.Header.Venue, Target: first.Header.Target,
		Limits: first.Profile.Name, Start: j.start, Tool: first.Header.Tool}
	if length := j.activeTime(); length > 0 {
		run.DurationMS = milliseconds(length)
		run.OrdersPerS = float64(j.res.Totals.sent()) / length.Seconds()
	}
	j.res.Run = run
	for _, h := range j.histories {
		j.note(h.Header.Notes...)
		if h.Ending != nil {
			j.note(h.Ending.Notes...)
			j.res.Leftovers = append(j.res.Leftovers, h.Ending.Leftovers...)
		}
	}
	j.note(j.notes...)
}

// activeTime is how long any history was sending: its planned length if it ran to the end, and
// otherwise as far as its orders reach. Time between runs that did not overlap is left out.
func (j *judge) activeTime() time.Duration {
	var spans []span
	for host, h := range j.histories {
		s := j.tally.spans[host]
		if j.kind == history.KindRun {
			s.from = j.shifts[host]
			if h.Header.Duration > 0 && cutShort(h) == "" {
				s.to = s.from + h.Header.Duration
			}
		}
		if s.to > s.from {
			spans = append(spans, s)
		}
	}
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.from, b.from) })
	total, reached := time.Duration(0), -never
	for _, s := range spans {
		total += max(s.to-max(s.from, reached), 0)
		reached = max(reached, s.to)
	}
	return total
}

func (j *judge) note(notes ...string) {
	for _, note := range notes {
		if !slices.Contains(j.res.Notes, note) {
			j.res.Notes = append(j.res.Notes, note)
		}
	}
}
