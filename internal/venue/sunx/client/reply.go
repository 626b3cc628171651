package client

import (
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/sunx/wire"
)

// ReadReply reads the reply to one of the run's requests.
func (c *client) ReadReply(reply *venue.Reply, call *venue.Call, items []venue.Item, status int, header venue.Header, body []byte) {
	position := func(clientID string, likely int) (int, bool) { return c.access.Mark.Position(items, clientID, likely) }
	sent := venue.Sent{Op: call.Op, Orders: len(items), Position: position}
	wire.Wire{}.ReadReply(reply, sent, &venue.Response{Status: status, Header: header, Body: venue.View(body), Secrets: c.secrets})
}

// Remedy says what to do about a refusal.
func (c *client) Remedy(code string) string {
	switch code {
	case "513", "1003", "1253", "2003", "12008", "api-signature-not-valid":
		if c.key == nil {
			return "check the secret; if it is an Ed25519 key, give it as PEM or after " + seedPrefix
		}
		return "check that the private key is the one whose public half was registered"
	case "1052":
		return "lower max_batch in a profile that extends " + c.facts.Name
	}
	return wire.Codes.Remedy(code)
}
