package venue

import (
	"encoding/json"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// Wire reads one venue's requests and replies, whoever sent them. It holds no state and needs no secret.
type Wire interface {
	// ReadOrder reads the parameters of one order, amend, cancel or query. The result points into object.
	ReadOrder(op limits.Op, object gjson.Result) Order
	// ReadReply sets reply.Results, one for each order that was sent, and the rest of reply.
	ReadReply(reply *Reply, sent Sent, response *Response)
	// Classify says what a code means, given the HTTP status that it came with, or 0.
	Classify(code string, status int) Result
	// ReadInstruments reads a reply that lists instruments. ok is false if it is in another form.
	ReadInstruments(body []byte) (instruments []Instrument, ok bool)
}

// Order is what the limits see of one order's parameters, with the ids that it carries.
type Order struct {
	Instrument     string
	InstrumentCode string // the venue's number for the instrument, where that stands in for its name
	Scope          string
	ClientID       string
	ELPTaker, MMP  bool
}

// PlannedOrder returns what the limits will see of an order with a plan's parameters.
func (f *Facts) PlannedOrder(op limits.Op, params map[string]any) Order {
	object, err := json.Marshal(params)
	if err != nil || f.Wire == nil {
		return Order{}
	}
	return f.Wire.ReadOrder(op, gjson.ParseBytes(object))
}

// Sent is the request that a reply answers.
type Sent struct {
	Op     limits.Op
	Orders int // at least 1
	// Position finds the order with a client id, looking first at likely. known is false
	// if the id says nothing, and at is -1 if it belongs to another request.
	Position func(clientID string, likely int) (at int, known bool)
}

// ReadEvent reads a WebSocket message that answers no order, such as the answer to a login.
func ReadEvent(wire Wire, message string, secrets []string) Result {
	var reply Reply
	sent := Sent{Op: limits.OpControl, Orders: 1, Position: func(string, int) (int, bool) { return 0, false }}
	wire.ReadReply(&reply, sent, &Response{Body: message, Secrets: secrets})
	return reply.Results[0]
}

// Response is a reply as it arrived. Over WebSocket, Status is 0 and Header is nil.
type Response struct {
	Status  int
	Header  Header
	Body    string
	Secrets []string // to be masked in the venue's messages
}

// WithMessage returns result with the venue's words, if it is a refusal.
func (r *Response) WithMessage(result Result, message string) Result {
	if result.Outcome != history.Accepted {
		result.Message = CleanMessage(message, r.Secrets...)
	}
	return result
}

// Match gives each order the result of its answer in an array. read returns an answer's client id and
// result, whose Outcome is empty if it has none. An answer without a known id is matched by its
// position, provided that there are as many answers as orders.
func (s Sent) Match(results []Result, answers gjson.Result, read func(answer gjson.Result) (clientID string, result Result)) {
	type unnamed struct {
		at     int
		result Result
	}
	byPosition := make([]unnamed, 0, 1) // so that a single order needs no allocation
	count := 0
	answers.ForEach(func(_, answer gjson.Result) bool {
		clientID, result := read(answer)
		at, known := s.Position(clientID, count)
		switch {
		case result.Outcome == "":
		case !known:
			byPosition = append(byPosition, unnamed{count, result})
		case at >= 0:
			results[at] = result
		}
		count++
		return count <= s.Orders
	})
	for _, answer := range byPosition {
		switch {
		case count == s.Orders:
			results[answer.at] = answer.result
		case count == 1 && answer.result.Outcome == history.Throttled: // one refusal for the whole batch
			for i := range results {
				results[i] = answer.result
			}
		}
	}
}
