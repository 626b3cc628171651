package reports

import (
	"cmp"
	_ "embed"
	"html/template"
	"io"
	"slices"
	"sync"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/render/page"
	"github.com/ratebench/ratebench/internal/render/table"
)

// These bounds, with those on the charts, keep a page under 2 MB whatever the run.
const (
	htmlRows         = 1000
	htmlCodes        = 100
	htmlLogs         = 100
	htmlPhaseUse     = 8
	htmlWindows      = 24 // pieces of evidence, over all checks
	htmlCheckWindows = 6  // of one check
	htmlRequests     = 70 // in each window
)

//go:embed report.html
var reportBody string

var reportPage = sync.OnceValue(func() *template.Template {
	return page.Template(reportBody, template.FuncMap{"stepTable": stepTable, "findings": findings})
})

// htmlView is a result in the terms of report.html.
type htmlView struct {
	*analyze.Result
	About, Outcomes string
	Tiles           []tile
	LeftoverList    []string
	Warnings        []string
	CheckList       []checkView
	LogsRead        []string
	Client          bool
	Usage           usageView
	PhaseTable      *table.Table
	Timing          *timingView
	CodeTable       *table.Table
	MoreCodes       string
	CapacityChart   *page.Chart
	Probes          []probeView
	Setups          []setup
}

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
		Result:        r,
		About:         about(r),
		Outcomes:      outcomes(r),
		Tiles:         tiles(r),
		LeftoverList:  slices.Clone(r.Leftovers[:min(len(r.Leftovers), htmlRows)]),
		Warnings:      notes(r),
		CheckList:     checkViews(r),
		LogsRead:      logsRead(r.Logs, htmlLogs),
		Client:        judgesClient(r),
		Usage:         usage(r),
		PhaseTable:    phaseTable(r.Phases, htmlPhaseUse, unclipped),
		Timing:        timing(r),
		CodeTable:     codeTable(r.Codes[:min(len(r.Codes), htmlCodes)], unclipped),
		MoreCodes:     more(len(r.Codes)-htmlCodes, "code"),
		CapacityChart: capacityChart(r.Capacity),
		Probes:        probeViews(r),
		Setups:        setups(r),
	}
	if rest := more(len(r.Leftovers)-htmlRows, "leftover"); rest != "" {
		view.LeftoverList = append(view.LeftoverList, rest+" in report.json")
	}
	return reportPage().Execute(w, view)
}

// checkViews puts the checks that did not pass first.
func checkViews(r *analyze.Result) []checkView {
	rank := map[analyze.Verdict]int{analyze.Fail: -2, analyze.Inconclusive: -1}
	checks := slices.Clone(r.Checks)
	slices.SortStableFunc(checks, func(a, b analyze.Check) int { return cmp.Compare(rank[a.Verdict], rank[b.Verdict]) })
	views := make([]checkView, len(checks))
	room := htmlWindows
	for i, check := range checks {
		views[i].Check = check
		views[i].Summary = beyondReason(r, check)
		shown := min(len(check.Evidence), htmlCheckWindows, room)
		room -= shown
		for j := range shown {
			e := &check.Evidence[j]
			view := windowView{Title: windowTitle(r, e), More: moreRequests(e, htmlRequests), Requests: requestTable(r, e, htmlRequests)}
			views[i].Windows = append(views[i].Windows, view)
		}
	}
	return views
}
