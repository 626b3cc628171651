package reports

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

const (
	thinMark       = "?"
	thinNote       = thinMark + " too few samples to trust this percentile"
	closedLoopNote = "closed-loop: no schedule, so a stall can hide in these latencies"
)

// about says in a line what was judged.
func about(r *analyze.Result) string {
	where := r.Run.Venue
	switch {
	case r.Run.Kind == history.KindLog:
		where = strings.TrimSpace(where + " client logs")
	case r.Run.Kind == history.KindRelayed && r.Run.Target == "demo":
		where = "relayed to " + where + " demo"
	case r.Run.Kind == history.KindRelayed:
		where = "relayed to " + where + " at another address"
	case r.Run.Target == "sim":
		where += " simulator"
	case r.Run.Target == "url":
		where += " at another address"
	case r.Run.Target != "":
		where += " " + r.Run.Target
	}
	parts := []string{r.Run.Name, where}
	if r.Run.Limits != "" && r.Run.Limits != r.Run.Venue {
		parts = append(parts, "limits "+r.Run.Limits)
	}
	if r.Run.DurationMS > 0 {
		parts = append(parts, show.Span(millis(r.Run.DurationMS)))
	}
	if r.Totals.Unsent == 0 { // otherwise the count has requests that were only planned
		parts = append(parts, show.Plural(r.Totals.Requests+r.OtherCalls, "request"))
	}
	if !judgesClient(r) {
		parts = append(parts, show.Number(r.Run.OrdersPerS)+" orders/s")
	}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", ")
}

func millis(ms float64) time.Duration { return time.Duration(ms * float64(time.Millisecond)) }

// outcomes accounts for every order, and for a client's other calls.
func outcomes(r *analyze.Result) string {
	t := r.Totals
	total := show.Plural(t.Orders, "order")
	otherCalls := ""
	if r.OtherCalls > 0 {
		otherCalls = "; " + show.Plural(r.OtherCalls, "other call")
	}
	switch {
	case judgesClient(r) && t.Orders == 0:
		return "No orders" + otherCalls
	case r.Run.Kind == history.KindLog && t.Unknown == t.Orders:
		return total + " logged, without their outcomes" + otherCalls
	}
	text := fmt.Sprintf("%s: %s accepted, %s throttled, %s rejected, %s unknown",
		total, show.Count(t.Accepted), show.Count(t.Throttled), show.Count(t.Rejected), show.Count(t.Unknown))
	if judgesClient(r) {
		return text + otherCalls
	}
	return text + ", " + show.Count(t.Unsent) + " unsent"
}

// judgesClient says whether the question was how somebody else's client behaved.
func judgesClient(r *analyze.Result) bool {
	return slices.Contains([]history.Kind{history.KindWatched, history.KindRelayed, history.KindLog}, r.Run.Kind)
}

// showsLatency is false for a watched program, whose times are the simulator's own, and for a log without replies.
func showsLatency(r *analyze.Result) bool {
	if !judgesClient(r) {
		return true
	}
	return r.Run.Kind != history.KindWatched && r.Latency.Service != nil && r.Latency.Service.Max > 0
}

// timingMethod says how replies were timed, and at what priority the generator ran.
func timingMethod(r *analyze.Result) string {
	var priorities []string
	for _, h := range r.Histories {
		if h.Header.Priority != "" && !slices.Contains(priorities, h.Header.Priority) {
			priorities = append(priorities, h.Header.Priority)
		}
	}
	text := "Replies were timed " + show.Stamping(r.Run.KernelStamps) + "."
	if len(priorities) > 0 {
		text += " The generator's priority: " + strings.Join(priorities, ", ") + "."
	}
	return text
}

// beyondReason returns what a check says that neither the report's headline nor a finding does.
func beyondReason(r *analyze.Result, check analyze.Check) string {
	if check.Summary == "" {
		return ""
	}
	rest := strings.TrimPrefix(check.Summary, r.Reason)
	elsewhere := "See above."
	for _, finding := range r.Findings {
		if finding.Summary != "" && strings.Contains(rest, finding.Summary) {
			rest, elsewhere = strings.Replace(rest, finding.Summary, "", 1), "See the findings."
		}
	}
	return cmp.Or(strings.TrimSpace(rest), elsewhere)
}

// logsRead says of up to most logs how they were read.
func logsRead(logs []history.Log, most int) []string {
	var list []string
	for _, log := range logs[:min(len(logs), most)] {
		text := fmt.Sprintf("%s as %s: %s, %s.", log.File, log.Format, show.Plural(log.Requests, "request"), show.Plural(log.Other, "other line"))
		if log.First != "" {
			text += " The first: " + log.First
		}
		list = append(list, text)
	}
	if len(logs) > most {
		list = append(list, more(len(logs)-most, "log")+" in report.json")
	}
	return list
}

func bucketName(b *analyze.Bucket) string {
	name := show.Bucket(b.Rule, b.Key, b.Account)
	if b.IP != "" {
		name += " from " + b.IP
	}
	return name
}

// rate writes a limit as a profile does.
func rate(limit int, windowMS float64) string {
	return show.Count(limit) + "/" + strings.ReplaceAll(show.Millis(windowMS), " ", "")
}

func models(list []limits.Model) string {
	const all = 4
	if len(list) == all {
		return "all four"
	}
	names := make([]string, len(list))
	for i, model := range list {
		names[i] = string(model)
	}
	return cmp.Or(strings.Join(names, ", "), "none")
}

// window introduces a piece of evidence.
func window(e *analyze.Evidence) string {
	text := fmt.Sprintf("%s, %s to %s: ", show.Bucket(e.Rule, e.Key, e.Account), show.Instant(e.FromMS), show.Instant(e.ToMS))
	return text + cmp.Or(e.Summary, show.Plural(e.Orders, "order"))
}

// firstOffence returns the window behind the first failed check that has one.
func firstOffence(r *analyze.Result) *analyze.Evidence {
	for _, check := range r.Checks {
		if check.Verdict == analyze.Fail && len(check.Evidence) > 0 {
			return &check.Evidence[0]
		}
	}
	return nil
}

func probed(p *analyze.Probe) string { return strings.TrimSpace(p.Rule + " " + p.Instrument) }

// notes returns the result's warnings, and one for samples that the histogram could not place.
func notes(r *analyze.Result) []string {
	list := slices.Clone(r.Notes)
	if l := r.Latency.Response; l != nil && l.Beyond > 0 {
		list = append(list, show.Plural(l.Beyond, "response")+" took longer than the histogram's range; percentiles count them at its top.")
	}
	return list
}
