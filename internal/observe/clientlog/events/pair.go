package events

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue/traffic"
)

const (
	// repeatWait is how long after one line has answered a request another may tell of the same answer.
	repeatWait = time.Second
	// maxSearch bounds the requests of one route among which a reply's is looked for.
	maxSearch = 1024
)

type idKey struct {
	file     int
	ofClient bool // it is an order's client id, and not a request's
	id       string
}

type routeKey struct {
	file  int
	route uint32
}

// waiting is the held requests of one route.
type waiting struct {
	unanswered []*request // in order of time
	answered   []*request // within repeatWait, in order of their answers
}

func (r *request) idKeys() [2]idKey {
	return [...]idKey{{r.File, false, r.ID}, {r.File, true, r.Record.Orders[0].ID}}
}

func (m *merger) hold(r *request) {
	m.queue = append(m.queue, r)
	if !m.Logs[r.File].joins {
		return
	}
	m.latest[r.File] = r
	for _, key := range r.idKeys() {
		if key.id != "" {
			m.byID[key] = r
		}
	}
	key := routeKey{r.File, r.Route}
	if m.byRoute[key] == nil {
		m.byRoute[key] = &waiting{}
	}
	w := m.byRoute[key]
	if r.loggedFirst {
		w.unanswered = append(w.unanswered, r)
	} else {
		w.addAnswered(r)
	}
}

func (w *waiting) addAnswered(r *request) {
	for len(w.answered) > 0 && (w.answered[0].answeredAt < r.answeredAt-int64(repeatWait) || len(w.answered) >= maxSearch) {
		w.answered = w.answered[1:]
	}
	w.answered = append(w.answered, r)
}

func (m *merger) forget(r *request) {
	if !m.Logs[r.File].joins {
		return
	}
	if m.latest[r.File] == r {
		m.latest[r.File] = nil
	}
	for _, key := range r.idKeys() {
		if m.byID[key] == r {
			delete(m.byID, key)
		}
	}
	key := routeKey{r.File, r.Route}
	w := m.byRoute[key]
	if w == nil {
		return
	}
	w.unanswered, w.answered = without(w.unanswered, r), without(w.answered, r)
	if len(w.unanswered)+len(w.answered) == 0 {
		delete(m.byRoute, key)
	}
}

// without removes r, which is usually the first if it is there at all.
func without(list []*request, r *request) []*request {
	at := slices.Index(list[:min(len(list), maxSearch)], r)
	switch {
	case at == 0:
		return list[1:]
	case at > 0:
		return slices.Delete(list, at, at+1)
	}
	return list
}

// join makes e part of a request that is held, and reports whether it is thereby done with.
func (m *merger) join(e *request) bool {
	if e.Has(Answered) && !e.Has(StandsAlone) {
		m.correctGuess(e)
		m.passOnRefusal(e)
		if req := m.requestOf(e); req != nil {
			guessedWrong := req.bareReply && req.Has(guessed) && !e.Has(OnlyReply) && req.Record.Status != e.Record.Status
			if guessedWrong {
				SetOutcome(&req.Record, history.Unknown, "")
			}
			req.bareReply = e.Has(OnlyReply) && (req.bareReply || !req.Has(Answered))
			m.answer(req, e)
			req.Set(guessed, e.ID == "" && e.Record.Orders[0].ID == "")
			return true
		}
	}
	f := m.Logs[e.File]
	// A log that was cut or rotated may start with replies to requests that came before it.
	beforeLog := e.Has(SaysReply) && e.Reason != 0 && e.At < f.firstRequestAt
	// A traceback tells again of a failure, once for each exception in the chain.
	retold := e.Source == FromFailure && e.Has(Untimed) && m.byRoute[routeKey{e.File, e.Route}] != nil
	if !e.Has(OnlyReply) && !beforeLog && !retold {
		if e.Has(Untimed) && e.Source != FromFailure && (e.Reason == 0 || e.Has(Unnamed)) {
			e.Traits &^= Unnamed
			e.Reason = m.LeftOut.Number(Unreadable(NoTime))
		}
		return m.joinBatch(e)
	}
	m.countUnmatched(e)
	return true
}

