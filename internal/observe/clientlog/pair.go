package clientlog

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
	return [...]idKey{{r.file, false, r.id}, {r.file, true, r.record.Orders[0].ID}}
}

func (m *merger) hold(r *request) {
	m.queue = append(m.queue, r)
	if !m.files[r.file].joins {
		return
	}
	m.latest[r.file] = r
	for _, key := range r.idKeys() {
		if key.id != "" {
			m.byID[key] = r
		}
	}
	key := routeKey{r.file, r.route}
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
	if !m.files[r.file].joins {
		return
	}
	if m.latest[r.file] == r {
		m.latest[r.file] = nil
	}
	for _, key := range r.idKeys() {
		if m.byID[key] == r {
			delete(m.byID, key)
		}
	}
	key := routeKey{r.file, r.route}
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
	if e.has(answered) && !e.has(standsAlone) {
		m.correctGuess(e)
		if asked := m.requestOf(e); asked != nil {
			m.answer(asked, e)
			asked.set(guessed, e.id == "" && e.record.Orders[0].ID == "")
			return true
		}
	}
	f := m.files[e.file]
	// A log that was cut or rotated may start with replies to requests that came before it.
	beforeLog := e.has(saysReply) && e.reason != 0 && e.at < f.firstAsked
	if !e.has(onlyReply) && !beforeLog {
		if e.has(untimed) && e.reason == 0 {
			e.reason = m.leftOut.number(unreadable(errUndated))
		}
		return m.joinBatch(e)
	}
	if e.record.Orders[0].Outcome == history.Throttled {
		f.strayRefusals, f.firstStray = f.strayRefusals+1, cmp.Or(f.firstStray, e.line)
	}
	return true
}

// correctGuess is for a reply that names its order, when an earlier one that named none was taken for that order's.
// It moves the earlier reply on to the next request that has none.
func (m *merger) correctGuess(e *request) {
	asked := m.byID[idKey{e.file, true, e.record.Orders[0].ID}]
	if asked == nil || !asked.has(guessed) || asked.heard&e.source == 0 || asked.route != e.route {
		return
	}
	w := m.byRoute[routeKey{e.file, e.route}]
	if w == nil || len(w.unanswered) == 0 {
		return
	}
	next, earlier := w.unanswered[0], *asked
	earlier.at, earlier.source, earlier.reply = max(asked.answeredAt, next.at), e.source, ""
	earlier.set(untimed, e.has(untimed))
	m.answer(next, &earlier)
	next.set(guessed, true)

	asked.heard &^= e.source
	asked.traits &^= guessed | gotReply
	asked.record.Status = 0
	setOutcome(&asked.record, history.Unknown, "")
}

// requestOf returns the request that e answers, or nil if e is a request of its own.
func (m *merger) requestOf(e *request) *request {
	for _, key := range e.idKeys() {
		asked := m.byID[key]
		if asked != nil && (e.has(onlyReply) || asked.logged && asked.record.Op == e.record.Op && mayAnswer(e, asked, true)) {
			return asked
		}
	}
	if e.has(onlyReply) {
		latest := m.latest[e.file]
		if latest == nil || e.id != "" || latest.has(answered) && latest.record.Orders[0].Outcome != history.Unknown {
			return nil
		}
		return latest
	}
	w := m.byRoute[routeKey{e.file, e.route}]
	if w == nil {
		return nil
	}
	if e.source != fromColumns {
		for _, asked := range w.answered {
			if isEcho(e, asked) && sameRequest(e, asked) {
				return asked
			}
		}
	}
	for _, asked := range w.unanswered[:min(len(w.unanswered), maxSearch)] {
		if !asked.has(gotReply) && mayAnswer(e, asked, false) && sameRequest(e, asked) {
			return asked
		}
	}
	return nil
}

// mayAnswer reports whether e is of a kind of line that answers one such as asked. In a table, a row with a code
// beside one without is a request of its own, so columns must say that they are a reply, or differ in their message.
func mayAnswer(e, asked *request, sameID bool) bool {
	if e.source != fromColumns {
		return asked.heard&e.source == 0
	}
	if e.has(saysReply) {
		return sameID || asked.message != 0 || asked.source != fromColumns
	}
	return !e.has(strictRow) && !asked.has(gotReply) && e.message != 0 && e.message != asked.message && (asked.message != 0 || sameID)
}

// isEcho reports whether e tells again of an answer that another kind of line has just given.
func isEcho(e, asked *request) bool {
	recent := e.at-asked.answeredAt <= int64(echoWait)
	sameStatus := e.record.Status != 0 && e.record.Status == asked.record.Status
	warnsOfIt := e.source == fromFailure && e.record.Status == 0 && asked.record.Status >= http.StatusBadRequest
	return recent && asked.heard&e.source == 0 && (sameStatus || warnsOfIt || asked.logged && e.has(saysReply))
}

// sameRequest reports whether nothing that both lines say sets them apart.
func sameRequest(e, asked *request) bool {
	order := &e.record.Orders[0]
	hasInstrument := func(o history.Order) bool { return agree(o.Instrument, order.Instrument) }
	return agree(e.query, asked.query) && agree(e.method, asked.method) && agree(e.id, asked.id) &&
		agree(e.record.Account, asked.record.Account) &&
		(order.ID == "" || asked.record.Orders[0].ID == "" || asked.orderWithID(order.ID) != nil) &&
		slices.ContainsFunc(asked.record.Orders, hasInstrument)
}

func agree[T comparable](a, b T) bool {
	var unknown T
	return a == b || a == unknown || b == unknown
}

// answer gives a request the outcome, latency and count of its reply.
func (m *merger) answer(asked, e *request) {
	if w := m.byRoute[routeKey{asked.file, asked.route}]; w != nil && !asked.has(answered) {
		asked.answeredAt = e.at
		w.unanswered = without(w.unanswered, asked)
		w.addAnswered(asked)
		if !e.has(untimed) {
			asked.latency = time.Duration(e.at - asked.at)
		}
	}
	if (!asked.logged || asked.record.Op == "") && asked.reason != 0 && e.reason == 0 && !e.has(onlyReply) {
		asked.record, asked.reason = e.record, 0 // the later line says what the first did not
		asked.record.Orders = slices.Clone(e.record.Orders)
	}
	asked.set(answered|gotReply, true)
	asked.heard |= e.source

	record := &asked.record
	status, quota := cmp.Or(e.record.Status, record.Status), cmp.Or(e.record.Quota, record.Quota)
	told := e.record.Orders[0]
	one := asked.orderWithID(told.ID)
	switch {
	case e.reply != "":
		m.applyReply(record, traffic.Reply{Status: status, Body: e.reply})
		if record.Orders[0].Outcome == history.Unknown {
			setOutcome(record, told.Outcome, told.Code)
		}
	case told.Outcome == history.Unknown:
	case told.ID != "" && one != nil && asked.lines > 1: // a row for each order, and so for each answer
		one.Outcome, one.Code = told.Outcome, told.Code
	case e.source == fromReply || record.Orders[0].Outcome == history.Unknown || told.Outcome == history.Throttled:
		setOutcome(record, told.Outcome, told.Code)
	}
	record.Status, record.Quota = status, cmp.Or(quota, record.Quota)
}
