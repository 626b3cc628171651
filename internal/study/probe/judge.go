package probe

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/study/probe/fit"
	"github.com/ratebench/ratebench/internal/study/series"
	"github.com/ratebench/ratebench/limits"
)

// ruleResult is all that one history says of its rule.
type ruleResult struct {
	*measurement
	rule      string
	bucket    *limits.Bucket // nil if nothing was sent
	straddled *limits.Bucket // nil if no batch was tried
	straddle  string
	// otherRule is another rule that counts the same traffic, gives the same code, and would explain the refusals as well.
	otherRule *limits.Bucket
}

// Judge fits the answers in a probe's run folder. A rule passes if it was measured, whatever its profile says.
func Judge(top *history.History) (*analyze.Result, error) {
	parts, err := partsOf(top)
	if err != nil {
		return nil, err
	}
	var r *analyze.Result
	for _, part := range parts {
		figures, err := analyze.Judge(part)
		if err != nil {
			return nil, err
		}
		r = combine(r, figures)
	}
	r.Checks, r.Histories = []analyze.Check{}, series.Shown(top, parts...)
	results, err := resultsOf(parts)
	if err != nil {
		return nil, err
	}
	var checks []analyze.Check
	for _, f := range results {
		r.Probe = append(r.Probe, f.result())
		checks = append(checks, f.check())
	}
	// The first of the worst gives the reason, so a rule that differs from its profile goes before one that does not.
	slices.SortStableFunc(checks, func(a, b analyze.Check) int {
		return strings.Count(b.Summary, differs) - strings.Count(a.Summary, differs)
	})
	r.Add(append(series.Trouble(append(parts, top)...), checks...)...)
	// The run's own calls are in the record only in case a gateway counts them.
	r.Buckets = slices.DeleteFunc(r.Buckets, func(b analyze.Bucket) bool {
		return b.Throttled == 0 && !slices.ContainsFunc(r.Streams, func(g analyze.Group) bool { return g.Name == b.Rule })
	})
	for _, f := range results {
		r.Notes = append(r.Notes, f.notes()...)
	}
	return r, nil
}

func partsOf(top *history.History) ([]*history.History, error) {
	parts, err := series.Parts(top)
	if len(parts) == 0 {
		parts = []*history.History{top}
	}
	return parts, err
}

// resultsOf measures each history that ran to its end.
func resultsOf(parts []*history.History) (all []*ruleResult, err error) {
	for _, h := range parts {
		if h.Ending == nil || h.Ending.Interrupted || h.Ending.Error != "" || len(h.Header.Streams) == 0 {
			continue
		}
		var records []history.Record
		scanner := h.Scan()
		for next := scanner.Next(); next != nil; next = scanner.Next() {
			r := *next
			r.Orders = slices.Clone(r.Orders)
			records = append(records, r)
		}
		if err := scanner.Close(); err != nil {
			return nil, err
		}
		all = append(all, find(h.Index(), h.Header.Streams[0].Name, records))
	}
	return all, nil
}

func find(index *limits.Index, rule string, records []history.Record) *ruleResult {
	f := &ruleResult{measurement: &measurement{trace: &trace{}}, rule: rule}
	var beside []*limits.Bucket
	for i := range records {
		buckets := index.Of(records[i].Request(&limits.Request{}), 0)
		switch records[i].Stream {
		case rule:
			f.bucket, beside = cmp.Or(f.bucket, ofRule(buckets, rule)), buckets
		case rule + straddleSuffix:
			f.straddled = straddledAmong(buckets, rule)
		}
	}
	if f.bucket == nil {
		return f
	}
	f.measurement = measure(subject{index, f.bucket}.trace(records))
	if f.bucket.Rule.CountsOrders() {
		f.straddle = straddleOf(index, cmp.Or(f.straddled, f.bucket), records)
	}
	for _, b := range beside {
		refusesAlike := f.gateway || b.Rule.Code == f.bucket.Rule.Code
		if b != f.bucket && refusesAlike && f.holds(b) && !f.holds(f.bucket) {
			f.otherRule = b
		}
	}
	return f
}

// holds says whether a bucket's figures in the profile are among those that fit.
func (f *ruleResult) holds(b *limits.Bucket) bool {
	rule, window := b.Rule, float64(b.Rule.Window)
	return f.allows(func(s survivor) bool {
		limitFits := s.Least <= b.Limit && b.Limit <= s.Most
		windowFits := float64(s.Shortest)*(1-tolerance) <= window && window <= float64(s.Longest)*(1+tolerance)
		modelFits := rule.Model == "" || rule.Model == s.Model
		refusalsFit := rule.RefusalsCount == nil || *rule.RefusalsCount == s.RefusalsCount
		return limitFits && windowFits && modelFits && refusalsFit
	})
}

