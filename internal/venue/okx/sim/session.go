package sim

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/simulator"
	okx "github.com/ratebench/ratebench/internal/venue/okx/client"
	"github.com/ratebench/ratebench/limits"
)

// maxWatchers is how many of an account's connections may have the orders channel.
const maxWatchers = 30

// session is what lasts as long as a WebSocket.
type session struct {
	connID        string
	private, demo bool
	account       string // empty until it has logged in
	subscriptions []subscription
}

// subscription is to the orders channel. Its empty fields match any order.
type subscription struct{ instType, family, instrument string }

func (d *dialect) readHandshake(c *simulator.Call, r *client) {
	path, query, _ := strings.Cut(c.Target, "?")
	r.private, r.demo = path == okx.Facts.WSPath, saysDemo(c) || strings.Contains(query, "brokerId=9999")
	if !r.private && path != "/ws/v5/public" && path != "/ws/v5/business" {
		c.Refuse(http.StatusNotFound, "404", "Not Found")
		r.warning = fmt.Sprintf("a client opened a WebSocket at %.80q; orders are taken at %s", path, okx.Facts.WSPath)
		return
	}
	c.Request.Op, c.Request.Endpoint = limits.OpControl, "connect"
}

func (d *dialect) Notify(s *simulator.Socket, e simulator.Event) {
	r := s.State.(*client)
	switch e {
	case simulator.Opened:
		r.connID = fmt.Sprintf("%08x", uint32(s.ID+1)*0x9e3779b1) // distinct, and not in sequence
	case simulator.Idle:
		s.Close(4004, "No data received in 30s.")
	case simulator.Upgrading:
		s.Send(object(nil, "event", "notice", "code", "64008", "msg", messages["64008"], "connId", r.connID))
	case simulator.Closed:
		d.stopWatching(s, r)
	}
}

// illegal refuses a message with an error that does not say which request it answers.
func (r *client) illegal(c *simulator.Call) {
	r.event, r.id = true, ""
	echo := c.Body[:min(len(c.Body), 1024)]
	if r.op == "login" || strings.Contains(c.Body, "passphrase") || strings.Contains(c.Body, "apiKey") {
		echo = "login"
	}
	c.Refuse(http.StatusOK, "60012", "Illegal request: "+echo)
}

// fail refuses a message with an error event.
func (r *client) fail(c *simulator.Call, code string) {
	r.event = true
	refuse(c, http.StatusOK, code)
}

func (d *dialect) readMessage(c *simulator.Call, r *client) {
	if c.Body == "ping" {
		return
	}
	message, p := gjson.Parse(c.Body), &r.params
	if !message.IsObject() || !gjson.Valid(c.Body) {
		r.illegal(c)
		return
	}
	p.parse(message)
	r.id, r.op = p.get("id"), p.get("op")
	if r.op == "" || slices.ContainsFunc(p.fields, func(f field) bool {
		return f.name != "id" && f.name != "op" && f.name != "args" && f.name != "expTime"
	}) {
		r.illegal(c)
	}
	call := d.calls[route{name: r.op}]
	if call == nil || !r.private && call.Op != limits.OpControl {
		r.fail(c, "60019")
		return
	}
	r.call = c.Identify(call)
	if c.Request.Account = r.account; call.Op == limits.OpControl {
		d.readSession(c, r)
		return
	}
	if r.id == "" {
		r.illegal(c)
	} else if r.account == "" {
		r.fail(c, "60011")
	}
	args := gjson.Parse(p.get("args"))
	if !args.IsArray() || !d.readOrders(c, r, args, p.get("expTime")) || !isIdentifier(r.id, 32) {
		refuse(c, http.StatusOK, "60013")
	}
	d.requireTrading(c)
}

func (d *dialect) readSession(c *simulator.Call, r *client) {
	c.Request.Scope, r.event = r.connID, true
	if args := r.params.objects("args"); len(args) == 0 || !r.params.ok() || !isIdentifier(r.id, 32) {
		r.illegal(c)
	}
}

