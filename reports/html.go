package reports

import (
	"cmp"
	_ "embed"
	"html/template"
	"io"
	"slices"
	"sync"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/page"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/render/table"
)

// These bounds, with those on the charts, keep a page under 2 MB whatever the run.
const (
	htmlRows     = 1000
	htmlCodes    = 100
	htmlWindows  = 24 // pieces of evidence, over all checks
	htmlRequests = 70 // in each of them
)

//go:embed report.html
var reportBody string

var reportPage = sync.OnceValue(func() *template.Template {
	return page.Template(reportBody, template.FuncMap{"stepGrid": stepGrid})
})

// htmlView is a result in the terms of report.html.
type htmlView struct {
	*analyze.Result
	About, Outcomes string
	Tiles           []tile
	Open            []string // leftovers
	Warnings        []string
	CheckList       []checkView
	Client          bool
	Use             usageView
	Timing          *timingView
	CodeGrid        *table.Table
	MoreCodes       string
	CapacityChart   *page.Chart
	Probes          []probeView
	Setups          []setup
}

// tile is a headline figure.
type tile struct{ Label, Value, Detail, Class string }

type checkView struct {
	analyze.Check
	Windows []windowView
}

type windowView struct {
	Title, More string
	Requests    *table.Table
}

func writeHTML(w io.Writer, r *analyze.Result) error {
	view := htmlView{
		Result: r, About: about(r), Outcomes: outcomes(r), Tiles: tiles(r), Warnings: notes(r),
		Open: slices.Clone(r.Leftovers[:min(len(r.Leftovers), htmlRows)]), CheckList: checkViews(r.Checks),
		Client: judgesClient(r), Use: usage(r), Timing: timing(r), CapacityChart: capacityChart(r.Capacity),
		Probes: probeViews(r), Setups: setups(r),
		CodeGrid: codeGrid(r.Codes[:min(len(r.Codes), htmlCodes)], whole), MoreCodes: more(len(r.Codes)-htmlCodes, "code"),
	}
	if rest := more(len(r.Leftovers)-htmlRows, "leftover"); rest != "" {
		view.Open = append(view.Open, rest+" in report.json")
	}
	return reportPage().Execute(w, view)
}

// checkViews puts the checks that did not pass first.
func checkViews(checks []analyze.Check) []checkView {
	rank := map[analyze.Verdict]int{analyze.Fail: -2, analyze.Inconclusive: -1}
	checks = slices.Clone(checks)
	slices.SortStableFunc(checks, func(a, b analyze.Check) int { return cmp.Compare(rank[a.Verdict], rank[b.Verdict]) })
	views, room := make([]checkView, len(checks)), htmlWindows
	for i, check := range checks {
		views[i].Check = check
		for j := range min(len(check.Evidence), htmlWindows/4, room) {
			e := &check.Evidence[j]
			views[i].Windows = append(views[i].Windows, windowView{window(e), moreRequests(e, htmlRequests), requestGrid(e, htmlRequests)})
			room--
		}
	}
	return views
}

func tiles(r *analyze.Result) (list []tile) {
	if c := r.Capacity; c != nil && r.Verdict == analyze.Pass {
		list = append(list, tile{Label: "Capacity", Value: show.Number(c.OrdersPerS) + "/s", Detail: "bound by " + c.BoundBy})
	}
	for _, p := range r.Probe[:min(len(r.Probe), 2)] {
		if p.Limit > 0 && p.WindowMS > 0 {
			list = append(list, tile{Label: "Measured: " + p.Rule, Value: rate(p.Limit, p.WindowMS), Detail: cmp.Or(string(p.Model), "several models fit")})
		}
	}
	t := r.Totals
	list = append(list, tile{Label: "Orders", Value: show.Count(t.Orders), Detail: show.Number(r.Run.OrdersPerS) + " a second"})
	if t.Orders > 0 && r.Run.Kind != history.KindLog {
		share := func(label string, n int64) tile {
			return tile{Label: label, Value: show.Count(n), Detail: show.Share(float64(n), float64(t.Orders)) + " of orders"}
		}
		if len(list) == 1 { // one row has no room for this as well as a measurement
			list = append(list, share("Accepted", t.Accepted))
		}
		list = append(list, share("Throttled", t.Throttled))
	}
	if len(r.Buckets) > 0 && len(r.Probe) == 0 { // a probe overfills its bucket on purpose
		b := &r.Buckets[0]
		fullest := tile{Label: "Fullest bucket", Value: show.Share(float64(b.Peak), float64(b.Limit)), Detail: bucketName(b)}
		if b.Over > 0 && r.Verdict == analyze.Fail {
			fullest.Class = "fail"
		}
		list = append(list, fullest)
	}
	if l := r.Latency.Response; l != nil && l.Count > 0 {
		detail := "slowest " + show.Micros(l.Max)
		if slices.Contains(l.Thin, "p99") {
			detail = "too few samples"
		}
		list = append(list, tile{Label: "Response p50", Value: percentile(l, "p50", l.P50), Detail: show.Plural(l.Count, "sample")},
			tile{Label: "Response p99", Value: percentile(l, "p99", l.P99), Detail: detail})
	} else if judgesClient(r) && len(r.Buckets) > 0 {
		list = append(list, slackTile(r.Buckets)...)
	}
	return list
}

// slackTile gives the least slack of any bucket, if one has any.
func slackTile(buckets []analyze.Bucket) []tile {
	var least *analyze.Bucket
	for i := range buckets {
		if b := &buckets[i]; b.SlackMS != nil && (least == nil || *b.SlackMS < *least.SlackMS) {
			least = b
		}
	}
	if least == nil {
		return nil
	}
	return []tile{{Label: "Least slack", Value: show.Millis(*least.SlackMS), Detail: bucketName(least)}}
}
