package clientlog

import (
	"cmp"
	"errors"
	"strings"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtime"
	"github.com/ratebench/ratebench/internal/venue/traffic"
)

// add turns a row into an event and hands it to the sort. It reports false if the row is about something else.
func (f *file) add(r *row) bool {
	if !f.keeps(r) {
		return true
	}
	for _, s := range f.set {
		r.values[s.field], r.ranks[s.field] = s.value, 0
	}
	r.readTone()
	f.sortBody(r)

	e := &f.event
	orders := e.record.Orders[:0]
	*e = event{file: f.number, line: r.line, source: cmp.Or(r.source, fromColumns), latency: r.latency}
	e.record.Orders = orders
	e.set(strictRow, r.strict)
	problem := errNoRequest
	if !f.isReplyFrame(r) {
		problem = f.readRequest(e, r)
	}
	if problem != nil {
		var fatal fatalError
		if errors.As(problem, &fatal) {
			f.fail(fatal.cause, r.line)
			return true
		}
	}
	if errors.Is(problem, errNoRequest) {
		if !f.readLoneReply(e, r) {
			return false
		}
		problem = nil
	} else if bad := f.readOutcome(e, r); bad != nil && problem == nil {
		problem = bad
	}
	e.readIDs(r)
	f.spool(e, r, problem)
	return true
}

// keeps applies --where.
func (f *file) keeps(r *row) bool {
	if r.passed == 1<<len(f.filters)-1 {
		return true
	}
	f.filtered++
	return false
}

// readTone reads the columns that say whether a row is about a reply.
func (r *row) readTone() {
	v := &r.values
	if r.source != 0 || v[fieldMessage] == "" && v[fieldDirection] == "" {
		return
	}
	r.tone = logtext.ToneOf(v[fieldLevel] + " " + v[fieldDirection] + " " + v[fieldMessage])
	switch strings.ToLower(v[fieldDirection]) {
	case "in", "inbound", "incoming", "rx", "<":
		r.tone.Reply = true
	}
}

// isReplyFrame reports whether a row's only mention of a call is the op in the venue's own message.
func (f *file) isReplyFrame(r *row) bool {
	return r.values[fieldReply] != "" && (r.values[fieldReply] == r.object || !r.namesCall() && r.values[fieldBody] == "")
}

func (e *event) readIDs(r *row) {
	if e.id == "" && r.values[fieldRequest] != "" && len(r.values[fieldRequest]) <= maxValue {
		name := r.nameOf(fieldRequest)
		e.id = r.values[fieldRequest]
		e.set(idNamesBatch, r.strict && name == "request" || name == "batchid")
		e.set(idIsBatchID, name == "batchid")
	}
	if e.source == fromColumns {
		e.message = hash(r.values[fieldDirection] + r.values[fieldMessage])
	}
}

// spool times an event and hands it to the sort. With a problem it goes there too, since it may turn out to be a reply.
func (f *file) spool(e *event, r *row, problem error) {
	bad := f.readTime(e, r)
	switch {
	case bad == errUndated:
		return
	case bad != nil && (e.has(onlyReply) || e.reason != 0):
		return
	case bad != nil:
		f.lose(bad, r)
		return
	case e.reason != 0:
		f.readable++
	case problem != nil:
		e.reason = f.leftOut.number(f.noteProblem(problem, r))
	case !e.has(onlyReply):
		f.readable++
	}
	f.noteEvent(e)
	f.encoded = e.encode(f.encoded[:0])
	if err := f.events.Add(e.at, f.encoded); err != nil {
		f.stop = err
	}
}

// lose counts a line that cannot even be given a time.
func (f *file) lose(bad *input.Error, r *row) {
	f.leftOut.add(f.leftOut.number(f.noteProblem(bad, r)), 1, f.source, r.line)
}

