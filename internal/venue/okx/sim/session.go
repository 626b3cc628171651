package sim

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/simulator"
)

// session is what lasts as long as a WebSocket.
type session struct {
	connID  string
	path    string
	demo    bool
	account string // empty until it has logged in
}

func (d *dialect) readHandshake(c *simulator.Call, r *client) {
	path, query, _ := strings.Cut(c.Target, "?")
	r.path, r.demo = path, saysDemo(c) || strings.Contains(query, "brokerId=9999")
	if path != privateSocket && path != publicSocket && path != businessSocket {
		c.RefuseSocket(path)
		r.warning = "OKX takes WebSocket orders at " + privateSocket
		return
	}
	d.host.Identify(c)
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
		d.leaveFeeds(s, func(*feed) bool { return true })
		if t := d.traders[r.account]; t != nil {
			for channel := range t.watches {
				t.stopWatching(channel, func(w watch) bool { return w.socket == s })
			}
		}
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
	if r.op == "" || slices.ContainsFunc(p.fields, isStray) {
		r.illegal(c)
	}
	c.Path, c.Request.Account = r.op, r.account
	call := d.orderCalls[route{name: r.op}]
	switch {
	case call != nil && r.path == privateSocket:
		r.call = c.Identify(call)
		d.readOrderMessage(c, r)
	case call != nil, r.op == "":
		r.fail(c, "60019")
	case isSessionOp(r.op):
		d.host.Identify(c)
		d.readSession(c, r)
	case d.host.Identify(c):
		d.readOtherMessage(c, r)
	default:
		r.fail(c, "60019")
	}
}

func isStray(f field) bool {
	return f.name != "id" && f.name != "op" && f.name != "args" && f.name != "expTime"
}

func isSessionOp(op string) bool { return op == "login" || op == "subscribe" || op == "unsubscribe" }

// requireLogin refuses a request that has no id, or comes before the login.
func (r *client) requireLogin(c *simulator.Call) {
	if r.id == "" {
		r.illegal(c)
	} else if r.account == "" {
		r.fail(c, "60011")
	}
}

func (d *dialect) readOrderMessage(c *simulator.Call, r *client) {
	r.requireLogin(c)
	args := gjson.Parse(r.params.get("args"))
	if !args.IsArray() || !d.readOrders(c, r, args, r.params.get("expTime")) || !isIdentifier(r.id, 32) {
		refuse(c, http.StatusOK, "60013")
	}
	d.requireTrading(c)
}

// readOtherMessage reads an op that a handler answers, or that is only counted.
func (d *dialect) readOtherMessage(c *simulator.Call, r *client) {
	r.requireLogin(c)
	r.answered, r.handler = true, handlers[route{name: r.op}]
	args := r.params.objects("args")
	if len(args) > 0 && r.params.ok() {
		r.params = args[0]
	} else {
		refuse(c, http.StatusOK, "60013")
	}
	d.requireTrading(c)
}

func (d *dialect) readSession(c *simulator.Call, r *client) {
	r.event = true
	args := r.params.objects("args")
	if len(args) == 0 || !r.params.ok() || !isIdentifier(r.id, 32) {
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
	for i := range args {
		d.subscribe(c, r, &args[i])
	}
}
