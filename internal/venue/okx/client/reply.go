package client

import (
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/okx/wire"
)

// ReadReply reads the reply to one of the run's requests.
func (c *client) ReadReply(reply *venue.Reply, call *venue.Call, items []venue.Item, status int, header venue.Header, body []byte) {
	position := func(clientID string, likely int) (int, bool) { return c.access.Mark.Position(items, clientID, likely) }
	sent := venue.Sent{Op: call.Op, Orders: len(items), Position: position}
	wire.Wire{}.ReadReply(reply, sent, &venue.Response{Status: status, Header: header, Body: venue.View(body), Secrets: c.secrets})
}

// Remedy says what to do about a refusal.
func (c *client) Remedy(code string) string {
	const otherEnvironment = "50101"
	switch {
	case code == otherEnvironment && c.access.Live:
		return "this is a demo key: use --target demo, or a live key"
	case code == otherEnvironment:
		return "this is a live key: create one under Demo Trading for --target demo"
	}
	return wire.Codes.Remedy(code)
}
