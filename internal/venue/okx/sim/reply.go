package sim

import (
	"net/http"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/limits"
)

// The wire forms of a request that is throttled whole. One that is cut always has item codes.
const (
	refuseStatus   = "status"   // HTTP 429 for 50011; otherwise as envelope
	refuseEnvelope = "envelope" // HTTP 200, or a WebSocket reply, with the code at the top
	refuseItem     = "item"     // code 1, and the code in each item
	refuseEvent    = "event"    // on WebSocket, a 60014 event without an id; otherwise as status
)

// Refusals lists the wire forms of a refusal, the default first.
var Refusals = []string{refuseStatus, refuseEnvelope, refuseItem, refuseEvent}

func (d *dialect) writeThrottle(c *simulator.Call, r *client, code string) {
	switch {
	case c.Socket != nil && (d.refusal == refuseEvent || r.event):
		r.event, r.id, code = true, "", "60014"
	case c.Handshake, c.Socket == nil && code == "50011" && (d.refusal == refuseStatus || d.refusal == refuseEvent):
		c.Status = http.StatusTooManyRequests
		r.writeError(c, code, "Too Many Requests")
		return
	}
	r.writeError(c, code, messages[code])
}

// writeTimeout gives OKX's two time-out codes in turn.
func (d *dialect) writeTimeout(c *simulator.Call, r *client) {
	code := "50004"
	c.Status = http.StatusBadRequest
	d.timeouts++
	if d.timeouts%2 == 0 && c.Request.Op == limits.OpOrder {
		code, c.Status = "51149", http.StatusInternalServerError
	}
	r.writeError(c, code, messages[code])
}

// writeError answers a whole request with one code.
func (r *client) writeError(c *simulator.Call, code, message string) {
	b := c.Reply[:0]
	switch {
	case r.event:
		c.Reply = r.errorEvent(b, code, message)
	case c.Socket == nil && (c.Status == http.StatusUnauthorized || c.Status == http.StatusTooManyRequests):
		c.Reply = object(b, "msg", message, "code", code)
	default:
		c.Reply = r.closeEnvelope(r.openEnvelope(b, c, code, message), c)
	}
}

// open starts a WebSocket answer, with the request's id if it had one.
func (r *client) open(b []byte) []byte {
	b = append(b, '{')
	if r.id != "" {
		b = members(b, "id", r.id)
	}
	return b
}

func (r *client) errorEvent(b []byte, code, message string) []byte {
	return append(members(r.open(b), "event", "error", "msg", message, "code", code, "connId", r.connID), '}')
}

func (r *client) openEnvelope(b []byte, c *simulator.Call, code, message string) []byte {
	b = r.open(b)
	if c.Socket != nil {
		b = members(b, "op", r.op)
	}
	return append(members(b, "code", code, "msg", message), `,"data":[`...)
}

func (r *client) closeEnvelope(b []byte, c *simulator.Call) []byte {
	b = append(b, ']')
	if op := c.Request.Op; op == limits.OpOrder || op == limits.OpAmend || op == limits.OpCancel {
		// Rounding outwards keeps the limiter's decision between the two.
		b = digits(b, "inTime", c.In.UnixMicro())
		b = digits(b, "outTime", c.Out.Add(time.Microsecond-1).UnixMicro())
	}
	return append(b, '}')
}

// writeData gives a handler's answer.
func (r *client) writeData(c *simulator.Call) {
	code := "0"
	if c.Results[0].Outcome != history.Accepted {
		code = "1"
	}
	c.Reply = append(append(r.openEnvelope(c.Reply, c, code, ""), r.data...), "]}"...)
}

func (r *client) writeItems(c *simulator.Call) {
	accepted := 0
	for i := range c.Results {
		if c.Results[i].Outcome == history.Accepted {
			accepted++
		}
	}
	code, message := "2", "Bulk operation partially successful"
	switch accepted {
	case len(c.Results):
		code, message = "0", ""
	case 0:
		code, message = "1", "All operations failed"
	}
	if c.Socket != nil {
		message = ""
	}
	b := r.openEnvelope(c.Reply, c, code, message)
	for i := range r.items {
		b = appendAck(b, c, &r.items[i], &c.Results[i])
	}
	c.Reply = r.closeEnvelope(b, c)
}

func appendAck(b []byte, c *simulator.Call, it *item, result *simulator.Result) []byte {
	op, kind := c.Request.Op, operations[c.Request.Op]
	b = open(b)
	switch result.Outcome {
	case history.Accepted:
		message := kind.success
		if message != "" && c.Socket != nil {
			message = "Order successfully placed."
		}
		b = members(digits(b, kind.id, it.order.ID), kind.clientID, it.order.ClientID, "sCode", "0", "sMsg", message)
	case history.Throttled:
		result.Message = messages[result.Code]
		fallthrough
	default:
		b = members(b, kind.id, it.get(kind.id), kind.clientID, result.ClientID, "sCode", result.Code, "sMsg", result.Message)
	}
	switch op {
	case limits.OpAlgo, limits.OpCancelAlgo:
		return append(members(b, "clOrdId", "", "tag", it.get("tag")), '}')
	case limits.OpOrder:
		b = members(b, "tag", it.get("tag"), "subCode", "")
	case limits.OpAmend:
		b = members(b, "reqId", it.get("reqId"), "subCode", "")
	}
	return append(digits(b, "ts", c.Now.UnixMilli()), '}')
}