// countUnmatched notes a reply without a request, if it shows that the log lacks some.
func (m *merger) countUnmatched(e *request) {
	f := m.Logs[e.File]
	if e.Has(IsFrame) && e.Record.Op.CarriesOrders() && e.At >= f.firstRequestAt {
		noRequest := Reason{What: "replies to orders that the log does not have", Remedy: "log every message that is sent"}
		m.LeftOut.Add(noRequest, 1, f.Name, e.Line)
	} else if e.Record.Orders[0].Outcome == history.Throttled {
		f.AddUnmatchedRefusal(e.Line)
	}
}

// correctGuess is for a reply that names its order, when an earlier one that named none was taken for that order's.
// It moves the earlier reply on to the next request that has none.
func (m *merger) correctGuess(e *request) {
	req := m.byID[idKey{e.File, true, e.Record.Orders[0].ID}]
	if req == nil || !req.Has(guessed) || req.toldBy&e.Source == 0 || req.Route != e.Route {
		return
	}
	w := m.byRoute[routeKey{e.File, e.Route}]
	if w == nil || len(w.unanswered) == 0 {
		return
	}
	next := w.unanswered[0]
	earlier := *req // the earlier reply, as far as its request has kept it
	earlier.At = max(req.answeredAt, next.At)
	earlier.Source = e.Source
	earlier.Reply = ""
	earlier.Set(Untimed, e.Has(Untimed))
	m.answer(next, &earlier)
	next.Set(guessed, true)
	next.bareReply = e.Has(OnlyReply)

	req.toldBy &^= e.Source
	req.Traits &^= guessed | gotReply
	req.Record.Status = 0
	SetOutcome(&req.Record, history.Unknown, "")
}

// passOnRefusal is for a reply that names its order, when a status line that named none had it refused.
// The refusal moves to the request that was guessed to have this reply's status.
func (m *merger) passOnRefusal(e *request) {
	req := m.byID[idKey{e.File, true, e.Record.Orders[0].ID}]
	if req == nil || !req.Has(guessed) || agree(req.Record.Status, e.Record.Status) {
		return
	}
	refusal := req.Record.Orders[0]
	w := m.byRoute[routeKey{req.File, req.Route}]
	if w == nil || refusal.Outcome != history.Throttled {
		return
	}
	for _, other := range slices.Backward(w.answered) {
		if other.Has(guessed) && other.Record.Status == e.Record.Status && other.Record.Orders[0].Outcome == history.Unknown {
			other.Record.Status = req.Record.Status
			SetOutcome(&other.Record, refusal.Outcome, refusal.Code)
			return
		}
	}
}

// requestOf returns the request that e answers, or nil if e is a request of its own.
func (m *merger) requestOf(e *request) *request {
	for _, key := range e.idKeys() {
		req := m.byID[key]
		if req == nil {
			continue
		}
		awaitsIt := req.loggedFirst && req.Record.Op == e.Record.Op && mayAnswer(e, req, true)
		if awaitsIt || e.Has(OnlyReply) {
			return req
		}
	}
	if e.Has(OnlyReply) {
		latest := m.latest[e.File]
		if latest == nil || e.ID != "" {
			return nil
		}
		settled := latest.Record.Orders[0].Outcome != history.Unknown || !agree(latest.Record.Status, e.Record.Status)
		if latest.Has(Answered) && settled {
			return nil
		}
		return latest
	}
	w := m.byRoute[routeKey{e.File, e.Route}]
	if w == nil {
		return nil
	}
	if e.Source != FromColumns {
		for _, req := range w.answered {
			// With several requests in flight, a bare reply may have been about another.
			stillAwaits := req.bareReply && mayAnswer(e, req, false)
			if (stillAwaits || repeatsAnswer(e, req)) && sameRequest(e, req) {
				return req
			}
		}
	}
	for _, req := range w.unanswered[:min(len(w.unanswered), maxSearch)] {
		if !req.Has(gotReply) && mayAnswer(e, req, false) && sameRequest(e, req) {
			return req
		}
	}
	return nil
}

