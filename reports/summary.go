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
)

// about says in a line what was judged.
func about(r *analyze.Result) string {
	parts := []string{r.Run.Name, where(&r.Run)}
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

// where says what the requests went to.
func where(run *analyze.Run) string {
	switch {
	case run.Kind == history.KindLog:
		return strings.TrimSpace(run.Venue + " client logs")
	case run.Kind == history.KindRelayed && run.Target == "demo":
		return "relayed to " + run.Venue + " demo"
	case run.Kind == history.KindRelayed:
		return "relayed to " + run.Venue + " at another address"
	case run.Target == "sim":
		return run.Venue + " simulator"
	case run.Target == "url":
		return run.Venue + " at another address"
	case run.Target != "":
		return run.Venue + " " + run.Target
	}
	return run.Venue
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
	case r.Run.Kind == history.KindLog && t.Unknown > 0:
		return total + ": " + loggedOutcomes(t) + otherCalls
	}
	text := fmt.Sprintf("%s: %s accepted, %s throttled, %s rejected, %s unknown",
		total, show.Count(t.Accepted), show.Count(t.Throttled), show.Count(t.Rejected), show.Count(t.Unknown))
	if judgesClient(r) {
		return text + otherCalls
	}
	return text + ", " + show.Count(t.Unsent) + " unsent"
}

// loggedOutcomes leaves out the counts of zero. A log may have only its refusals, and "0 accepted" would mislead.
func loggedOutcomes(t analyze.Totals) string {
	var parts []string
	add := func(n int64, outcome string) {
		if n > 0 {
			parts = append(parts, show.Count(n)+" "+outcome)
		}
	}
	add(t.Accepted, "accepted")
	add(t.Throttled, "throttled")
	add(t.Rejected, "rejected")
	add(t.Unsent, "unsent")
	add(t.Unknown, "with no outcome in the log")
	return strings.Join(parts, ", ")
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

// findings returns r's, without the sentence that one of them gave the headline.
func findings(r *analyze.Result) []analyze.Finding {
	list := slices.Clone(r.Findings)
	for i := range list {
		rest := strings.TrimPrefix(list[i].Summary, r.Reason)
		list[i].Summary = cmp.Or(strings.TrimSpace(rest), "See above.")
	}
	return list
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

func probeName(p *analyze.Probe) string { return strings.TrimSpace(p.Rule + " " + p.Instrument) }

// notes returns the result's warnings, and one for samples that the histogram could not place.
func notes(r *analyze.Result) []string {
	list := slices.Clone(r.Notes)
	if l := r.Latency.Response; l != nil && l.Beyond > 0 {
		list = append(list, show.Plural(l.Beyond, "response")+" took longer than the histogram's range; percentiles count them at its top.")
	}
	return list
}

// more counts what a list leaves out, if anything.
func more(n int, noun string) string {
	if n <= 0 {
		return ""
	}
	return "and " + show.Plural(n, "more "+noun)
}
