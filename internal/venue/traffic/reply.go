package traffic

import (
	"net/http"
	"slices"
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
	upgraded := reply.Status == http.StatusSwitchingProtocols
	if upgraded || (read.Results[0] == venue.Unreadable && r.succeededWhole(record, response)) {
		read.Results[0] = venue.Accepted
	}
	if strings.HasSuffix(record.Endpoint, "instruments") {
		r.learnListing(response.Body)
	}
	record.Status = reply.Status
	record.Quota = r.reportedQuota(record, response)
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

// succeededWhole recognises a success that has no answer for an order: the reply to
// a call that cancels or closes everything, or a long reply to a read that was cut short.
func (r *Reader) succeededWhole(record *history.Record, response *venue.Response) bool {
	if !record.Op.CarriesOrders() {
		return len(response.Body) > longReply && gjson.Parse(response.Body).Type == gjson.JSON
	}
	return !record.Batch && r.overallResult(response) == venue.Accepted
}

// overallResult reads a reply's own code, and none of its answers for single orders.
func (r *Reader) overallResult(response *venue.Response) venue.Result {
	var reply venue.Reply
	r.readReply(&reply, venue.Sent{Op: limits.OpControl, Orders: 1, Position: noPosition}, response)
	return reply.Results[0]
}

func noPosition(string, int) (int, bool) { return 0, false }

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
	if r.facts.Wire != nil && !r.hasForeignThrottle(response.Body) {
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

// learnListing takes the instruments' numbers from a listing, which may be cut short.
func (r *Reader) learnListing(body string) {
	if r.facts.Wire == nil {
		return
	}
	gjson.Get(body, "data").ForEach(func(_, row gjson.Result) bool {
		listed := r.facts.Wire.ReadOrder(limits.OpRead, row)
		if listed.InstrumentCode != "" && listed.Instrument != "" && gjson.Valid(row.Raw) {
			r.instruments.Store(boundedCopy(listed.InstrumentCode), boundedCopy(listed.Instrument))
		}
		return true
	})
}
