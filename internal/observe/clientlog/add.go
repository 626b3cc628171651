package clientlog

import (
	"cmp"
	"errors"
	"strings"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/events"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/venue/traffic"
)

// add turns a row into an event and hands it to the store. It reports false if the row is about something else.
func (f *file) add(r *row) bool {
	if f.isListOfFrames(r) {
		return f.addFrames(r)
	}
	f.takeKey(r)
	if !f.passesWhere(r) {
		return true
	}
	for _, s := range f.set {
		r.set(s.field, s.value)
	}
	r.readTone()
	f.separateReplyBody(r)

	e := &f.event
	orders := e.Record.Orders[:0]
	*e = events.Event{File: f.number, Line: r.line, Source: cmp.Or(r.source, events.FromColumns), Latency: r.latency}
	e.Record.Orders = orders
	e.Set(events.StrictRow, r.strict)
	problem := f.readEvent(e, r)
	if errors.Is(problem, errNoRequest) {
		return false
	}
	if fatal, stops := errors.AsType[fatalError](problem); stops {
		f.fail(fatal.cause, r.line)
		return true
	}
	readIDs(e, r)
	f.storeEvent(e, r, problem)
	return true
}

// readEvent fills in a row's request and its outcome, or else the reply that it is. The errors are those of readRequest.
func (f *file) readEvent(e *events.Event, r *row) error {
	problem := errNoRequest
	if !r.isReplyFrame() {
		problem = f.readRequest(e, r)
	}
	if errors.Is(problem, errNoRequest) {
		if f.readLoneReply(e, r) {
			return nil
		}
		return errNoRequest
	}
	if bad := f.readOutcome(e, r); bad != nil && problem == nil {
		return bad
	}
	return problem
}

// takeKey reads the API key in a request's headers as the column api_key.
func (f *file) takeKey(r *row) {
	if key := logtext.APIKey(r.headers); key != "" {
		f.take(r, f.column(fieldAPIKey.String()), key)
	}
}

// passesWhere applies --where.
func (f *file) passesWhere(r *row) bool {
	allFilters := uint64(1)<<len(f.filters) - 1
	if r.passed == allFilters {
		return true
	}
	f.filtered++
	return false
}

// readTone reads the columns that say whether a row is about a reply.
func (r *row) readTone() {
	v := &r.values
	if r.source != 0 || !r.hasAny(fieldMessage, fieldDirection) {
		return
	}
	r.tone = logtext.ToneOf(v[fieldLevel] + " " + v[fieldDirection] + " " + v[fieldMessage])
	switch strings.ToLower(v[fieldDirection]) {
	case "in", "inbound", "incoming", "rx", "<":
		r.tone.Reply = true
	}
}

// isReplyFrame reports whether a row's only mention of a call is the op in the venue's own message.
func (r *row) isReplyFrame() bool {
	reply := r.values[fieldReply]
	if reply == "" {
		return false
	}
	hasRequest := r.hasAny(fieldBody) || r.namesCall() && !r.namesOnlySocket()
	return reply == r.object || !hasRequest
}

func readIDs(e *events.Event, r *row) {
	if e.ID == "" && r.values[fieldRequest] != "" && len(r.values[fieldRequest]) <= maxValue {
		name := r.nameOf(fieldRequest)
		e.ID = r.values[fieldRequest]
		e.Set(events.IDNamesBatch, r.strict && name == "request" || name == "batchid")
		e.Set(events.IDIsBatchID, name == "batchid")
	}
	if e.Source == events.FromColumns {
		e.Message = events.Hash(r.values[fieldDirection] + r.values[fieldMessage])
	}
}

// storeEvent times an event and hands it to the store. With a problem it goes there too, since it may turn out to be a reply.
func (f *file) storeEvent(e *events.Event, r *row, problem error) {
	bad := f.readTime(e, r)
	switch {
	case bad == errUndated:
		return
	case bad != nil && e.Reason != 0: // it is ignored
		return
	case bad != nil && e.Has(events.OnlyReply) && e.Record.Orders[0].Outcome != history.Throttled:
		return
	case bad != nil:
		f.countLost(bad, r)
		return
	case e.Reason != 0:
		f.readable++
	case problem != nil:
		if e.Has(events.Unnamed) {
			f.readable++
		}
		e.Reason = f.store.LeftOut.Number(f.noteProblem(problem, r))
	case !e.Has(events.OnlyReply):
		f.readable++
	}
	if err := f.store.Add(e); err != nil {
		f.stop = err
	}
}

// countLost counts a line that cannot even be given a time.
func (f *file) countLost(bad *input.Error, r *row) {
	f.store.LeftOut.Add(f.noteProblem(bad, r), 1, f.source, r.line)
}

// noteProblem words why a row cannot be charged. It keeps the first, for when no row can.
func (f *file) noteProblem(problem error, r *row) events.Reason {
	var bad *input.Error
	var uncharged *traffic.Uncharged
	var why events.Reason
	switch {
	case errors.As(problem, &bad):
		why = events.Unreadable(bad)
	case errors.As(problem, &uncharged):
		why = events.Reason{What: uncharged.What, Remedy: uncharged.Remedy}
		if uncharged.Kind == traffic.UnknownCall {
			f.readable++ // the log is sound, and the profile lacks the call
		}
		if uncharged.Kind == traffic.NoInstrument {
			why.Remedy = "log each request's body, or say where the instrument is with --column instrument=NAME, " +
				"or if there is only one, give it with --set instrument=NAME"
		}
		bad = input.Errorf("there are %s", why.What).Fix("%s", why.Remedy)
	}
	if f.firstProblem == nil {
		f.firstProblem = &input.Error{Line: r.line, Cause: bad.Cause, Remedy: bad.Remedy}
		f.problemText, f.problemFlags = logtext.Mask(r.text), f.flagsToMend(r, uncharged)
		if bad == errOnlyNamed && f.format == formatText {
			f.problemFlags = patternForPath(r.text)
		}
	}
	return why
}
