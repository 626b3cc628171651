package clientlog

import (
	"cmp"
	"strings"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/events"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtime"
)

// errUndated says that a row without a time has been counted among the undated.
var errUndated = input.Errorf("set aside")

// undatedKey is the address of a request without a time.
type undatedKey struct{ route, query uint32 }

type undatedRequests struct {
	count     int64
	firstLine int
}

// readTime sets the time of an event. A line without one may still have been signed at one.
func (f *file) readTime(e *events.Event, r *row) (bad *input.Error) {
	if r.secondTime != "" && r.strict {
		return input.Errorf("both %q and another key could be the time", r.secondTime).
			Fix("choose one, as in --column time=%s", r.secondTime)
	}
	text := r.timeText()
	if text == "" && !r.strict && e.Has(events.SaysReply|events.OnlyReply) {
		return f.timeReply(e, r)
	}
	if text == "" && !r.strict {
		text = logtext.SigningTime(r.headers + " " + r.values[fieldEndpoint] + " " + r.values[fieldBody])
		if text == "" {
			return f.countAsUndated(e, r)
		}
	}
	e.Set(events.Untimed, r.untimed)
	e.At, bad = f.clock.Read(text, r.unit, r.line)
	if r.delay > 0 || r.delay < 0 && strings.Contains(text, ".") { // a whole second must stay one
		e.At += int64(r.delay)
	}
	return bad
}

// countAsUndated counts a request without a time. If its reply has a Date header, that line will stand for it.
func (f *file) countAsUndated(e *events.Event, r *row) *input.Error {
	key := undatedKey{e.Route, e.Query}
	if e.Reason != 0 || e.Record.Op.CarriesOrders() || len(f.undated) >= maxRemembered {
		return events.NoTime
	}
	if f.undated == nil {
		f.undated = map[undatedKey]undatedRequests{}
	}
	waiting := f.undated[key]
	f.undated[key] = undatedRequests{waiting.count + 1, cmp.Or(waiting.firstLine, r.line)}
	f.noteProblem(events.NoTime, r)
	return errUndated
}

// timeReply gives a reply without a time that of the latest line before it, or its own date if its request had none.
func (f *file) timeReply(e *events.Event, r *row) *input.Error {
	key := undatedKey{e.Route, e.Query}
	waiting := f.undated[key]
	if waiting.count == 0 && f.clock.Count > 0 {
		e.At = f.clock.Latest
		e.Set(events.Untimed, true)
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
	e.At = at
	e.Record.Doubt = history.DoubtTime
	e.Set(events.StandsAlone, true)
	return nil
}

func (f *file) reportUndated() {
	var count int64
	first := 0
	for _, waiting := range f.undated {
		count += waiting.count
		if first == 0 || waiting.firstLine < first {
			first = waiting.firstLine
		}
	}
	if count > 0 {
		f.store.LeftOut.Add(events.Unreadable(events.NoTime), count, f.source, first)
	}
}
