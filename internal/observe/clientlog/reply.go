package clientlog

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/events"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/lookup"
	"github.com/ratebench/ratebench/internal/venue/traffic"
	"github.com/ratebench/ratebench/limits"
)

const (
	maxKeptReply = 32 << 10 // more than the reply to any batch
	maxMessages  = 100
)

// looksLikeReply reports whether JSON has a key that only a venue's answers and pushes have.
func looksLikeReply(body string) (found bool) {
	if !strings.HasPrefix(body, "{") {
		return false
	}
	gjson.Parse(body).ForEach(func(key, value gjson.Result) bool {
		switch key.Str {
		case "code", "retCode", "ret_code", "err_code", "err-code", "success", "result", "error", "event", "arg":
			found = true
		case "status":
			found = value.Type == gjson.Number || value.Str == "ok" || value.Str == "error"
		}
		return !found
	})
	return found
}

// leadingStatus reads "429" or "429 Too Many Requests". It returns 0 for anything else, such as an order's status.
func leadingStatus(text string) int {
	if len(text) < 3 || len(text) > 3 && text[3] != ' ' && text[3] != '.' {
		return 0
	}
	status, err := strconv.Atoi(text[:3])
	if err != nil || status < 100 || status > 599 {
		return 0
	}
	return status
}

// separateReplyBody moves a body that is the venue's to the reply. A frame shows whose it is, whatever the words beside it.
func (f *file) separateReplyBody(r *row) {
	v := &r.values
	if v[fieldBody] == "" || v[fieldReply] != "" || v[fieldBody] == r.object || r.source == events.FromRequest {
		return
	}
	body := v[fieldBody]
	switch {
	case looksLikeReply(body), r.tone.Reply && !f.venue.IsFrame(body):
		v[fieldBody], v[fieldReply] = "", body
	case r.tone != logtext.Tone{} && f.venue.IsFrame(body):
		r.tone = logtext.Tone{}
	}
}

// readOutcome takes the row's word for it, or else goes by the reply, the code and the status.
func (f *file) readOutcome(e *events.Event, r *row) *input.Error {
	v, record := &r.values, &e.Record
	status := leadingStatus(v[fieldStatus])
	code := plainCode(v[fieldCode])
	if len(record.Orders) == 0 {
		record.Orders = append(record.Orders, history.Order{Count: 1, Outcome: history.Unknown})
	}
	refused := r.saysRefused()
	e.Set(events.SaysReply, r.tone.Reply || r.tone.Done)
	// A warning tells of a request that got no answer, unless it is itself the line of a new attempt.
	gaveUp := r.tone.Failure && !r.tone.Retry && v[fieldBody] == ""
	e.Set(events.Answered, e.Has(events.SaysReply) || gaveUp || refused || status != 0 || r.hasAny(fieldCode, fieldReply, fieldOutcome))
	if !e.Has(events.Answered) {
		return nil
	}
	if v[fieldReply] != "" || v[fieldReplyHeaders] != "" {
		f.readReply(e, traffic.Reply{Status: status, Body: v[fieldReply]}, v[fieldReplyHeaders])
	}
	record.Status = status
	if (code != "" || status != 0) && record.Orders[0].Outcome == history.Unknown {
		outcome, kept := f.venue.Traffic.Outcome(code, status)
		events.SetOutcome(record, outcome, kept)
	}
	if refused && record.Orders[0].Outcome == history.Unknown {
		events.SetOutcome(record, history.Throttled, "")
	}
	return r.applyOutcomeColumn(record)
}

// plainCode returns "429" for "HTTP 429" or "429 Too Many Requests", and "50011" for a data frame's "50011.0".
func plainCode(text string) string {
	code := strings.TrimSuffix(text, ".0")
	status := leadingStatus(strings.TrimPrefix(code, "HTTP "))
	if status != 0 && len(code) > len("429") {
		return strconv.Itoa(status)
	}
	return code
}

// applyOutcomeColumn overrules the outcome with the row's own word for it, if it has one.
func (r *row) applyOutcomeColumn(record *history.Record) *input.Error {
	v := &r.values
	if v[fieldOutcome] == "" {
		return nil
	}
	outcome, known := input.Find(v[fieldOutcome], outcomes)
	switch {
	case known && outcome == history.Accepted:
		events.SetOutcome(record, outcome, "")
	case known:
		events.SetOutcome(record, outcome, record.Orders[0].Code)
	case r.strict:
		return input.Errorf("unknown outcome %q", logtext.MaskName(v[fieldOutcome])).
			Fix("use accepted, throttled, rejected, unknown or unsent, or ignore the column with --column outcome=")
	}
	return nil
}