func (f *ruleResult) differs() bool { return !f.Empty() && f.otherRule == nil && !f.holds(f.bucket) }

func milliseconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }

func (f *ruleResult) result() analyze.Probe {
	p := analyze.Probe{Rule: f.rule, Summary: f.summary(), Fits: f.fits(), Straddle: f.straddle, Differs: f.differs()}
	if f.bucket != nil {
		p.Instrument = f.bucket.Key
	}
	if !f.Empty() && f.otherRule == nil {
		p.Limit, p.WindowMS, p.Model, p.RefusalsCount = f.limit(), milliseconds(f.window()), f.model(), f.refusalsCount()
		p.LimitRange, p.WindowRangeMS = [2]int{f.Least, f.Most}, [2]float64{milliseconds(f.Shortest), milliseconds(f.Longest)}
	}
	return p
}

// fits scores every reading. One that is refuted is scored at the figures that do fit.
func (f *ruleResult) fits() []analyze.Fit {
	fits := []analyze.Fit{}
	if f.totals.Refused == 0 || f.totals.Accepted == 0 {
		return fits
	}
	events, near := f.events(f.timing), f.Range
	if f.Empty() {
		near = roughly(events)
	}
	for _, reading := range fit.Readings() {
		row := analyze.Fit{Model: reading.Model, RefusalsCount: reading.RefusalsCount}
		if i := slices.IndexFunc(f.survivors, func(s survivor) bool { return s.Reading == reading }); i >= 0 {
			s := f.survivors[i]
			row.Fits, row.Limit, row.WindowMS = true, s.Least, milliseconds(roundest(s.Shortest, s.Longest))
		} else {
			limit, window, misses := fit.NewEvidence(events, reading).Nearest(near)
			window = cmp.Or(f.window(), window.Round(time.Millisecond))
			row.Limit, row.WindowMS, row.Misses = limit, milliseconds(window), max(misses, 1)
		}
		fits = append(fits, row)
	}
	slices.SortStableFunc(fits, func(a, b analyze.Fit) int { return a.Misses - b.Misses })
	return fits
}

// roughly returns where to look when nothing fits: around the better of a sliding window and a bucket.
func roughly(events []fit.Event) fit.Range {
	limit, window, misses := fit.NewEvidence(events, fit.Reading{Model: limits.Sliding}).Nearest(fit.Anything)
	depth, refill, bucketMisses := fit.NewEvidence(events, fit.Reading{Model: limits.TokenBucket}).Nearest(fit.Anything)
	if bucketMisses < misses {
		limit, window = depth, refill
	}
	return fit.Range{Least: max(limit*9/10, 1), Most: limit * 11 / 10, Shortest: window * 9 / 10, Longest: window * 11 / 10}
}

// combine adds one rule's figures to the others'. Latencies stay apart, by stream.
func combine(r, next *analyze.Result) *analyze.Result {
	if r == nil {
		return next
	}
	t, n := &r.Totals, next.Totals
	*t = analyze.Totals{
		Requests: t.Requests + n.Requests, Orders: t.Orders + n.Orders,
		Accepted: t.Accepted + n.Accepted, Throttled: t.Throttled + n.Throttled,
		Rejected: t.Rejected + n.Rejected, Unknown: t.Unknown + n.Unknown, Unsent: t.Unsent + n.Unsent,
	}
	r.Run.DurationMS += next.Run.DurationMS
	if r.Run.DurationMS > 0 {
		r.Run.OrdersPerS = float64(t.Orders-t.Unsent) / r.Run.DurationMS * 1000
	}
	r.Buckets = append(r.Buckets, next.Buckets...)
	r.Streams = append(r.Streams, next.Streams...)
	r.Leftovers = append(r.Leftovers, next.Leftovers...)
	r.Latency, r.Timeline, r.Transports = analyze.Latencies{}, analyze.Timeline{}, nil
	for i := range r.Streams {
		r.Streams[i].Timeline = analyze.Timeline{}
	}
	for _, code := range next.Codes {
		same := func(c analyze.Code) bool { return c.Outcome == code.Outcome && c.Code == code.Code }
		if i := slices.IndexFunc(r.Codes, same); i >= 0 {
			r.Codes[i].Orders += code.Orders
		} else {
			r.Codes = append(r.Codes, code)
		}
	}
	slices.SortStableFunc(r.Codes, func(a, b analyze.Code) int { return cmp.Compare(b.Orders, a.Orders) })
	for _, note := range next.Notes {
		if !slices.Contains(r.Notes, note) {
			r.Notes = append(r.Notes, note)
		}
	}
	return r
}
