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
		if err != nil {
			return err
		}
		if err := out.Write(csvRow(result, r)); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

func csvRow(result *analyze.Result, r *history.Record) []string {
	orders, unsent := r.Size(), r.Count(history.Unsent)
	sent := unsent < orders
	timed := sent && result.Run.Kind != history.KindLog
	answered := timed && r.Count(history.Unknown)+unsent < orders
	count := func(outcome history.Outcome) string { return strconv.Itoa(r.Count(outcome)) }
	line := ""
	if r.Line > 0 {
		line = strconv.Itoa(r.Line)
	}
	return []string{
		result.Run.Start.Add(r.Sent).UTC().Format("2006-01-02T15:04:05.000000Z"),
		noFormula(r.Stream), noFormula(r.Role), noFormula(r.Via), noFormula(string(r.Op)), noFormula(r.Account),
		noFormula(distinct(r, func(o *history.Order) string { return o.Instrument })),
		strconv.Itoa(orders),
		count(history.Accepted), count(history.Throttled), count(history.Rejected), count(history.Unknown), count(history.Unsent),
		noFormula(distinct(r, func(o *history.Order) string { return o.Code })),
		timeCell(r.Due, time.Millisecond, true),
		timeCell(r.Sent, time.Millisecond, sent),
		timeCell(r.Answered-r.Due, time.Microsecond, answered),  // response
		timeCell(r.Answered-r.Sent, time.Microsecond, answered), // service
		timeCell(r.Sent-r.Due-r.Held, time.Microsecond, timed),  // lag
		timeCell(r.Held, time.Microsecond, timed),               // limiter
		timeCell(r.Out-r.In, time.Microsecond, r.Out != 0),      // venue
		noFormula(r.Orders[0].ID), noFormula(r.Source), line,
	}
}

func timeCell(d, unit time.Duration, known bool) string {
	if !known {
		return ""
	}
	return strconv.FormatFloat(float64(d)/float64(unit), 'f', 3, 64)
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

// noFormula makes text a cell that a spreadsheet shows and does not run.
func noFormula(text string) string {
	if text == "" {
		return ""
	}
	return formula.ReplaceAllString(show.Line(text), "$1'$2")
}