// noteProblem words why a row cannot be charged. It keeps the first, for when no row can.
func (f *file) noteProblem(problem error, r *row) reason {
	var bad *input.Error
	var uncharged *traffic.Uncharged
	var why reason
	switch {
	case errors.As(problem, &bad):
		why = unreadable(bad)
	case errors.As(problem, &uncharged):
		why = reason{what: uncharged.What, remedy: uncharged.Remedy}
		if uncharged.Kind == traffic.UnknownCall {
			f.readable++ // the log is sound, and the profile lacks the call
		}
		if uncharged.Kind == traffic.NoInstrument {
			why.remedy = "log each request's body, or say where the instrument is with --column instrument=NAME, " +
				"or if there is only one, give it with --set instrument=NAME"
		}
		bad = input.Errorf("there are %s", why.what).Fix("%s", why.remedy)
	}
	if f.firstProblem == nil {
		f.firstProblem = &input.Error{Line: r.line, Cause: bad.Cause, Remedy: bad.Remedy}
		f.problemText, f.problemFlags = logtext.Mask(r.text), f.flagsToMend(r, uncharged)
	}
	return why
}

// errUndated says that a row has been set aside for want of a time.
var errUndated = input.Errorf("a request has no time").
	Fix("log one with every line, as by piping the program's output through ts '%%.s', or say where it is with --column time=NAME")

// undatedKey is the address of a request without a time.
type undatedKey struct{ route, query uint32 }

type undatedRequests struct {
	count     int64
	firstLine int
}

// readTime sets the time of an event. A line without one may still have been signed at one.
func (f *file) readTime(e *event, r *row) (bad *input.Error) {
	if r.secondTime != "" && r.strict {
		return input.Errorf("both %q and another key could be the time", r.secondTime).Fix("choose one, as in --column time=%s", r.secondTime)
	}
	text := r.timeText()
	if text == "" && !r.strict && e.has(saysReply|onlyReply) {
		return f.timeReply(e, r)
	}
	if text == "" && !r.strict {
		text = cmp.Or(logtext.SigningTime(r.headers), logtext.SigningTime(r.values[fieldEndpoint]), logtext.SigningTime(r.values[fieldBody]))
		if text == "" {
			return f.setAside(e, r)
		}
	}
	e.at, bad = f.clock.Read(text, r.unit, r.line)
	if r.delay > 0 || r.delay < 0 && strings.Contains(text, ".") { // a whole second must stay one
		e.at += int64(r.delay)
	}
	return bad
}

// setAside counts a request without a time. If its reply has a Date header, that line will stand for it.
func (f *file) setAside(e *event, r *row) *input.Error {
	key := undatedKey{e.route, e.query}
	if e.reason != 0 || e.record.Op.CarriesOrders() || len(f.undated) >= maxRemembered {
		return &input.Error{Cause: errUndated.Cause, Remedy: errUndated.Remedy}
	}
	if f.undated == nil {
		f.undated = map[undatedKey]undatedRequests{}
	}
	waiting := f.undated[key]
	f.undated[key] = undatedRequests{waiting.count + 1, cmp.Or(waiting.firstLine, r.line)}
	f.noteProblem(errUndated, r)
	return errUndated
}

// timeReply gives a reply without a time that of the latest line before it, or its own date if its request had none.
func (f *file) timeReply(e *event, r *row) *input.Error {
	key := undatedKey{e.route, e.query}
	waiting := f.undated[key]
	if waiting.count == 0 && f.clock.Count > 0 {
		e.at = f.clock.Latest
		e.set(untimed, true)
		return nil
	}
	at, bad := f.dates.Read(logtext.Header(r.values[fieldReplyHeaders], "date"), 0, r.line)
	switch {
	case waiting.count > 0 && (bad != nil || f.timeKind() != logtime.Absolute):
		return errUndated // its request stays among those that are counted as lost
	case bad != nil:
		return bad
	case waiting.count > 1:
		f.undated[key] = undatedRequests{waiting.count - 1, waiting.firstLine}
	default:
		delete(f.undated, key)
	}
	e.at, e.record.Doubt = at, history.DoubtTime
	e.set(standsAlone, true)
	return nil
}

func (f *file) countUndated() {
	var count int64
	first := 0
	for _, waiting := range f.undated {
		count, first = count+waiting.count, min(cmp.Or(first, waiting.firstLine), waiting.firstLine)
	}
	if count > 0 {
		f.leftOut.add(f.leftOut.number(unreadable(errUndated)), count, f.source, first)
	}
}
