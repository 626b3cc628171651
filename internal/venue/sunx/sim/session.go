package sim

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

const (
	pingEvery = 5 * time.Second
	maxMissed = 5
)

// session is the state of a WebSocket.
type session struct {
	account string // empty until it has logged in

	// These need the Server's lock.
	unanswered int
	closed     bool
}

func (d *dialect) readHandshake(c *simulator.Call) {
	if path, _, _ := strings.Cut(c.Target, "?"); path != d.facts.WSPath {
		c.RefuseSocket(path)
		return
	}
	d.host.Identify(c)
}

func (d *dialect) readMessage(c *simulator.Call, r *client) {
	if !gjson.Valid(c.Body) {
		refuse(c, "1030")
		return
	}
	message := gjson.Parse(c.Body)
	r.op, r.cid = message.Get("op").Str, venue.Text(message.Get("cid"))
	call := d.calls[route{"", r.op}]
	if call == nil {
		d.readOtherMessage(c, r)
		return
	}
	r.call = c.Identify(call)
	if call.Op == limits.OpControl {
		login := url.Values{"Signature": {message.Get("Signature").Str}}
		for _, name := range credentials {
			login.Set(name, venue.Text(message.Get(name)))
		}
		if code := d.authenticate(c, http.MethodGet, c.Socket.Host, d.facts.WSPath, login); code != "" {
			refuse(c, code)
		}
		return
	}
	c.Request.Account = r.account
	if r.account == "" {
		refuse(c, "2002")
	}
	d.readTrade(c, r, message.Get("data"))
}

func (d *dialect) readOtherMessage(c *simulator.Call, r *client) {
	c.Path, c.Request.Account = r.op, r.account
	switch {
	case r.op == "pong":
	case d.host.Identify(c):
		c.Empty = c.Name
	default:
		refuse(c, "1030")
	}
}

// Notify starts and stops the pings. HTX is not known to give notice of an upgrade.
func (d *dialect) Notify(s *simulator.Socket, e simulator.Event) {
	state := &s.State.(*client).session
	switch e {
	case simulator.Opened:
		d.pingLater(s, state)
	case simulator.Closed:
		state.closed = true
	}
}

func (d *dialect) pingLater(s *simulator.Socket, state *session) {
	d.host.After(pingEvery, func() {
		switch {
		case state.closed:
		case state.unanswered >= maxMissed:
			d.host.Warn("a client left five pings unanswered, and was disconnected")
			s.Close(1000, "")
		default:
			state.unanswered++
			s.Send(d.deflate(fmt.Appendf(nil, `{"op":"ping","ts":"%d"}`, d.host.Now().UnixMilli())))
			d.pingLater(s, state)
		}
	})
}

// deflate gzips a message. Writing to memory at a valid level cannot fail.
func (d *dialect) deflate(message []byte) []byte {
	if d.deflater == nil {
		d.deflater, _ = gzip.NewWriterLevel(nil, gzip.HuffmanOnly) // the other levels clear large tables for each message
	}
	var frame bytes.Buffer
	d.deflater.Reset(&frame)
	_, _ = d.deflater.Write(message)
	_ = d.deflater.Close()
	return frame.Bytes()
}
