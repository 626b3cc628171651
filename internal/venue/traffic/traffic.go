// Package traffic turns anyone's requests and replies into records. Logs, the proxy, the relay and the
// simulator all go through it. A profile's calls drive it, and a venue's Wire adds what a profile cannot say.
// Nothing that it returns points into its input, and no record holds a key or a signature.
package traffic

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"sync"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/calls"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// Reader reads one venue's traffic. It is safe for concurrent use.
type Reader struct {
	profile   *limits.Profile
	facts     *venue.Facts
	table     *calls.Table
	known     map[string]*knownCall // by name
	throttles []string              // the profile's codes for "over a limit"
	// Where a reply has its code and its message.
	codePaths, messagePaths []string

	instruments sync.Map // names, by the venue's number for them
}

// knownCall is a profile's call, with what follows from the profile for each request of it.
type knownCall struct {
	*limits.Call
	weightParams    []string
	needsInstrument bool
	reported        []*limits.Rule // those that it is charged to and whose count the venue states
}

// New returns a reader of the traffic that profile describes. A profile without calls borrows those of the venue.
func New(profile *limits.Profile, facts *venue.Facts) *Reader {
	table := calls.NewTable(profile, facts.Name)
	r := &Reader{profile: profile, facts: facts, table: table, known: map[string]*knownCall{}}
	r.codePaths, r.messagePaths = table.Reply.Code, table.Reply.Message
	if len(r.codePaths) == 0 {
		r.codePaths = []string{"code", "error.code", "error.0", "error"}
	}
	if len(r.messagePaths) == 0 {
		r.messagePaths = []string{"msg", "message", "error.msg", "error.message"}
	}
	r.throttles = slices.Clone(table.Reply.Throttled)
	for i := range profile.Rules {
		if code := profile.Rules[i].Code; code != "" && !slices.Contains(r.throttles, code) {
			r.throttles = append(r.throttles, code)
		}
	}
	for i := range table.Calls {
		call := &table.Calls[i]
		r.known[call.Name] = &knownCall{
			Call:            call,
			weightParams:    call.WeightParams(),
			needsInstrument: table.NeedsInstrument(call.Op, call.Name),
			reported:        reportedRules(profile, call),
		}
	}
	return r
}

// Learn tells r the numbers by which requests may name instruments. They differ between demo and live.
func (r *Reader) Learn(instruments []venue.Instrument) {
	for i := range instruments {
		if code := instruments[i].Code; code != 0 {
			r.instruments.Store(strconv.FormatInt(code, 10), instruments[i].ID)
		}
	}
}

// Find returns the call that a path, a socket op or a call's name stands for. method may be empty.
func (r *Reader) Find(method, name string) (*limits.Call, bool) {
	call := cmp.Or(r.table.Socket(name), r.table.Named(name), r.table.Route(method, name))
	return call, call != nil
}

// Compact joins the neighbours among a record's orders that are alike and fared alike.
func Compact(record *history.Record) {
	orders := record.Orders
	record.Orders = orders[:0]
	for _, order := range orders {
		record.Add(order)
	}
}

// ErrNoRequest is the error for a ping or a pong, which no limit counts.
var ErrNoRequest = errors.New("not a request")

// Kind is why a request cannot be charged.
type Kind int

// The kinds. For all but UnknownCall, the record holds what could be read, if the call was recognised.
const (
	UnknownCall  Kind = iota // the profile lacks it
	Unreadable               // its body or frame is broken or cut short
	NoInstrument             // its limit is by instrument, and it names none
	UnknownCode              // it names its instrument by a number that no listing has explained
)

// Uncharged is the error for a request that cannot be charged.
type Uncharged struct {
	Kind Kind
	// Call is its method and path, or its op. It has no host and no query.
	Call string
	// What follows a count, as in [history.Gap].
	What, Remedy string
}

func (u *Uncharged) Error() string { return "cannot charge " + u.What + "; " + u.Remedy }

// Gap returns the gap that count such requests leave in a history.
func (u *Uncharged) Gap(count int64) history.Gap {
	return history.Gap{Count: count, What: u.What, Remedy: u.Remedy}
}

func uncharged(kind Kind, call string) *Uncharged {
	u := &Uncharged{Kind: kind, Call: call, What: "calls of " + call}
	switch kind {
	case UnknownCall:
		u.What += ", which the profile does not have"
		u.Remedy = "add it under calls in a profile of your own, or leave it out with --ignore"
	case Unreadable:
		u.What += " whose parameters could not be read"
		u.Remedy = "record each body or message whole"
	case NoInstrument:
		u.What += " that name no instrument, though their limit is by instrument"
		u.Remedy = "record each request's body or instrument"
	case UnknownCode:
		u.What += " that name their instrument only by a number"
		u.Remedy = "record the instrument's name too, or have the program list the instruments first"
	}
	return u
}
