package traffic

import (
	"cmp"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// message is a WebSocket message in either direction, read by the names that exchanges have in common.
type message struct {
	op, id        string
	root, payload gjson.Result
	heartbeat     bool
}

func parseMessage(frame string) (m message) {
	m.root = gjson.Parse(frame)
	if !m.root.IsObject() {
		return m
	}
	var event string
	m.root.ForEach(func(key, value gjson.Result) bool {
		switch key.Str {
		case "op", "method":
			m.op = value.Str
		case "event", "action", "type":
			event = cmp.Or(event, value.Str)
		case "id", "reqId", "req_id", "reqid", "cid":
			m.id = cmp.Or(m.id, venue.Text(value))
		case "args", "params", "data":
			m.payload = value
		case "ping", "pong":
			m.heartbeat = true
		}
		return true
	})
	m.op = cmp.Or(m.op, event)
	return m
}

func isHeartbeat(word string) bool {
	return strings.EqualFold(word, "ping") || strings.EqualFold(word, "pong")
}

// inflate returns the text of a frame that may be compressed.
func inflate(frame string) string {
	if venue.Gzipped(frame) {
		return string(venue.Inflate([]byte(frame)))
	}
	return frame
}

func (r *Reader) readMessage(record *history.Record, frame string) (Call, error) {
	frame = strings.TrimSpace(inflate(frame))
	m := parseMessage(frame)
	found := r.socketCall(&m)
	switch {
	case found != nil:
	case m.heartbeat, isHeartbeat(m.op), isHeartbeat(frame):
		return Call{}, ErrNoRequest
	case m.op == "":
		return Call{}, uncharged(Unreadable, "a WebSocket")
	}
	p := parameters{object: m.root, broken: !gjson.Valid(frame)}
	if m.payload.IsObject() || m.payload.IsArray() {
		p.object = m.payload
	}
	call, err := r.fill(record, found, &p, func() string { return "op " + venue.CleanMessage(m.op) })
	call.ID = m.pairingID()
	return call, err
}

// socketCall finds a message's call. Some messages have their op as a key, as in {"sub": "a.topic"}.
func (r *Reader) socketCall(m *message) (found *limits.Call) {
	if m.op != "" {
		_, unversioned, _ := strings.Cut(m.op, "/") // as in "v3/order.place"
		return cmp.Or(r.table.Socket(m.op), r.table.Socket(unversioned))
	}
	m.root.ForEach(func(key, _ gjson.Result) bool {
		found = r.table.Socket(key.Str)
		return found == nil
	})
	return found
}

func (m *message) pairingID() string {
	if m.id == "" && m.op != "" {
		return "op:" + boundedCopy(m.op)
	}
	return boundedCopy(m.id)
}

// ReplyID returns the [Call.ID] of the message that a frame answers, or "" if it is a push or names no request.
func (r *Reader) ReplyID(frame string) string {
	m := parseMessage(inflate(frame))
	if m.id == "" && r.table.Socket(m.op) == nil {
		return ""
	}
	return m.pairingID()
}

// Event reads a frame that answers no known request. code is empty unless it is an error.
func (r *Reader) Event(frame string) (code, text string, throttled bool) {
	result := r.overallResult(&venue.Response{Body: inflate(frame)})
	if result == venue.Unreadable {
		return "", "", false
	}
	return result.Code, result.Message, result.Outcome == history.Throttled
}
