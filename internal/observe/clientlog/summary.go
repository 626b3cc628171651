package clientlog

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/events"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtime"
	"github.com/ratebench/ratebench/internal/render/show"
)

// summary is what reading found in a file.
type summary struct {
	format       string
	orderHistory bool
	lines        int64    // that are not blank, or the entries of a JSON document
	readable     int64    // requests that can be charged, or that only the profile keeps from it
	filtered     int64    // rows that --where left out
	elsewhere    int64    // lines with requests to another venue, or to hosts of the exchange that the profile lacks
	otherHosts   []string // the first few of those

	// These explain a file in which nothing is readable.
	firstProblem *input.Error
	problemText  string // its line, masked
	problemFlags string // that would mend it, if any
	likely       likelyLine
}

// leaveOut counts a line about a host that has other limits.
func (s *summary) leaveOut(host string) {
	const mostHosts = 5
	s.elsewhere++
	if name := logtext.MaskName(host); len(s.otherHosts) < mostHosts && !slices.Contains(s.otherHosts, name) {
		s.otherHosts = append(s.otherHosts, strings.Clone(name))
	}
}

func (f *file) addNotes() {
	unusedNames := slices.DeleteFunc(slices.Clone(f.names), func(name string) bool {
		return name == "" || f.columns[name].field != unused || f.columns[name].filter >= 0 || f.columns[name].parameter
	})
	if len(unusedNames) > 0 && (f.format == formatCSV || f.format == formatJSON) && !f.orderHistory {
		f.note("%s: columns not used: %s. If one gives the account or the size of a batch, name it with --column.",
			f.source, listNames(unusedNames))
	}
	if f.log.OnlyFailures() {
		f.note("%s has only the requests that failed. To count the others, turn on the client's logging of requests.", f.source)
	}
	if f.clock.Count > 0 && f.resolution() == time.Second {
		f.note("%s: many or all of its times fall on a whole second, so they were taken to be no more precise than that.", f.source)
	}
}

// report says how the file was read.
func (f *file) report() history.Log {
	l := history.Log{File: f.source, Format: f.format, Requests: f.log.Requests, Other: max(f.lines-f.log.Requests, 0)}
	if l.Requests > 0 {
		l.First = f.describe(&f.log.First)
	}
	var omits []string
	if f.orderHistory {
		l.Format += ", an order history"
		omits = append(omits, "An order history holds only the orders that the exchange accepted: "+
			"none that it refused, and no amends, cancels or reads.")
	} else if at := slices.IndexFunc(f.set, func(s setting) bool { return s.field == fieldOp }); at >= 0 {
		op := logtext.MaskCall(f.set[at].value)
		omits = append(omits, fmt.Sprintf("Every request was read as %q, so the client's other calls are not covered.", op))
	}
	if f.filtered > 0 {
		omits = append(omits, fmt.Sprintf("--where left out %d rows, which are not covered.", f.filtered))
	}
	if f.elsewhere > 0 {
		omits = append(omits, fmt.Sprintf("Requests to %s have other limits, and are not covered (%s).",
			show.List(f.otherHosts), show.Plural(f.elsewhere, "line")))
	}
	l.Omits = strings.Join(omits, " ")
	return l
}

// describe says how a request was read.
func (f *file) describe(e *events.Event) string {
	record, when := &e.Record, time.Unix(0, e.At).UTC()
	text := when.Format("2006-01-02 15:04:05.000 UTC")
	switch f.timeKind() {
	case logtime.TimeOfDay:
		text = when.Format("15:04:05.000")
	case logtime.Elapsed:
		text = time.Duration(e.At).String()
	}
	text = fmt.Sprintf("line %d, at %s, %s", e.Line, text, cmp.Or(record.Endpoint, string(record.Op)))
	if size := record.Size(); size > 1 {
		text += fmt.Sprintf(" of %d", size)
	}
	order := &record.Orders[0]
	for _, part := range [][2]string{{" on ", order.Instrument}, {" over ", record.Via}, {" for account ", record.Account}} {
		if part[1] != "" {
			text += part[0] + part[1]
		}
	}
	if order.Outcome != history.Unknown {
		text += ", " + string(order.Outcome)
	}
	return text
}
