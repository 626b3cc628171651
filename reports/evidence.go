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
	"github.com/ratebench/ratebench/internal/render/table"
)

// firstOffendingWindow returns the window behind the first failed check that has one.
func firstOffendingWindow(r *analyze.Result) *analyze.Evidence {
	for _, check := range r.Checks {
		if check.Verdict == analyze.Fail && len(check.Evidence) > 0 {
			return &check.Evidence[0]
		}
	}
	return nil
}

// windowTitle introduces a piece of evidence.
func windowTitle(r *analyze.Result, e *analyze.Evidence) string {
	text := fmt.Sprintf("%s, %s to %s", show.Bucket(e.Rule, e.Key, e.Account), show.Instant(e.FromMS), show.Instant(e.ToMS))
	// A log whose times count from a start of its own begins in 1970.
	if r.Run.Kind == history.KindLog && r.Run.Start.Year() >= 2000 {
		from := r.Run.Start.Add(millis(e.FromMS)).Round(time.Microsecond)
		text += from.UTC().Format(" (from 15:04:05.000 UTC)")
	}
	return text + ": " + cmp.Or(e.Summary, show.Plural(e.Orders, "order"))
}

// costHeading names what the requests of a window are counted in.
func costHeading(r *analyze.Result, e *analyze.Evidence) string {
	at := slices.IndexFunc(r.Buckets, func(b analyze.Bucket) bool { return b.Rule == e.Rule })
	switch {
	case at >= 0 && r.Buckets[at].Unit == "requests":
		return "Requests"
	case at >= 0 && r.Buckets[at].Unit == "weight":
		return "Weight"
	}
	return "Orders"
}

// offendingWindow returns the window that a failed check holds against b, if any.
func offendingWindow(r *analyze.Result, b *analyze.Bucket) *analyze.Evidence {
	for _, check := range r.Checks {
		for i := range check.Evidence {
			if check.Verdict == analyze.Fail && isEvidenceOf(&check.Evidence[i], b) {
				return &check.Evidence[i]
			}
		}
	}
	return nil
}

// isEvidenceOf says whether e is about b. Evidence names no address, so among the
// buckets of several addresses it belongs to the one that first went over in that window.
func isEvidenceOf(e *analyze.Evidence, b *analyze.Bucket) bool {
	sameName := e.Rule == b.Rule && e.Key == b.Key && e.Account == b.Account
	sameAddress := b.IP == "" || (b.FirstOver != nil && b.FirstOver.ToMS == e.ToMS)
	return sameName && sameAddress
}

// requestTable lists the requests of a window. Of more than most it keeps both ends,
// which are what make it a window.
func requestTable(r *analyze.Result, e *analyze.Evidence, most int) *table.Table {
	t := table.New(">Sent", ">Answered", "Stream", "Via", "Instrument", ">"+costHeading(r, e), "Outcome", "Client id", "Log line")
	add := func(requests []analyze.Request) {
		for i := range requests {
			t.AddRow(requestRow(&requests[i]))
		}
	}
	skipped := len(e.Requests) - most
	if skipped <= 0 {
		add(e.Requests)
		return t.Trim()
	}
	head := most / 2
	add(e.Requests[:head])
	t.Add("…", "", "", "", "", "", "", "", "")
	add(e.Requests[head+skipped:])
	return t.Trim()
}

func requestRow(q *analyze.Request) []string {
	var answered, line string
	if q.AnsweredMS != q.AtMS {
		answered = show.Instant(q.AnsweredMS)
	}
	outcome := string(q.Outcome)
	if q.Source != "" && q.Line > 0 {
		line = fmt.Sprintf("%s:%d", q.Source, q.Line)
		outcome = strings.TrimSuffix(outcome, "unknown") // a log seldom has one
	}
	return []string{show.Instant(q.AtMS), answered, q.Stream, q.Via, q.Instrument, show.Count(q.Orders), outcome, q.ID, line}
}

// moreRequests counts those that requestTable leaves out, if any.
func moreRequests(e *analyze.Evidence, most int) string {
	shown := min(len(e.Requests), most)
	all := len(e.Requests) + e.Omitted
	if shown < all {
		return fmt.Sprintf("%s of its %s requests shown", show.Count(shown), show.Count(all))
	}
	return ""
}
