package analyze

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze/internal/diagnose"
	"github.com/ratebench/ratebench/analyze/internal/measure"
	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

// shownWindows is how many offending windows the client check repeats. Each bucket has its own.
const shownWindows = 3

// standing sorts buckets by whether the client kept to them. Each list has the fullest first.
type standing struct {
	over, tooClose []*measure.Meter
}

func standingOf(set *merge.Set, meters []*measure.Meter) standing {
	var s standing
	for _, m := range meters {
		switch bucketVerdict(set, m) {
		case verdict.Fail:
			s.over = append(s.over, m)
		case verdict.Inconclusive:
			s.tooClose = append(s.tooClose, m)
		}
	}
	return s
}

func (s standing) verdict() verdict.Verdict {
	switch {
	case len(s.over) > 0:
		return verdict.Fail
	case len(s.tooClose) > 0:
		return verdict.Inconclusive
	}
	return verdict.Pass
}

// bucketVerdict says whether the client kept to a bucket. It is inconclusive if an error of the times could change that.
func bucketVerdict(set *merge.Set, m *measure.Meter) verdict.Verdict {
	ownError := resolutionOf(set, m)
	jointError := ownError + set.Skew
	if m.PlannedOver > 0 {
		surelyOver := m.OwnSlack <= -max(ownError, 1) || m.JointSlack <= -max(jointError, 1)
		if surelyOver && !mayHaveArrivedWithin(set, m) {
			return verdict.Fail
		}
		return verdict.Inconclusive
	}
	if ownError > 0 && m.OwnSlack < ownError || jointError > 0 && m.JointSlack < jointError {
		return verdict.Inconclusive
	}
	return verdict.Pass
}

// resolutionOf is how far rounded times can mislead about a bucket.
func resolutionOf(set *merge.Set, m *measure.Meter) time.Duration {
	if m.WholeSeconds {
		return max(set.Resolution, time.Second)
	}
	// Cutting off a time's last digits never moves it into another window of the clock.
	if m.Model == limits.Fixed && set.Resolution > 0 && m.Window%set.Resolution == 0 {
		return 0
	}
	return set.Resolution
}

// mayHaveArrivedWithin reports whether relayed requests that left too close together may have
// arrived within the limit: each did at some time before its answer, and the venue refused none.
func mayHaveArrivedWithin(set *merge.Set, m *measure.Meter) bool {
	return set.Kind == history.KindRelayed && m.ArrivalSlack >= 0 && m.Throttled == 0
}

// diagnosis is what the traffic shows of the client's limiter.
type diagnosis = diagnose.Report

// diagnoseLimiter looks for the mistake behind the buckets that are over. refused says whether any request was throttled.
func diagnoseLimiter(t *traffic, over []*measure.Meter, refused bool) (diagnosis, error) {
	in := diagnose.Input{
		Profile: t.set.Profile, Index: t.charger.Index,
		Start: t.set.Origin, Resolution: t.set.Resolution, Phases: t.set.Phases(),
		Foreign: t.set.Foreign(), Refused: refused,
	}
	for _, m := range t.meters.All() {
		in.Buckets = append(in.Buckets, diagnose.Bucket{
			Bucket: m.Bucket, Peak: m.Peak, PeakAt: m.PeakAt, Slack: m.Slack, Failed: slices.Contains(over, m),
		})
	}
	// A history that is still being written may have grown since it was measured.
	unmeasured := func(c limits.Charge) bool { return t.meters.Of(c.Bucket) == nil }
	in.Replay = func(see func(*diagnose.Request) bool) error {
		var request diagnose.Request
		return t.charger.Replay(func(r *merge.Request) bool {
			if r.Unsent() || slices.ContainsFunc(r.Charges, unmeasured) {
				return true
			}
			request = diagnose.Request{Record: r.Record, Host: r.Host, Charges: r.Charges}
			return see(&request)
		})
	}
	return diagnose.Diagnose(in)
}

// sayOver fails who for the buckets that are over, starting with what was measured of its limiter.
func sayOver(c *verdict.Check, t *traffic, who string, over []*measure.Meter, d diagnosis) {
	m := over[0]
	b := m.Bucket
	var clauses []string
	if measured := d.Measured[b]; measured != "" {
		clauses = append(clauses, who+" "+measured)
		who = "it"
	}
	clauses = append(clauses,
		fmt.Sprintf("%s sent %s in one window against %s, which allows %s",
			who, verdict.Amount(b, m.WindowPeak()), verdict.Name(b), verdict.Allows(b)),
		fmt.Sprintf("so %s of %s would be throttled", show.Count(m.Over), show.Count(m.Offered)))
	if len(over) > 1 {
		clauses = append(clauses, "it is over "+show.Plural(len(over)-1, "other limit")+" too")
	}
	c.FailInSentences(clauses)
	for _, m := range over[:min(len(over), shownWindows)] {
		c.Evidence = append(c.Evidence, *t.firstOver[m])
	}
}

func sayTooClose(c *verdict.Check, set *merge.Set, who string, m *measure.Meter) {
	resolution := resolutionOf(set, m)
	cause := "the times are only precise to " + show.Duration(resolution)
	remedy := "log finer times, or leave more headroom"
	switch {
	case m.PlannedOver > 0 && mayHaveArrivedWithin(set, m):
		cause, remedy = "the requests may have arrived further apart, as the venue refused none", "leave more headroom"
	case set.Skew > 0 && m.JointSlack < resolution+set.Skew:
		cause, remedy = "the hosts' clocks agree only to "+show.Duration(resolution+set.Skew), "leave more headroom than that"
	case resolution >= time.Second:
		remedy = "log milliseconds, or leave more headroom"
	}
	where := "right at"
	if m.Slack > 0 {
		where = show.Duration(m.Slack) + " inside"
	} else if m.Slack < 0 {
		where = show.Duration(-m.Slack) + " over"
	}
	c.Doubt("it is too close to call: %s was %s %s, and %s", who, where, verdict.Name(m.Bucket), cause)
	c.Aside("%s", remedy)
}

// reached words how much of a bucket was used: "83.3% of the order limit on BTC-USDT".
func reached(m *measure.Meter) string { return show.Percent(m.Use()) + " of " + verdict.Name(m.Bucket) }

// fullest returns the first of the meters that orders were charged to, or else the first.
func fullest(meters []*measure.Meter) *measure.Meter {
	i := slices.IndexFunc(meters, func(m *measure.Meter) bool { return m.Orders })
	return meters[max(i, 0)]
}

// sayMargin says how little jitter would take the tightest of the meters over.
func sayMargin(c *verdict.Check, meters []*measure.Meter) {
	tightest := slices.MinFunc(meters, func(a, b *measure.Meter) int { return cmp.Compare(a.Slack, b.Slack) })
	if tightest.Slack >= 0 && tightest.Slack != measure.Never {
		c.Pass("jitter of more than %s could take it over %s", show.Duration(tightest.Slack), verdict.Name(tightest.Bucket))
	}
}

// names lists at least one bucket for a sentence.
func names(meters []*measure.Meter) string {
	first := verdict.Name(meters[0].Bucket)
	switch len(meters) {
	case 1:
		return first
	case 2:
		return first + " and " + verdict.Name(meters[1].Bucket)
	}
	return first + " and " + show.Plural(len(meters)-1, "other")
}
