package traffic

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// Reply is the answer to a request. A WebSocket message has only a Body.
type Reply struct {
	Status int
	Header func(name string) string // may be nil
	Body   string                   // empty if it was not kept; a long one may be cut short
}

// Answer is what a reply says that a record has no place for.
type Answer struct {
	Messages []Message // one for each code
	In, Out  time.Time // when the venue says that it received and answered the request; zero if it did not say
}

// Message is the venue's own words for a code, fit to store and show.
type Message struct{ Code, Text string }

// headers adapts Reply.Header to venue.Header.
type headers func(name string) string

func (h headers) Header(name string) []byte { return []byte(h(name)) }

// longReply is longer than any refusal.
const longReply = 64 << 10

// Reply sets the outcome of each order in a record that Request has filled in, and the record's Status and
// Quota. The Quota's Reset is in Unix nanoseconds.
func (r *Reader) Reply(record *history.Record, reply Reply) Answer {
	response := &venue.Response{Status: reply.Status, Body: inflate(reply.Body)}
	if reply.Header != nil {
		response.Header = headers(reply.Header)
	}
	position := func(clientID string, likely int) (int, bool) { return positionOf(record.Orders, clientID, likely) }
	sent := venue.Sent{Op: record.Op, Orders: max(len(record.Orders), 1), Position: position}

	var read venue.Reply
	r.readReply(&read, sent, response)
	if reply.Status == http.StatusSwitchingProtocols {
		read.Fill(sent.Orders, venue.Accepted)
	}
	longJSON := len(response.Body) > longReply && gjson.Parse(response.Body).Type == gjson.JSON
	if longJSON && read.Results[0] == venue.Unreadable && !record.Op.CarriesOrders() { // it was cut short
		read.Results[0] = venue.Accepted
	}
	if strings.HasSuffix(record.Endpoint, "instruments") {
		r.learnListing(response.Body)
	}
	record.Status, record.Quota = reply.Status, r.reportedQuota(record, response)
	if read.Quota.Limit > 0 {
		record.Quota = &read.Quota
	}

	answer := Answer{In: read.In, Out: read.Out}
	for i := range record.Orders {
		result := read.Results[i]
		record.Orders[i].Outcome, record.Orders[i].Code = result.Outcome, result.Code
		noted := slices.ContainsFunc(answer.Messages, func(m Message) bool { return m.Code == result.Code })
		if result.Message != "" && !noted {
			answer.Messages = append(answer.Messages, Message{result.Code, result.Message})
		}
	}
	return answer
}

func positionOf(orders []history.Order, clientID string, likely int) (at int, known bool) {
	if clientID == "" {
		return 0, false
	}
	if likely < len(orders) && orders[likely].ID == clientID {
		return likely, true
	}
	at = slices.IndexFunc(orders, func(o history.Order) bool { return o.ID == clientID })
	return at, at >= 0
}

// readReply reads a reply by the venue's Wire if it has one, and otherwise by the profile.
func (r *Reader) readReply(reply *venue.Reply, sent venue.Sent, response *venue.Response) {
	if r.facts.Wire != nil {
		r.facts.Wire.ReadReply(reply, sent, response)
	} else {
		r.readByProfile(reply, sent, response)
	}
	for i := range reply.Results {
		result := &reply.Results[i]
		switch {
		case response.Body == "" && *result == venue.Unreadable:
			*result = r.byStatus(response.Status)
		case slices.Contains(r.throttles, result.Code):
			result.Outcome = history.Throttled
		}
	}
}

// readByProfile reads a reply at the paths that the profile gives.
func (r *Reader) readByProfile(reply *venue.Reply, sent venue.Sent, response *venue.Response) {
	root, status := gjson.Parse(response.Body), response.Status
	if root.Type != gjson.JSON || !gjson.Valid(response.Body) {
		result := response.Uncoded()
		if r.throttlesByStatus(status) {
			result.Outcome = history.Throttled
		}
		reply.Fill(sent.Orders, result)
		return
	}
	if own := root.Get("status"); status == 0 && own.Type == gjson.Number { // a message may carry one
		status = int(own.Int())
	}
	whole := r.readResult(root, status, response)
	reply.Fill(sent.Orders, whole)

	items := root
	if !items.IsArray() {
		items = firstAt(root, r.table.Reply.Items)
	}
	if whole.Outcome == history.Accepted && sent.Op.CarriesOrders() && items.IsArray() {
		sent.Match(reply.Results, items, func(item gjson.Result) (string, venue.Result) { return "", r.readResult(item, status, response) })
	}
}

