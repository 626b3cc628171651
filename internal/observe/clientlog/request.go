package clientlog

import (
	"cmp"
	"errors"
	"hash/maphash"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/traffic"
)

// errNoRequest says that a row is about something else.
var errNoRequest = traffic.ErrNoRequest

// fatalError is a problem with a row that stops the import.
type fatalError struct{ cause *input.Error }

func (e fatalError) Error() string { return e.cause.Error() }

var hashSeed = maphash.MakeSeed()

func hash(text string) uint32 {
	if text == "" {
		return 0
	}
	return uint32(maphash.String(hashSeed, text)) | 1
}

// readRequest fills in what a row says of its request. The error is errNoRequest, a fatalError,
// or else the *input.Error or *traffic.Uncharged that keeps it from being charged.
func (f *file) readRequest(e *event, r *row) error {
	a := f.addressOf(r)
	if f.named && f.ownerOf(a.host) == otherVenue {
		f.toOtherVenues++
		return errNoRequest
	}
	var err error
	switch {
	case a.path == "" && f.isFrame(r.values[fieldBody]):
		err = f.readFrame(e, r)
	case a.socket && a.word == "", leadingStatus(r.values[fieldStatus]) == 101 && f.ownerOf(a.host) == thisVenue:
		err = f.readHandshake(e, &a)
	default:
		err = f.readCall(e, r, &a)
	}
	if e.record.Op == "" {
		return err
	}
	if err != nil {
		var uncharged *traffic.Uncharged
		mended := errors.As(err, &uncharged) && uncharged.Kind >= traffic.NoInstrument && r.values[fieldInstrument] != ""
		if !mended {
			return err
		}
	}
	return f.readColumns(e, r)
}

func (f *file) readFrame(e *event, r *row) error {
	frame := r.values[fieldBody]
	call, err := f.traffic.Request(&e.record, traffic.Request{Via: "ws", Body: frame})
	e.id = call.ID
	e.set(isFrame|sizeInBody, true)
	if len(f.ignored) > 0 {
		f.markIgnored(e, f.ignoredAs(call.Name, opOf(frame)))
	}
	return err
}

func (f *file) readHandshake(e *event, a *address) error {
	if f.ownerOf(a.host) >= otherVenue || f.table.Named(venue.EndpointConnect) == nil {
		return errNoRequest
	}
	call, err := f.traffic.Request(&e.record, traffic.Request{Handshake: true})
	e.route = hash(call.Name)
	f.markIgnored(e, f.ignoredAs(call.Name))
	return err
}

func (f *file) markIgnored(e *event, name string) {
	if name != "" {
		e.reason = f.leftOut.number(reason{what: name, ignored: true})
	}
}

// readCall reads a row that names its call by a path or a word.
func (f *file) readCall(e *event, r *row, a *address) error {
	if strings.EqualFold(a.word, "ping") || strings.EqualFold(a.word, "pong") {
		return errNoRequest
	}
	if a.word == "" && a.path == "" {
		if r.strict && !r.tone.Reply {
			return input.Errorf("the row has no op").Fix("log one with every request, or say where it is with --column op=NAME or --set op=order")
		}
		return errNoRequest
	}
	c := f.findCall(a.callText)
	switch {
	case c.fatal != nil:
		return fatalError{c.fatal}
	case c.op == "" && !r.strict && !f.mayBeForVenue(r, a):
		return errNoRequest
	case c.op != "" && a.host != "" && f.ownerOf(a.host) == stranger:
		f.setOwner(a.host, thisVenue)
		if len(f.table.Hosts.Live) > 0 && len(f.notes) < maxMessages {
			f.note("%s: requests to %s were counted, since they have the paths of %s.", f.source, logtext.MaskName(a.host), f.venue.Facts.Name)
		}
	}
	f.markIgnored(e, c.ignored)
	e.route, e.query, e.method = hash(cmp.Or(c.path, string(c.op))), hash(a.query), a.method
	e.set(exactCall, c.exact)
	if c.problem != nil {
		return c.problem
	}
	err := f.readParameters(e, r, c, a.query)
	e.record.Via = c.via
	if a.socket {
		e.record.Via = "ws"
	}
	return err
}

// mayBeForVenue reports whether an unknown call in a program's own log could have gone to the venue.
func (f *file) mayBeForVenue(r *row, a *address) bool {
	if a.path == "" {
		return r.values[fieldInstrument] != "" && !r.tone.Reply && a.word != "notify" // which is a push
	}
	return f.isAPI(a.host, a.path) || a.method != "" && f.ownerOf(a.host) == thisVenue && f.format != formatHAR
}

// readParameters has the traffic reader go through the query and body, as if they had come by a route of the call.
func (f *file) readParameters(e *event, r *row, c *call, query string) error {
	body := r.values[fieldBody]
	if c.profile == nil && c.op.CarriesOrders() && body != "" {
		if first := f.firstCall(c.op, c.batch || body[0] == '['); first != nil {
			c = callOf(first, c.via)
		}
	}
	if c.weighed {
		query += r.parameters
	}
	if c.path == "" || c.op != "" && body == "" && query == "" {
		e.record.Op, e.record.Batch = c.op, c.batch
		e.record.Orders = append(e.record.Orders, history.Order{Count: 1, Outcome: history.Unknown})
		if c.profile != nil {
			e.record.Endpoint = c.profile.Name
		}
		return nil
	}
	request := traffic.Request{Via: "rest", Method: c.method, Address: c.path, Body: body}
	if query != "" {
		request.Address += "?" + query
	}
	_, err := f.traffic.Request(&e.record, request)
	e.set(sizeInBody, e.record.Doubt == "" && (body != "" || e.record.Batch))
	e.record.Batch = e.record.Batch || c.batch
	return err
}

// isFrame reports whether a body is a WebSocket message to the venue.
func (t *venueTables) isFrame(body string) bool {
	if body == "" || body[0] != '{' {
		return false
	}
	op := opOf(body)
	if op == "" {
		first, _, _ := strings.Cut(strings.TrimLeft(body, `{ "`), `"`)
		return t.table.Socket(first) != nil && logtext.Header(body, "id") != "" // as in {"sub": "a.topic", "id": "1"}
	}
	return t.table.Socket(op) != nil || logtext.Method(op) == "" && (gjson.Get(body, "args").IsArray() || gjson.Get(body, "params").Exists())
}

func opOf(frame string) string {
	return cmp.Or(gjson.Get(frame, "op").Str, gjson.Get(frame, "method").Str)
}
