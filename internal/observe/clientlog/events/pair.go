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
	// echoWait is how long after one line has answered a request another may tell of the same answer.
	echoWait = time.Second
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
	answered   []*request // within echoWait, in order of their answers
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
	if r.logged {
		w.unanswered = append(w.unanswered, r)
	} else {
		w.addAnswered(r)
	}
}

func (w *waiting) addAnswered(r *request) {
	for len(w.answered) > 0 && (w.answered[0].answeredAt < r.answeredAt-int64(echoWait) || len(w.answered) >= maxSearch) {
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
	switch at := slices.Index(list[:min(len(list), maxSearch)], r); {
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
		if asked := m.requestOf(e); asked != nil {
			m.answer(asked, e)
			asked.Set(guessed, e.ID == "" && e.Record.Orders[0].ID == "")
			return true
		}
	}
	f := m.Logs[e.File]
	// A log that was cut or rotated may start with replies to requests that came before it.
	beforeLog := e.Has(SaysReply) && e.Reason != 0 && e.At < f.firstAsked
	// A traceback tells again of a failure, once for each exception in the chain.
	retold := e.Source == FromFailure && e.Has(Untimed) && m.byRoute[routeKey{e.File, e.Route}] != nil
	if !e.Has(OnlyReply) && !beforeLog && !retold {
		if e.Has(Untimed) && e.Source != FromFailure && (e.Reason == 0 || e.Has(Unnamed)) {
			e.Traits &^= Unnamed
			e.Reason = m.LeftOut.Number(Unreadable(NoTime))
		}
		return m.joinBatch(e)
	}
	if e.Has(IsFrame) && e.Record.Op.CarriesOrders() && e.At >= f.firstAsked {
		unasked := Reason{What: "replies to orders that the log does not have", Remedy: "log every message that is sent"}
		m.LeftOut.Add(unasked, 1, f.Name, e.Line)
	} else if e.Record.Orders[0].Outcome == history.Throttled {
		f.strayRefusals, f.firstStray = f.strayRefusals+1, cmp.Or(f.firstStray, e.Line)
	}
	return true
}

// correctGuess is for a reply that names its order, when an earlier one that named none was taken for that order's.
// It moves the earlier reply on to the next request that has none.
func (m *merger) correctGuess(e *request) {
	asked := m.byID[idKey{e.File, true, e.Record.Orders[0].ID}]
	if asked == nil || !asked.Has(guessed) || asked.heard&e.Source == 0 || asked.Route != e.Route {
		return
	}
	w := m.byRoute[routeKey{e.File, e.Route}]
	if w == nil || len(w.unanswered) == 0 {
		return
	}
	next, earlier := w.unanswered[0], *asked
	earlier.At, earlier.Source, earlier.Reply = max(asked.answeredAt, next.At), e.Source, ""
	earlier.Set(Untimed, e.Has(Untimed))
	m.answer(next, &earlier)
	next.Set(guessed, true)

	asked.heard &^= e.Source
	asked.Traits &^= guessed | gotReply
	asked.Record.Status = 0
	SetOutcome(&asked.Record, history.Unknown, "")
}

// requestOf returns the request that e answers, or nil if e is a request of its own.
func (m *merger) requestOf(e *request) *request {
	for _, key := range e.idKeys() {
		asked := m.byID[key]
		if asked != nil && (e.Has(OnlyReply) || asked.logged && asked.Record.Op == e.Record.Op && mayAnswer(e, asked, true)) {
			return asked
		}
	}
	if e.Has(OnlyReply) {
		latest := m.latest[e.File]
		if latest == nil || e.ID != "" || latest.Has(Answered) && latest.Record.Orders[0].Outcome != history.Unknown {
			return nil
		}
		return latest
	}
	w := m.byRoute[routeKey{e.File, e.Route}]
	if w == nil {
		return nil
	}
	if e.Source != FromColumns {
		for _, asked := range w.answered {
			if isEcho(e, asked) && sameRequest(e, asked) {
				return asked
			}
		}
	}
	for _, asked := range w.unanswered[:min(len(w.unanswered), maxSearch)] {
		if !asked.Has(gotReply) && mayAnswer(e, asked, false) && sameRequest(e, asked) {
			return asked
		}
	}
	return nil
}

// mayAnswer reports whether e is of a kind of line that answers one such as asked. In a table, a row with a code
// beside one without is a request of its own, so columns must say that they are a reply, or differ in their message.
func mayAnswer(e, asked *request, sameID bool) bool {
	if e.Source != FromColumns {
		return asked.heard&e.Source == 0
	}
	if e.Has(SaysReply) {
		return sameID || asked.Message != 0 || asked.Source != FromColumns
	}
	return !e.Has(StrictRow) && !asked.Has(gotReply) && e.Message != 0 && e.Message != asked.Message && (asked.Message != 0 || sameID)
}

// isEcho reports whether e tells again of an answer that another kind of line has just given.
func isEcho(e, asked *request) bool {
	recent := e.At-asked.answeredAt <= int64(echoWait)
	sameStatus := e.Record.Status != 0 && e.Record.Status == asked.Record.Status
	warnsOfIt := e.Source == FromFailure && e.Record.Status == 0 && asked.Record.Status >= http.StatusBadRequest
	return recent && asked.heard&e.Source == 0 && (sameStatus || warnsOfIt || asked.logged && e.Has(SaysReply))
}

// sameRequest reports whether nothing that both lines say sets them apart.
func sameRequest(e, asked *request) bool {
	order := &e.Record.Orders[0]
	hasInstrument := func(o history.Order) bool { return agree(o.Instrument, order.Instrument) }
	return agree(e.Query, asked.Query) && agree(e.Method, asked.Method) && agree(e.ID, asked.ID) &&
		agree(e.Record.Account, asked.Record.Account) &&
		(order.ID == "" || asked.Record.Orders[0].ID == "" || asked.orderWithID(order.ID) != nil) &&
		slices.ContainsFunc(asked.Record.Orders, hasInstrument)
}

func agree[T comparable](a, b T) bool {
	var unknown T
	return a == b || a == unknown || b == unknown
}

// answer gives a request the outcome, latency and count of its reply.
func (m *merger) answer(asked, e *request) {
	if w := m.byRoute[routeKey{asked.File, asked.Route}]; w != nil && !asked.Has(Answered) {
		asked.answeredAt = e.At
		w.unanswered = without(w.unanswered, asked)
		w.addAnswered(asked)
		if !e.Has(Untimed) {
			asked.Latency = time.Duration(e.At - asked.At)
		}
	}
	if (!asked.logged || asked.Record.Op == "") && asked.Reason != 0 && e.Reason == 0 && !e.Has(OnlyReply) {
		asked.Record, asked.Reason = e.Record, 0 // the later line says what the first did not
		asked.Record.Orders = slices.Clone(e.Record.Orders)
	}
	asked.Set(Answered|gotReply, true)
	asked.heard |= e.Source

	record := &asked.Record
	status, quota := cmp.Or(e.Record.Status, record.Status), cmp.Or(e.Record.Quota, record.Quota)
	told := e.Record.Orders[0]
	one := asked.orderWithID(told.ID)
	switch {
	case e.Reply != "":
		m.ApplyReply(record, traffic.Reply{Status: status, Body: e.Reply})
		if record.Orders[0].Outcome == history.Unknown {
			SetOutcome(record, told.Outcome, told.Code)
		}
	case told.Outcome == history.Unknown:
	case told.ID != "" && one != nil && asked.lines > 1: // a row for each order, and so for each answer
		one.Outcome, one.Code = told.Outcome, told.Code
	case e.Source == FromReply || record.Orders[0].Outcome == history.Unknown || told.Outcome == history.Throttled:
		SetOutcome(record, told.Outcome, told.Code)
	}
	record.Status, record.Quota = status, cmp.Or(quota, record.Quota)
}
