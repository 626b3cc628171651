package traffic

import (
	"slices"
	"strings"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// Request is a REST request, the opening of a WebSocket, or a message on one.
type Request struct {
	// Via is "rest" or "ws". If it is empty, a request without a method and an HTTP address is a message.
	Via    string
	Method string
	// Address is a URL, or a path with its query.
	Address string
	// Body is JSON or a form, or the message.
	Body       string
	Connection string // names the WebSocket
	Handshake  bool
}

// Call says which call a request makes.
type Call struct {
	Name string // the profile's
	// ID is what [Reader.ReplyID] gives for the reply to a message. Messages without an id share one for each op.
	ID      string
	Profile *limits.Call
}

// Request fills in what a request says of a record: all but its times, account, IP and source. Each order
// gets an entry of its own, whose outcome is unknown. The error is ErrNoRequest or an *Uncharged.
func (r *Reader) Request(record *history.Record, request Request) (Call, error) {
	clearRequest(record)
	record.Connection = strings.Clone(request.Connection)
	switch {
	case request.Handshake:
		record.Via = "ws"
		return r.fill(record, r.table.Named(venue.EndpointConnect), &parameters{}, func() string { return venue.EndpointConnect })
	case request.isMessage():
		record.Via = "ws"
		return r.readMessage(record, request.Body)
	}
	record.Via = "rest"
	return r.readREST(record, request)
}

// clearRequest empties what an earlier request has left in a reused record.
func clearRequest(record *history.Record) {
	record.Op = ""
	record.Endpoint = ""
	record.Scope = ""
	record.Params = ""
	record.Doubt = ""
	record.Batch = false
	record.Orders = record.Orders[:0]
}

func (request *Request) isMessage() bool {
	if request.Via != "" {
		return request.Via == "ws"
	}
	socketAddress := strings.HasPrefix(request.Address, "ws://") || strings.HasPrefix(request.Address, "wss://")
	return socketAddress || (request.Method == "" && request.Address == "")
}

func (r *Reader) readREST(record *history.Record, request Request) (Call, error) {
	path, query := splitAddress(request.Address)
	call := r.table.Route(request.Method, path)
	if call == nil && request.Method == "" {
		call = guessCall(r.table.AtPath(path), query != "" && request.Body == "")
	}
	p := parameters{query: query}
	p.setBody(request.Body)
	return r.fill(record, call, &p, func() string { return describeRoute(request.Method, path) })
}

// guessCall chooses among the calls of one path, for a request whose method is not known.
// Where a path both reads and changes orders, it is a read if only a query carries its parameters.
func guessCall(atPath []*limits.Call, onlyQuery bool) *limits.Call {
	fitting := slices.DeleteFunc(atPath, func(call *limits.Call) bool { return (call.Op == limits.OpRead) != onlyQuery })
	if len(fitting) != 1 {
		return nil
	}
	return fitting[0]
}

// splitAddress returns the path and query of a URL, or of a request's target.
func splitAddress(address string) (path, query string) {
	address, _, _ = strings.Cut(address, "#")
	path, query, _ = strings.Cut(address, "?")
	if strings.HasPrefix(path, "/") {
		return path, query
	}
	if _, afterScheme, isURL := strings.Cut(path, "://"); isURL {
		path = afterScheme
	}
	if afterHost := strings.IndexByte(path, '/'); afterHost >= 0 {
		return path[afterHost:], query
	}
	return "/", query
}

// describeRoute names a route for a person. A segment that looks like a key is masked.
func describeRoute(method, path string) string {
	const mostSegments = 12
	segments := strings.SplitN(path, "/", mostSegments)
	for i, segment := range segments {
		if !isWords(segment) {
			segments[i] = venue.CleanMessage(segment)
		}
	}
	return strings.TrimSpace(venue.CleanMessage(strings.ToUpper(method)) + " " + shorten(strings.Join(segments, "/")))
}

// isWords says whether text is only letters and separators, as a route's long names are and a key is not.
func isWords(text string) bool {
	for _, c := range text {
		isLetter := ('a' <= c && c <= 'z') || ('A' <= c && c <= 'Z')
		if !isLetter && c != '-' && c != '_' {
			return false
		}
	}
	return true
}

func shorten(text string) string {
	const longest = 120
	return strings.ToValidUTF8(text[:min(len(text), longest)], "")
}

// fill completes a record from a request's call and parameters. describe names the call in an error.
func (r *Reader) fill(record *history.Record, found *limits.Call, p *parameters, describe func() string) (Call, error) {
	if found == nil {
		return Call{}, uncharged(UnknownCall, describe())
	}
	known := r.known[found.Name]
	record.Op = known.Op
	record.Endpoint = known.Name
	record.Batch = known.Orders != ""
	list := p.takeList(known)
	record.Scope = boundedCopy(p.first(known.Scope))
	record.Params = p.encode(known.weightParams)

	orders := orderReader{Reader: r, call: known, record: record, shared: p}
	orders.read(list)
	call := Call{Name: known.Name, Profile: found}
	needsParameters := known.Op.CarriesOrders() || len(known.weightParams) > 0 || len(known.Scope) > 0
	switch {
	case p.broken && needsParameters:
		return call, uncharged(Unreadable, describe())
	case known.needsInstrument && orders.unknownCode:
		return call, uncharged(UnknownCode, describe())
	case known.needsInstrument && orders.unnamed:
		return call, uncharged(NoInstrument, describe())
	}
	return call, nil
}