// applySession logs in, subscribes or unsubscribes. It comes after the limiter, so that failures count too.
func (d *dialect) applySession(c *simulator.Call, r *client) {
	args := r.params.objects("args")
	if r.op == "login" {
		if code := d.checkLogin(c, r, &args[0]); code != "" {
			r.fail(c, code)
			return
		}
		d.refuseKey(c)
		if c.Refused {
			return
		}
		r.account = c.Request.Account
		c.Reply = append(members(r.open(c.Reply), "event", "login", "code", "0", "msg", "", "connId", r.connID), '}')
		return
	}
	// Each argument has an answer of its own, and all but the last go out ahead of the reply.
	for i := range args {
		if len(c.Reply) > 0 {
			c.Socket.Send(c.Reply)
		}
		c.Reply = d.subscribe(c, r, &args[i])
	}
}

func (d *dialect) subscribe(c *simulator.Call, r *client, arg *params) []byte {
	wanted := subscription{arg.choice("instType", append([]string{"ANY"}, instrumentTypes...)...), strings.Clone(arg.get("instFamily")), strings.Clone(arg.get("instId"))}
	listed := slices.ContainsFunc(d.instruments, func(i *instrument) bool { return wanted.covers(i) })
	switch channel := arg.get("channel"); {
	case channel != "orders" || !r.private || wanted.instType == "" || !listed:
		if channel != "orders" {
			d.host.Warn(fmt.Sprintf("a client asked for the channel %.40q; the simulator serves only orders", channel))
		}
		return r.errorEvent(nil, "60018", fmt.Sprintf("Wrong URL or channel:%.40s,instId:%.60s doesn't exist.", channel, wanted.instrument))
	case r.account == "":
		return r.errorEvent(nil, "60011", messages["60011"])
	case r.op == "unsubscribe":
		if r.subscriptions = slices.DeleteFunc(r.subscriptions, func(s subscription) bool { return s == wanted }); len(r.subscriptions) == 0 {
			d.stopWatching(c.Socket, r)
		}
	case len(r.subscriptions) == 0 && len(d.watchers[r.account]) >= maxWatchers:
		return object(nil, "event", "channel-conn-count-error", "channel", channel, "connCount", itoa(maxWatchers), "connId", r.connID)
	case !slices.Contains(r.subscriptions, wanted):
		if r.subscriptions = append(r.subscriptions, wanted); len(r.subscriptions) == 1 {
			d.watchers[r.account] = append(d.watchers[r.account], c.Socket)
		}
	}
	b := append(wanted.appendArg(members(r.open(nil), "event", r.op)), '}')
	b = append(members(b, "connId", r.connID), '}')
	if refusal := d.refuseSubscription(r, "orders"); refusal != nil && r.op == "subscribe" {
		r.subscriptions = nil
		d.stopWatching(c.Socket, r)
		c.Socket.Send(b)
		return refusal
	}
	return b
}

func (d *dialect) stopWatching(s *simulator.Socket, r *client) {
	d.watchers[r.account] = slices.DeleteFunc(d.watchers[r.account], func(w *simulator.Socket) bool { return w == s })
}

func (s subscription) covers(i *instrument) bool {
	return (s.family == "" || s.family == i.Family) && (s.instrument == "" || s.instrument == i.ID)
}

// appendArg appends the member "arg", and leaves its object open.
func (s subscription) appendArg(b []byte) []byte {
	b = members(append(separate(b), `"arg":{`...), "channel", "orders", "instType", s.instType)
	if s.family != "" {
		b = members(b, "instFamily", s.family)
	}
	if s.instrument != "" {
		b = members(b, "instId", s.instrument)
	}
	return b
}

// publish tells the orders channel of a change. amend is the item that made it, if it was one.
func (d *dialect) publish(book *simulator.Book, o *order, amend *item) {
	var reqID, amendResult string
	if amend != nil {
		reqID, amendResult = amend.get("reqId"), "0"
	}
	for _, socket := range d.watchers[book.Account] {
		for _, s := range socket.State.(*client).subscriptions {
			if s.covers(o.instrument) && (s.instType == "ANY" || s.instType == d.typeOf(o)) {
				b := members(s.appendArg(append(d.push[:0], '{')), "uid", uid(book.Account))
				b = members(d.openOrder(append(b, `},"data":[`...), o), "reqId", reqID, "amendResult", amendResult, "code", "0", "msg", "")
				d.push = append(b, "}]}"...)
				socket.Send(d.push)
			}
		}
	}
}