// mayAnswer reports whether e is of a kind of line that answers one such as req. In a table, a row with a code
// beside one without is a request of its own, so columns must say that they are a reply, or differ in their message.
func mayAnswer(e, req *request, sameID bool) bool {
	if e.Source != FromColumns {
		return req.toldBy&e.Source == 0
	}
	if e.Has(SaysReply) {
		return sameID || req.Message != 0 || req.Source != FromColumns
	}
	otherMessage := e.Message != 0 && e.Message != req.Message && (req.Message != 0 || sameID)
	return otherMessage && !e.Has(StrictRow) && !req.Has(gotReply)
}

// repeatsAnswer reports whether e tells again of an answer that another kind of line has just given.
func repeatsAnswer(e, req *request) bool {
	recent := e.At-req.answeredAt <= int64(repeatWait)
	sameStatus := e.Record.Status != 0 && e.Record.Status == req.Record.Status
	warnsOfIt := e.Source == FromFailure && e.Record.Status == 0 && req.Record.Status >= http.StatusBadRequest
	return recent && req.toldBy&e.Source == 0 && (sameStatus || warnsOfIt || req.loggedFirst && e.Has(SaysReply))
}

// sameRequest reports whether nothing that both lines say sets them apart.
func sameRequest(e, req *request) bool {
	order := &e.Record.Orders[0]
	hasInstrument := func(o history.Order) bool { return agree(o.Instrument, order.Instrument) }
	return agree(e.Query, req.Query) && agree(e.Method, req.Method) && agree(e.ID, req.ID) &&
		agree(e.Record.Account, req.Record.Account) &&
		(order.ID == "" || req.Record.Orders[0].ID == "" || req.orderWithID(order.ID) != nil) &&
		slices.ContainsFunc(req.Record.Orders, hasInstrument)
}

func agree[T comparable](a, b T) bool {
	var unknown T
	return a == b || a == unknown || b == unknown
}

// answer gives a request the outcome, latency and count of its reply.
func (m *merger) answer(req, e *request) {
	if w := m.byRoute[routeKey{req.File, req.Route}]; w != nil && !req.Has(Answered) {
		req.answeredAt = e.At
		w.unanswered = without(w.unanswered, req)
		w.addAnswered(req)
		if !e.Has(Untimed) {
			req.Latency = time.Duration(e.At - req.At)
		}
	}
	if (!req.loggedFirst || req.Record.Op == "") && req.Reason != 0 && e.Reason == 0 && !e.Has(OnlyReply) {
		req.Record, req.Reason = e.Record, 0 // the later line says what the first did not
		req.Record.Orders = slices.Clone(e.Record.Orders)
	}
	req.Set(Answered|gotReply, true)
	req.toldBy |= e.Source
	m.takeOutcome(req, e)
}

// takeOutcome gives a request the outcome, status and quota that e tells of.
func (m *merger) takeOutcome(req, e *request) {
	record := &req.Record
	status := cmp.Or(e.Record.Status, record.Status)
	quota := cmp.Or(e.Record.Quota, record.Quota)
	told := e.Record.Orders[0]
	one := req.orderWithID(told.ID)
	switch {
	case e.Reply != "":
		m.ApplyReply(record, traffic.Reply{Status: status, Body: e.Reply})
		if record.Orders[0].Outcome == history.Unknown {
			SetOutcome(record, told.Outcome, told.Code)
		}
	case told.Outcome == history.Unknown:
	case told.ID != "" && one != nil && req.lines > 1: // a row for each order, and so for each answer
		one.Outcome, one.Code = told.Outcome, told.Code
	case e.Source == FromReply || record.Orders[0].Outcome == history.Unknown || told.Outcome == history.Throttled:
		SetOutcome(record, told.Outcome, told.Code)
	}
	record.Status = status
	record.Quota = cmp.Or(quota, record.Quota)
}
