package clientlog

import (
	"crypto/sha256"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/observe/clientlog/events"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtime"
)

// row is what a log says of one request or reply, whatever its format. Its strings point into the log.
type row struct {
	values [fieldCount]string
	ranks  [fieldCount]uint8 // of the column that gave each value
	unit   time.Duration     // of the time
	passed uint64            // a bit for each filter of --where that it meets
	line   int
	text   string // the whole line, if it is one

	// strict says that the log is a table of requests. In a program's own log most lines are something else,
	// and a key such as "count" or "action" may mean anything.
	strict     bool
	secondTime string // the name of another column that could be the time
	parameters string // columns such as limit and category, as the end of a query
	object     string // the JSON whose keys are the columns

	source  events.Source
	tone    logtext.Tone
	refused bool          // its text says that a limit refused it
	untimed bool          // its time is that of a line above
	headers string        // of the request
	latency time.Duration // where the same row gives the reply
	delay   time.Duration // from its time until the request left; negative if the time is that of the reply
}

// column returns what a name stands for in this file, and notes that the file has it.
func (f *file) column(name string) *column {
	c := f.lookUp(name)
	if !c.noted && f.columns[name] != nil {
		c.noted = true
		f.names = append(f.names, c.name)
	}
	return c
}

// lookUp is column for a word of free text, which may be a secret and so must not be listed in a message.
func (f *file) lookUp(name string) *column {
	if c := f.columns[name]; c != nil {
		return c
	}
	c := f.naming.column(name)
	c.parameter = f.venue.Parameters[name]
	c.filter = f.filterOf(c.squashed)
	if c.filter < 0 && c.field != unused {
		c.filter = f.filterOf(logtext.Squash(c.field.String()))
	}
	if len(f.columns) < maxRemembered && len(name) <= maxValue {
		f.columns[c.name] = &c
	}
	return &c
}

// take puts the value of a column into r.
func (f *file) take(r *row, c *column, value string) {
	if c.filter >= 0 && f.filters[c.filter].accepts(value) {
		r.passed |= 1 << c.filter
	}
	if c.parameter && value != "" && len(r.parameters) < maxKeptReply {
		r.parameters += "&" + c.name + "=" + url.QueryEscape(value)
	}
	field := c.field
	switch {
	case field == unused || value == "" || value == "-": // access logs have a dash for nothing
		return
	case field == fieldTime:
		r.takeTime(c, value)
		return
	case field == fieldRequest && strings.Contains(value, "/"): // nginx's name for the request line
		if method, _ := logtext.CutMethod(value); method != "" {
			r.set(fieldEndpoint, value)
			return
		}
	case field == fieldAPIKey, c.secret && field != fieldMessage && field != fieldHost:
		value = f.fingerprintOf(value)
	}
	if r.prefers(c, value) {
		r.values[field], r.ranks[field] = value, c.rank
	}
}

// fingerprintOf is fingerprint, remembered for the latest secret. A log has few, and has them on every line.
func (f *file) fingerprintOf(secret string) string {
	if secret != f.lastSecret {
		f.lastSecret = strings.Clone(secret)
		f.lastFingerprint = fingerprint(secret)
	}
	return f.lastFingerprint
}

// set gives a field a value that no column replaces.
func (r *row) set(f field, value string) {
	r.values[f] = value
	r.ranks[f] = 0
}

// prefers reports whether a column's value is to replace what r has for its field.
func (r *row) prefers(c *column, value string) bool {
	switch {
	case r.values[c.field] == "":
		return true
	case c.field == fieldCode:
		return r.prefersCode(c, value)
	}
	return c.rank < r.ranks[c.field]
}

// prefersCode reports whether a second code says more than the first. OKX's code is 1 or 2 where an order's own sCode says why.
func (r *row) prefersCode(c *column, code string) bool {
	saysLittle := func(code string) bool { return len(strings.TrimSuffix(code, ".0")) == 1 }
	if saysLittle(code) != saysLittle(r.values[fieldCode]) {
		return !saysLittle(code)
	}
	return c.rank < r.ranks[fieldCode]
}

// takeTime keeps the first time of a row, or a finer one for the same second.
func (r *row) takeTime(c *column, value string) {
	first := r.values[fieldTime]
	switch {
	case first == "", logtime.Finer(first, value) != first:
		r.values[fieldTime], r.unit = value, c.unit
	case logtime.Finer(value, first) == value:
		r.secondTime = c.name
	}
}

// fingerprint stands for a value that tells accounts or connections apart and may be a secret.
func fingerprint(value string) string {
	sum := sha256.Sum256([]byte(value))
	return fmt.Sprintf("key-%x", sum[:4])
}

// timeText joins a date and a time of day that are in two columns.
func (r *row) timeText() string {
	date, text := r.values[fieldDate], r.values[fieldTime]
	if date != "" && (text == "" || strings.Contains(text[:min(len(text), 3)], ":")) {
		return strings.TrimSpace(date + " " + text)
	}
	return text
}

// nameOf returns which of its usual names a field's column has. One that --column chose has the first.
func (r *row) nameOf(f field) string { return usualNames[f][r.ranks[f]] }

func (r *row) hasAny(fields ...field) bool {
	for _, f := range fields {
		if r.values[f] != "" {
			return true
		}
	}
	return false
}

// namesCall reports whether a column of r could name a call.
func (r *row) namesCall() bool { return r.hasAny(fieldOp, fieldEndpoint, fieldMethod) }

// namesOnlySocket reports whether all that r says of a call is the address of a WebSocket.
func (r *row) namesOnlySocket() bool {
	return logtext.IsSocket(r.values[fieldEndpoint]) && !r.hasAny(fieldOp, fieldMethod)
}
