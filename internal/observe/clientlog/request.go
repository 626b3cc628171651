package clientlog

import (
	"cmp"
	"errors"
	"net/http"
	"strings"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/events"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/lookup"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/traffic"
	"github.com/ratebench/ratebench/limits"
)

// errNoRequest says that a row is about something else.
var errNoRequest = traffic.ErrNoRequest

// fatalError is a problem with a row that stops the import.
type fatalError struct{ cause *input.Error }

func (e fatalError) Error() string { return e.cause.Error() }

// readRequest fills in what a row says of its request. The error is errNoRequest, a fatalError,
// or else the *input.Error or *traffic.Uncharged that keeps it from being charged.
func (f *file) readRequest(e *events.Event, r *row) error {
	a := f.addressOf(r)
	if f.venue.Named && f.venue.OwnerOf(a.Host) == lookup.OtherVenue {
		f.leaveOut(a.Host)
		return errNoRequest
	}
	status := leadingStatus(r.values[fieldStatus])
	onlySocket := a.socket && a.Word == "" // the row names a socket, and no op
	var err error
	switch {
	case a.Path == "" && f.venue.IsFrame(r.values[fieldBody]):
		err = f.readFrame(e, r)
	case onlySocket && r.hasAny(fieldBody, fieldReply) && status == 0:
		err = errNoRequest // a push or a ping on the socket
	case onlySocket, status == http.StatusSwitchingProtocols && f.venue.OwnerOf(a.Host) == lookup.ThisVenue:
		err = f.readHandshake(e, &a)
	default:
		err = f.readCall(e, r, &a)
	}
	if lacksInstrument(err) && (r.hasAny(fieldInstrument) || f.mayLackInstrument(e, r)) {
		err = nil
	}
	if err != nil {
		return err
	}
	return f.readColumns(e, r)
}

func lacksInstrument(err error) bool {
	uncharged, ok := errors.AsType[*traffic.Uncharged](err)
	return ok && (uncharged.Kind == traffic.NoInstrument || uncharged.Kind == traffic.UnknownCode)
}

// mayLackInstrument reports whether a request can be judged without its instrument, on one and on many.
// That is for logs without bodies, and for orders that name it only by a number.
// In a table a column has been overlooked, and a lead trader's limits go by the name.
func (f *file) mayLackInstrument(e *events.Event, r *row) bool {
	withoutBody := e.Has(events.ExactCall) && !r.hasAny(fieldBody)
	byNumber := strings.Contains(r.values[fieldBody], `"instIdCode"`) && !e.Record.Batch
	return (withoutBody || byNumber) && !r.strict && e.Reason == 0 && len(f.venue.Profile.LeadInstruments) == 0
}

func (f *file) readFrame(e *events.Event, r *row) error {
	frame := r.values[fieldBody]
	call, err := f.venue.Traffic.Request(&e.Record, traffic.Request{Via: "ws", Body: frame})
	e.ID = call.ID
	e.Set(events.IsFrame|events.SizeInBody, true)
	if f.venue.Ignores() {
		f.markIgnored(e, f.venue.IgnoredAs(call.Name, lookup.OpOf(frame)))
	}
	return err
}

func (f *file) readHandshake(e *events.Event, a *address) error {
	if f.venue.OwnerOf(a.Host).IsForeign() || f.venue.Table.Named(venue.EndpointConnect) == nil {
		return errNoRequest
	}
	call, err := f.venue.Traffic.Request(&e.Record, traffic.Request{Handshake: true})
	e.Route = events.Hash(call.Name)
	f.markIgnored(e, f.venue.IgnoredAs(call.Name))
	return err
}

func (f *file) markIgnored(e *events.Event, name string) {
	if name != "" {
		e.Reason = f.store.LeftOut.Number(events.Reason{What: name, Ignored: true})
	}
}

