package analyze

import (
	"fmt"
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze/internal/measure"
	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

const resultVersion = 1

// newResult puts what was measured and found into the exported types.
func newResult(t *traffic, found *judgement) *Result {
	res := &Result{
		Version:    resultVersion,
		Histories:  t.set.Histories,
		Run:        describeRun(t),
		OtherCalls: t.tally.OtherCalls,
		Checks:     []Check{},
		Buckets:    listBuckets(t, found),
		Phases:     listPhases(t.phases, found.diagnosis.Recovery),
		Timeline:   exportTimeline(t.tally.Timeline),
		Leftovers:  leftovers(t.set),
		Notes:      listNotes(t.set, found),
	}
	res.addGroups(t)
	for _, c := range t.tally.Cells.Codes() {
		res.Codes = append(res.Codes, Code{
			Outcome: c.Outcome, Code: c.Code, Orders: c.Orders, Meaning: meaningOf(t.set, c.Code), Message: messageOf(t.set, c.Code),
		})
	}
	for _, f := range found.diagnosis.Findings {
		res.Findings = append(res.Findings, Finding(f))
	}
	for _, ending := range t.set.Endings() {
		res.Logs = append(res.Logs, ending.Logs...)
	}
	var checks []Check
	for _, c := range found.checks {
		checks = append(checks, exportCheck(c))
	}
	res.Add(checks...)
	return res
}

func describeRun(t *traffic) Run {
	first := &t.set.Histories[0].Header
	run := Run{
		Kind: t.set.Kind, Name: first.Name, Venue: first.Venue, Target: first.Target, Tool: first.Tool,
		Limits: t.set.Profile.Name, Start: t.set.Start,
		KernelStamps: !t.set.Any(func(h *history.History) bool { return !h.Header.KernelStamps }),
	}
	if length := t.tally.ActiveTime(); length > 0 {
		run.DurationMS = milliseconds(length)
		run.OrdersPerS = float64(t.totals.Sent()) / length.Seconds()
	}
	return run
}

// addGroups fills in the figures of all requests, and of each stream, transport and host.
func (r *Result) addGroups(t *traffic) {
	cells := t.tally.Cells
	all := sumCells(cells)
	r.Totals, r.Latency = all.Totals, all.Latency
	group := func(name, via string, part measure.Cells) Group {
		g := all // histograms are large, so a part that is the whole shares them
		if len(part) < len(cells) {
			g = sumCells(part)
		}
		g.Name, g.Via = name, via
		return g
	}
	for _, s := range t.tally.Streams {
		if s.Name != "" {
			g := group(s.Name, s.Via, s.Cells)
			g.ClosedLoop, g.Timeline = s.ClosedLoop, exportTimeline(s.Timeline)
			r.Streams = append(r.Streams, g)
		}
	}
	for _, via := range []string{"rest", "ws"} {
		part := cells.Where(func(c *measure.Cell) bool { return c.Via == via })
		if len(part) > 0 {
			r.Transports = append(r.Transports, group(via, via, part))
		}
	}
	if len(t.set.Histories) == 1 {
		return
	}
	for host := range t.set.Histories {
		part := cells.Where(func(c *measure.Cell) bool { return c.Host == host })
		r.Hosts = append(r.Hosts, group(t.set.Label(host), "", part))
	}
}

func sumCells(cells measure.Cells) Group {
	of := func(kind measure.LatencyKind) *Latency { return (*Latency)(cells.Latency(kind)) }
	return Group{
		Totals:     Totals(cells.Totals()),
		ClosedLoop: cells.ClosedLoop(),
		Latency: Latencies{
			Response: of(measure.Response), Service: of(measure.Service), Lag: of(measure.Lag),
			Venue: of(measure.Venue), Limiter: of(measure.Limiter), Refused: of(measure.Refused),
		},
	}
}

func listBuckets(t *traffic, found *judgement) []Bucket {
	// A run's own calls fill small budgets, such as one call a second, and would crowd out the plan's.
	planned := t.meters.Where(func(m *measure.Meter) bool { return m.Planned > 0 })
	unplanned := t.meters.Where(func(m *measure.Meter) bool { return m.Planned == 0 })
	var buckets []Bucket
	for _, m := range slices.Concat(planned, unplanned) {
		b := exportBucket(m)
		b.Models = found.venue.Models[m.Bucket]
		if evidence := t.firstOver[m]; evidence != nil {
			b.FirstOver = new(exportEvidence(*evidence))
		}
		buckets = append(buckets, b)
	}
	return buckets
}

func exportBucket(m *measure.Meter) Bucket {
	b := Bucket{
		Rule: m.Bucket.Rule.Name, Key: m.Bucket.Key, Account: m.Bucket.Account, IP: m.Bucket.IP,
		Limit: m.Bucket.Limit, WindowMS: milliseconds(m.Window), Unit: verdict.Unit(m.Bucket.Rule),
		Use: m.Use(), Offered: m.Offered, Peak: int(m.WindowPeak()), Over: m.Over, Throttled: m.Throttled,
		Survives: m.Survives(), Usage: Usage(m.Usage()),
	}
	if m.Model != limits.Sliding {
		b.Model = m.Model
	}
	if m.Slack != measure.Never {
		b.SlackMS = new(milliseconds(m.Slack))
	}
	return b
}

func listPhases(phases measure.Phases, recovery time.Duration) []Phase {
	var all []Phase
	for _, p := range phases {
		phase := Phase{Name: p.Name, FromMS: milliseconds(p.From), ToMS: milliseconds(p.To), Requests: p.Requests, Throttled: p.Throttled}
		if p.Name == "squeeze" {
			phase.RecoveryMS = milliseconds(recovery)
		}
		for _, use := range p.Fullest() {
			b := use.Bucket
			phase.Use = append(phase.Use, PhaseUse{Rule: b.Rule.Name, Key: b.Key, Account: b.Account, Limit: b.Limit, Peak: int(use.Peak)})
		}
		all = append(all, phase)
	}
	return all
}

// listNotes passes on what the histories and the checks have to say, each thing once.
func listNotes(set *merge.Set, found *judgement) []string {
	var all []string
	for _, h := range set.Histories {
		all = append(all, h.Header.Notes...)
		if h.Ending != nil {
			all = append(all, h.Ending.Notes...)
		}
		if first, own := set.Histories[0].Header.Target, h.Header.Target; own != first {
			all = append(all, fmt.Sprintf("The histories have different targets (%s and %s), yet are judged as sharing their limits.", first, own))
		}
	}
	var notes []string
	for _, note := range slices.Concat(all, found.diagnosis.Notes, found.notes, found.venue.Notes) {
		if !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	return notes
}

var exportedVerdicts = map[verdict.Verdict]Verdict{verdict.Pass: Pass, verdict.Inconclusive: Inconclusive, verdict.Fail: Fail}

func exportCheck(c *verdict.Check) Check {
	check := Check{ID: c.ID, Verdict: exportedVerdicts[c.Verdict()], Summary: c.Summary(), headline: c.Headline}
	for _, e := range c.Evidence {
		check.Evidence = append(check.Evidence, exportEvidence(e))
	}
	return check
}

func exportEvidence(e verdict.Evidence) Evidence {
	evidence := Evidence{
		Rule: e.Rule, Key: e.Key, Account: e.Account, Summary: e.Summary,
		FromMS: milliseconds(e.From), ToMS: milliseconds(e.To), Orders: e.Orders, Omitted: e.Omitted,
	}
	for _, r := range e.Requests {
		evidence.Requests = append(evidence.Requests, Request{
			AtMS: milliseconds(r.Sent), AnsweredMS: milliseconds(r.Answered), Stream: r.Stream, Via: r.Via,
			Instrument: r.Instrument, Orders: r.Orders, Outcome: r.Outcome, ID: r.ID, Source: r.Source, Line: r.Line,
		})
	}
	return evidence
}

func exportTimeline(t measure.Timeline) Timeline {
	timeline := Timeline{Start: t.Start, Step: t.Step, Intervals: make([]Interval, len(t.Intervals))}
	for i, step := range t.Intervals {
		timeline.Intervals[i] = Interval{Totals: Totals(step.Totals), Count: step.Count, P50: step.P50, P99: step.P99, Max: step.Max}
	}
	return timeline
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
