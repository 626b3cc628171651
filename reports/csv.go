package reports

import (
	"encoding/csv"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/render/tally"
)

var csvHeader = []string{
	"time", "stream", "role", "via", "op", "account", "instruments",
	"orders", "accepted", "throttled", "rejected", "unknown", "unsent", "codes",
	"due_ms", "sent_ms", "response_us", "service_us", "lag_us", "limiter_us", "venue_us", "id", "source", "line",
}

// writeCSV writes a row for each request.
func writeCSV(w io.Writer, result *analyze.Result) error {
	out := csv.NewWriter(w)
	if err := out.Write(csvHeader); err != nil {
		return err
	}
	for r, err := range result.Records() {
		if err == nil {
			err = out.Write(csvRow(result, r))
		}
		if err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

func csvRow(result *analyze.Result, r *history.Record) []string {
	t := tally.Orders(r)
	timed := result.Run.Kind != history.KindLog && t.Unsent < t.Orders
	answered := timed && t.Unknown+t.Unsent < t.Orders
	in := func(unit, d time.Duration, known bool) string {
		if !known {
			return ""
		}
		return strconv.FormatFloat(float64(d)/float64(unit), 'f', 3, 64)
	}
	count := func(n int64) string { return strconv.FormatInt(n, 10) }
	line := ""
	if r.Line > 0 {
		line = strconv.Itoa(r.Line)
	}
	return []string{
		result.Run.Start.Add(r.Sent).UTC().Format("2006-01-02T15:04:05.000000Z"),
		inert(r.Stream), inert(r.Role), inert(r.Via), inert(string(r.Op)), inert(r.Account),
		inert(distinct(r, func(o *history.Order) string { return o.Instrument })),
		count(t.Orders), count(t.Accepted), count(t.Throttled), count(t.Rejected), count(t.Unknown), count(t.Unsent),
		inert(distinct(r, func(o *history.Order) string { return o.Code })),
		in(time.Millisecond, r.Due, true), in(time.Millisecond, r.Sent, t.Unsent < t.Orders),
		in(time.Microsecond, r.Answered-r.Due, answered), in(time.Microsecond, r.Answered-r.Sent, answered),
		in(time.Microsecond, r.Sent-r.Due-r.Held, timed), in(time.Microsecond, r.Held, timed),
		in(time.Microsecond, r.Out-r.In, r.Out != 0),
		inert(r.Orders[0].ID), inert(r.Source), line,
	}
}

// distinct lists the values that a field has among r's orders.
func distinct(r *history.Record, field func(*history.Order) string) string {
	var values []string
	for i := range r.Orders {
		if value := field(&r.Orders[i]); value != "" && !slices.Contains(values, value) {
			values = append(values, value)
		}
	}
	return strings.Join(values, " ")
}

// formula finds what a spreadsheet would evaluate: at the start of a cell, or after a
// semicolon, which starts a cell in the many locales that have a decimal comma.
var formula = regexp.MustCompile(`(^|;)([ "]*[=+\-@＝＋－＠])`)

// inert makes text a cell that a spreadsheet shows and does not run.
func inert(text string) string {
	if text == "" {
		return ""
	}
	return formula.ReplaceAllString(show.Line(text), "$1'$2")
}