// readResult reads a reply, or one of its items. Without a code, it has succeeded unless the status says otherwise.
func (r *Reader) readResult(object gjson.Result, status int, response *venue.Response) venue.Result {
	var code, message string
	if object.IsObject() {
		code, message = venue.Text(firstAt(object, r.table.Reply.Code)), firstAt(object, r.table.Reply.Message).Str
	}
	switch {
	case code != "":
		return response.WithMessage(r.classify(code, status), message)
	case status < http.StatusMultipleChoices:
		return venue.Accepted
	}
	return response.WithMessage(r.byStatus(status), message)
}

func firstAt(object gjson.Result, paths []string) gjson.Result {
	for _, path := range paths {
		if value := object.Get(path); value.Exists() {
			return value
		}
	}
	return gjson.Result{}
}

// classify says what a code means, by the venue's Wire as far as that can tell, and otherwise by the profile.
func (r *Reader) classify(code string, status int) venue.Result {
	if at := slices.Index(r.throttles, code); at >= 0 {
		return venue.Result{Outcome: history.Throttled, Code: r.throttles[at]}
	}
	if r.facts.Wire != nil {
		if result := r.facts.Wire.Classify(code, status); result != venue.Unreadable {
			return result
		}
	}
	if r.succeeds(code) {
		return venue.Accepted
	}
	result := venue.Result{Outcome: venue.ClassOfStatus(status).Outcome, Code: cleanCode(code)}
	if r.throttlesByStatus(status) {
		result.Outcome = history.Throttled
	}
	return result
}

// succeeds says whether a code means success. Where the profile names none, the usual ones do.
func (r *Reader) succeeds(code string) bool {
	if ok := r.table.Reply.OK; len(ok) > 0 {
		return slices.Contains(ok, code)
	}
	return code == "0" || code == "200" || strings.EqualFold(code, "ok") || strings.EqualFold(code, "success")
}

// cleanCode keeps a code of any form, from -1003 to a short sentence.
func cleanCode(code string) string {
	if isWords(code) {
		return keep(code)
	}
	return keep(venue.CleanMessage(code))
}

func (r *Reader) throttlesByStatus(status int) bool {
	return slices.Contains(r.table.Reply.Statuses, status)
}

// byStatus is the result of a request of which only the HTTP status is known, or 0. Venues refuse orders with HTTP 200 too.
func (r *Reader) byStatus(status int) venue.Result {
	switch {
	case status == http.StatusSwitchingProtocols:
		return venue.Accepted
	case status < http.StatusMultipleChoices:
		return venue.Result{Outcome: history.Unknown}
	}
	result := venue.ByStatus(status)
	if r.throttlesByStatus(status) {
		result.Outcome = history.Throttled
	}
	return result
}

// Outcome says what a logged code and HTTP status mean, and returns the code to record. Either may be missing.
func (r *Reader) Outcome(code string, status int) (history.Outcome, string) {
	var result venue.Result
	switch {
	case code == "":
		result = r.byStatus(status)
	case code == "0", code == "200":
		result = venue.Accepted
		if status >= http.StatusMultipleChoices { // a logger's zero for "no code"
			result = r.byStatus(status)
		}
	case r.isStatus(code):
		status, _ = strconv.Atoi(code)
		result = r.byStatus(status)
	default:
		result = r.classify(code, status)
	}
	return result.Outcome, result.Code
}

// isStatus says whether a logged code is an HTTP status, and none of the venue's own.
func (r *Reader) isStatus(code string) bool {
	own := r.facts.Codes[code] != "" || slices.Contains(r.throttles, code) || r.succeeds(code)
	return !own && len(code) == 3 && code >= "100" && code < "600" && venue.IsCode(code)
}

// learnListing takes the instruments' numbers from a listing, which may be cut short.
func (r *Reader) learnListing(body string) {
	if r.facts.Wire == nil {
		return
	}
	gjson.Get(body, "data").ForEach(func(_, row gjson.Result) bool {
		listed := r.facts.Wire.ReadOrder(limits.OpRead, row)
		if listed.InstrumentCode != "" && listed.Instrument != "" && gjson.Valid(row.Raw) {
			r.instruments.Store(keep(listed.InstrumentCode), keep(listed.Instrument))
		}
		return true
	})
}