// readCall reads a row that names its call by a path or a word.
func (f *file) readCall(e *events.Event, r *row, a *address) error {
	if strings.EqualFold(a.Word, "ping") || strings.EqualFold(a.Word, "pong") {
		return errNoRequest
	}
	if a.Word == "" && a.Path == "" {
		if r.strict && !r.tone.Reply {
			return input.Errorf("the row has no op").
				Fix("log one with every request, or say where it is with --column op=NAME or --set op=order")
		}
		return errNoRequest
	}
	c := f.venue.FindCall(a.CallText)
	switch {
	case c.Fatal != nil:
		return fatalError{c.Fatal}
	case c.Op == "" && !r.strict && !f.mayBeForVenue(r, a):
		if a.Method != "" && f.format != formatHAR && f.venue.SharesDomain(a.Host) {
			f.leaveOut(a.Host)
		}
		return errNoRequest
	}
	if c.Watches {
		subscribes := f.startsWatching(a.Word, r)
		if !subscribes {
			return errNoRequest
		}
	}
	if c.Op != "" && a.Host != "" && f.venue.OwnerOf(a.Host) == lookup.OtherService {
		f.adoptHost(a.Host)
	}
	f.markIgnored(e, c.Ignored)
	e.Route = events.Hash(cmp.Or(c.Path, string(c.Op)))
	e.Query = events.Hash(a.query)
	e.Method = a.Method
	e.Set(events.ExactCall, c.Exact)
	if c.Problem != nil {
		return c.Problem
	}
	err := f.readParameters(e, r, c, a.query)
	if c.Weighed && a.query == "" && r.parameters == "" && !r.hasAny(fieldBody) && lacksWeight(c.Profile) {
		e.Record.Doubt = history.DoubtParams
	}
	e.Record.Via = c.Via
	if a.socket {
		e.Record.Via = "ws"
	}
	return err
}

// startsWatching reports whether a call of one of ccxt's watch methods subscribes. The later ones only wait for a push.
func (f *file) startsWatching(method string, r *row) bool {
	key := method + " " + r.values[fieldInstrument] + " " + r.values[fieldAccount] + " " + r.values[fieldConnection]
	watched := f.watched[key]
	if len(f.watched) < maxRemembered {
		f.watched[key] = true
	}
	return !watched
}

// adoptHost takes a host that serves the venue's calls for a gateway to it, so that its unknown calls count too.
func (f *file) adoptHost(host string) {
	const mostNotes = 20
	f.venue.SetOwner(host, lookup.ThisVenue)
	if len(f.venue.Table.Hosts.Live) > 0 && len(f.notes) < mostNotes {
		f.note("%s: requests to %s were counted, since they have the paths of %s.", f.source, logtext.MaskName(host), f.venue.Facts.Name)
	}
}

// lacksWeight reports whether a call's weight is unknown in a row without any parameters. If it needs some, they were left out.
func lacksWeight(call *limits.Call) bool {
	return len(call.WeightParams()) > 0 && len(call.Instrument) > 0 && !call.InstrumentOptional
}

// mayBeForVenue reports whether an unknown call in a program's own log could have gone to the venue.
func (f *file) mayBeForVenue(r *row, a *address) bool {
	if a.Path == "" {
		return r.values[fieldInstrument] != "" && !r.tone.Reply && a.Word != "notify" // which is a push
	}
	return f.venue.IsAPI(a.Host, a.Path) || a.Method != "" && f.venue.OwnerOf(a.Host) == lookup.ThisVenue && f.format != formatHAR
}

// readParameters has the traffic reader go through the query and body, as if they had come by a route of the call.
func (f *file) readParameters(e *events.Event, r *row, c *lookup.Call, query string) error {
	body := r.values[fieldBody]
	if c.Profile == nil && c.Op.CarriesOrders() && body != "" {
		if first := f.venue.FirstCall(c.Op, c.Batch || body[0] == '['); first != nil {
			c = lookup.CallOf(first, c.Via)
		}
	}
	if c.Weighed {
		query += r.parameters
	}
	noParameters := body == "" && query == ""
	if c.Path == "" || (c.Op != "" && noParameters) {
		e.Record.Op, e.Record.Batch = c.Op, c.Batch
		e.Record.Orders = append(e.Record.Orders, history.Order{Count: 1, Outcome: history.Unknown})
		if c.Profile != nil {
			e.Record.Endpoint = c.Profile.Name
		}
		return nil
	}
	request := traffic.Request{Via: "rest", Method: c.Method, Address: c.Path, Body: body}
	if query != "" {
		request.Address += "?" + query
	}
	_, err := f.venue.Traffic.Request(&e.Record, request)
	e.Set(events.SizeInBody, e.Record.Doubt == "" && (body != "" || e.Record.Batch))
	e.Record.Batch = e.Record.Batch || c.Batch
	return err
}