// saysRefused reports whether a row tells only in words that a limit refused it.
func (r *row) saysRefused() bool {
	v := &r.values
	switch {
	case r.refused:
		return true
	case !r.namesCall():
		return v[fieldError] != "" && logtext.TellsOfRefusal(v[fieldMessage]+" "+v[fieldError])
	case logtext.NamesRefusal(v[fieldStatus]), logtext.NamesRefusal(v[fieldError]), logtext.NamesRefusal(v[fieldCode]):
		return true
	}
	const okxWords = "Rate limit reached"
	return r.source == 0 && (logtext.TellsOfRefusal(v[fieldMessage]) || strings.HasPrefix(v[fieldMessage], okxWords))
}

var outcomes = []history.Outcome{history.Accepted, history.Throttled, history.Rejected, history.Unknown, history.Unsent}

func (f *file) readReply(e *events.Event, reply traffic.Reply, headers string) {
	if headers != "" {
		reply.Header = func(name string) string { return logtext.Header(headers, name) }
	}
	f.applyReply(&e.Record, reply)
	if e.Record.Op == limits.OpRead {
		f.venue.LearnNumbers(reply.Body)
	}
	// The body is kept if the merge may yet find more orders for it to answer.
	mayAnswerOrders := e.Has(events.OnlyReply) || e.Record.Op.CarriesOrders()
	if !mayAnswerOrders || e.Has(events.SizeInBody) || len(reply.Body) > maxKeptReply {
		return
	}
	e.Reply = reply.Body
	order := &e.Record.Orders[0]
	for _, name := range [...]string{"clOrdId", "clientOrderId", "orderLinkId", "client_order_id"} {
		_, rest, _ := strings.Cut(reply.Body, `"`+name+`":`)
		if id := gjson.Parse(rest).Str; len(id) <= maxValue {
			order.ID = cmp.Or(order.ID, id)
		}
	}
}

// applyReply sets a record's outcomes. A reply that the logger cut short or summed up leaves them to the status.
func (im *importer) applyReply(record *history.Record, reply traffic.Reply) {
	for _, message := range im.venue.Traffic.Reply(record, reply).Messages {
		if _, noted := im.messages[message.Code]; !noted && len(im.messages) < maxMessages {
			im.messages[message.Code] = message.Text
		}
	}
	for i := range record.Orders {
		if order := &record.Orders[i]; order.Code == history.CodeUnreadable {
			order.Code = ""
		}
	}
}

func (f *file) isOwnSocket(address string) bool {
	host, _, _ := logtext.SplitAddress(address)
	return logtext.IsSocket(address) && !f.venue.OwnerOf(host).IsForeign()
}

// readLoneReply fills in a row that names no call and may still be the reply to one. It reports whether it is.
func (f *file) readLoneReply(e *events.Event, r *row) bool {
	v := &r.values
	if v[fieldEndpoint] != "" && !f.isOwnSocket(v[fieldEndpoint]) {
		return false // it is from another server
	}
	if v[fieldReply] != "" && leadingStatus(v[fieldStatus]) == 0 {
		e.ID = f.venue.Traffic.ReplyID(v[fieldReply])
		e.Set(events.IsFrame, e.ID != "")
		if call := f.venue.Table.Socket(lookup.OpOf(v[fieldReply])); call != nil {
			e.Record.Op = call.Op
		}
	}
	e.Record.Orders = e.Record.Orders[:0]
	e.Set(events.OnlyReply, true)
	bad := f.readOutcome(e, r)
	if bad != nil || !e.Has(events.Answered) {
		return false
	}
	order := &e.Record.Orders[0]
	order.ID = cmp.Or(v[fieldID], order.ID)
	hasID := e.ID != "" || v[fieldRequest] != "" || v[fieldID] != ""
	hasOutcome := e.Record.Status != 0 || order.Outcome != history.Unknown
	if r.tone.Reply && (hasID || e.Record.Status != 0) {
		return true
	}
	return e.Has(events.IsFrame) || order.Outcome == history.Throttled || hasID && hasOutcome
}
