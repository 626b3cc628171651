package sim

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/simulator"
)

// The wire forms of a throttled private call. Which one the venues use is not known. A public call always has refuseErrCode.
const (
	refuseEnvelope = "envelope" // HTTP 200, {"code":1032}
	refuseErrCode  = "err-code" // HTTP 200, {"status":"error","err_code":1032}
	refuseStatus   = "status"   // HTTP 429 with no code; on WebSocket, as envelope
)

// Refusals lists the wire forms of a refusal, the default first.
var Refusals = []string{refuseEnvelope, refuseErrCode, refuseStatus}

// messages words the codes. A %s stands for a parameter's name.
var messages = map[string]string{
	"403":   "Incorrect Access key",
	"1001":  "The service is not ready.",
	"1003":  "invalid signature",
	"1004":  "The service is busy.",
	"1005":  "The request timed out.",
	"1014":  "No such contract.",
	"1030":  "The request is malformed.",
	"1032":  "Maximum number of access attempts exceeded.",
	"1038":  "%s is not a multiple of the tick.",
	"1039":  "The price is outside the allowed band.",
	"1040":  "%s must be a whole number of contracts.",
	"1047":  "Not enough margin.",
	"1050":  "An open order has this client_order_id.",
	"1052":  "Too many orders in one batch.",
	"1058":  "The contract is suspended.",
	"1061":  "No such order.",
	"1063":  "The order has been filled.",
	"1066":  "%s is missing.",
	"1067":  "%s is invalid.",
	"1071":  "The order has been cancelled already.",
	"1205":  "The key may not trade.",
	"1234":  "Too many open orders.",
	"2002":  "Log in first.",
	"12001": "The timestamp is invalid.",
}

// faultCodes gives the faults that a venue words itself.
var faultCodes = map[simulator.FaultKind]string{
	simulator.Overload: "1004", simulator.Unavailable: "1001", simulator.Revoked: "403", simulator.AnonymousError: "1030",
}

// answer is what became of one order. Only one of a batch has a code.
type answer struct {
	Code     any    `json:"code,omitempty"`
	Message  string `json:"message,omitempty"`
	OrderID  string `json:"order_id,omitempty"`
	ClientID string `json:"client_order_id,omitempty"`
}

func (d *dialect) Write(c *simulator.Call) {
	r := stateOf(c)
	if code := faultCodes[c.Fault]; code != "" {
		refuse(c, code)
	}
	if c.Fault == simulator.Unavailable {
		c.Status = http.StatusServiceUnavailable
	}
	switch {
	case c.Handshake && !c.Refused && c.Throttle() == "":
		c.Status = http.StatusSwitchingProtocols
		return
	case r.op == "pong":
		return
	}
	reply := d.envelope(c, r)
	reply["ts"] = c.Out.UnixMilli()
	if r.cid != "" && c.Fault != simulator.AnonymousError {
		reply["cid"] = r.cid
	}
	if c.Quota.Limit > 0 && c.Request.Endpoint != "ticker" {
		d.stateQuota(c, reply)
	}
	c.Reply, _ = json.Marshal(reply) // nothing in a reply can fail to encode
	if c.Socket != nil {
		c.Reply = d.deflate(c.Reply)
	}
}

// envelope returns the outer object of a reply.
func (d *dialect) envelope(c *simulator.Call, r *client) object {
	var code, message string
	throttle, first := c.Throttle(), c.Results[0]
	switch {
	case c.Refused:
		code, message = c.Code, c.Message
	case c.Fault == simulator.Timeout:
		code, message = "1005", messages["1005"]
	case throttle != "":
		code, message = throttle, messages["1032"]
	case !c.Batch:
		code, message = first.Code, first.Message
	}
	public := r.call != nil && r.call.Public || r.read != nil
	switch {
	case code == "" && r.reply != nil:
		return r.reply
	case r.op == "auth" && code == "":
		return object{"op": "auth", "type": "api", "err-code": 0, "data": object{"user-id": c.Request.Account}}
	case r.op == "auth":
		return object{"op": "auth", "type": "api", "err-code": numeric(code), "err-msg": message}
	case code == "" && c.Request.Endpoint == "ticker":
		return object{"status": "ok", "ch": "market." + c.Request.Orders[0].Instrument + ".detail.merged", "tick": r.data}
	case code == "" && public && r.data == nil:
		return object{"status": "ok"}
	case code == "" && public:
		return object{"status": "ok", "data": r.data}
	case code == "":
		return object{"code": 200, "message": "Success", "data": r.answers(c)}
	case c.Request.Endpoint == "ticker":
		return object{"status": "error", "err-code": numeric(code), "err-msg": message}
	case public, throttle != "" && d.refusal == refuseErrCode:
		return object{"status": "error", "err_code": numeric(code), "err_msg": message}
	case throttle != "" && c.Socket == nil && (d.refusal == refuseStatus || c.Handshake):
		c.Status = http.StatusTooManyRequests
		return object{"message": "Too Many Requests"}
	}
	return object{"code": numeric(code), "message": message, "data": nil}
}

// numeric returns a code as a number, unless it is a word.
func numeric(code string) any {
	if n, err := strconv.Atoi(code); err == nil {
		return n
	}
	return code
}

// answers returns the data of a private call that was not refused whole.
func (r *client) answers(c *simulator.Call) any {
	if len(r.items) == 0 {
		return r.data
	}
	answers := make([]answer, len(r.items))
	for i, it := range r.items {
		switch result := c.Results[i]; result.Outcome {
		case history.Accepted:
			answers[i] = answer{200, "Success", strconv.FormatInt(it.order.ID, 10), it.order.ClientID}
		case history.Throttled: // only under a profile that counts orders
			answers[i] = answer{numeric(result.Code), messages["1032"], it.fields["order_id"], result.ClientID}
		default:
			answers[i] = answer{numeric(result.Code), result.Message, it.fields["order_id"], result.ClientID}
		}
	}
	if !c.Batch {
		return answer{OrderID: answers[0].OrderID, ClientID: answers[0].ClientID}
	}
	return answers
}

// stateQuota adds the ratelimit-* headers, or a message's rate_limit.
func (d *dialect) stateQuota(c *simulator.Call, reply object) {
	q := c.Quota
	// Rounded up, so that a client that waits until then is not refused.
	reset := d.host.Clock(q.Reset).Add(time.Millisecond - 1).UnixMilli()
	if c.Socket != nil {
		reply["rate_limit"] = object{
			"limit": fmt.Sprint(q.Limit), "interval": fmt.Sprint(q.Window.Milliseconds()),
			"remaining": fmt.Sprint(q.Remaining), "reset": fmt.Sprint(reset),
		}
		return
	}
	c.Headers = fmt.Appendf(c.Headers, "ratelimit-limit: %d\r\nratelimit-interval: %d\r\n", q.Limit, q.Window.Milliseconds())
	c.Headers = fmt.Appendf(c.Headers, "ratelimit-remaining: %d\r\nratelimit-reset: %d\r\n", q.Remaining, reset)
}
