package simulator

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/traffic"
	"github.com/ratebench/ratebench/limits"
)

// Identify fills in c.Request from the profile's calls, as is done for a log, and says whether the profile has the call.
// If it does not, the call is counted as a gap. It does not need the Server's lock.
func (h *Host) Identify(c *Call) (known bool) {
	request := traffic.Request{Via: c.via(), Method: c.Method, Address: c.Target, Body: c.Body, Handshake: c.Handshake}
	if c.Socket != nil {
		request.Address, request.Connection = c.Socket.Target, c.Connection
	} else {
		c.Path, _, _ = strings.Cut(c.Target, "?")
	}
	var record history.Record
	call, err := h.traffic.Request(&record, request)
	if call.Profile == nil {
		if uncharged, ok := errors.AsType[*traffic.Uncharged](err); ok {
			c.Gap = uncharged.Gap(1)
		}
		return false
	}
	// Any other error is about its parameters, which the Dialect checks as the venue would.
	c.Name, c.Batch = call.Name, record.Batch
	c.Request.Op, c.Request.Endpoint, c.Request.Scope, c.Request.Params = record.Op, record.Endpoint, clip(record.Scope), record.Params
	for _, order := range record.Orders {
		c.Add(limits.Order{Instrument: clip(order.Instrument), ELPTaker: order.ELPTaker, MMP: order.MMP}, order.ID)
	}
	return true
}

// Knows says whether the profile has a call at that method and path.
func (h *Host) Knows(method, path string) bool {
	_, known := h.traffic.Find(method, path)
	return known
}

// CountsByAccount says whether a rule that names the call is kept for each account.
func (h *Host) CountsByAccount(call string) bool {
	return slices.ContainsFunc(h.Options.Enforce.Rules, func(rule limits.Rule) bool {
		return rule.Per == "account" && slices.Contains(rule.Match.Endpoints, call)
	})
}

// RefuseSocket turns away a handshake at a path that is not served. That is a gap: what the client would have sent there is unknown.
func (c *Call) RefuseSocket(path string) {
	c.Path = path
	c.Refuse(http.StatusNotFound, "404", "Not Found")
	c.Gap = history.Gap{
		Count:  1,
		What:   fmt.Sprintf("attempts to open a WebSocket at %q, which the simulator does not serve", clip(path)),
		Remedy: "check the address, or leave it out with --ignore",
	}
}

// KnownCall is a call that a Dialect reads by itself, as it must to be quick with orders.
type KnownCall struct {
	*venue.Call
	name     string // the profile's
	endpoint string // of its requests
}

// Know returns one of the venue's calls under the profile's name for it.
// Requests with orders leave that name out, unless a rule could tell such calls apart by it.
func (h *Host) Know(call *venue.Call) *KnownCall {
	known := &KnownCall{call, call.Endpoint, call.Endpoint}
	if found, ok := h.traffic.Find(call.Method, call.Name); ok {
		known.name = found.Name
	}
	goesByName := func(rule limits.Rule) bool {
		return slices.Contains(rule.Match.Ops, call.Op) && (rule.Cost == "weight" || len(rule.Match.Endpoints) > 0)
	}
	if slices.ContainsFunc(h.Options.Profile.Rules, goesByName) || slices.ContainsFunc(h.Options.Enforce.Rules, goesByName) {
		known.endpoint = known.name
	}
	return known
}

// Identify says which call c is, and returns that.
func (c *Call) Identify(call *KnownCall) *venue.Call {
	c.Name, c.Path, c.Batch = call.name, call.Name, call.Batch
	c.Request.Op, c.Request.Endpoint = call.Op, call.endpoint
	return call.Call
}
