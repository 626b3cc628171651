package client

import (
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/targets/ws"
)

// twoPings is how long the server takes to send two pings. After twice as long, a connection counts as lost.
const twoPings = 10 * time.Second

// Socket returns how to log in to HTX's trading socket and read it.
func (c *client) Socket() ws.Config {
	return ws.Config{
		PingEvery: twoPings,
		Greeting:  func(now time.Time) [][]byte { return [][]byte{c.login(now)} },
		Read:      c.readMessage,
	}
}

// WatchFills is not possible: the trading socket reports no fills.
func (*client) WatchFills(func(string), func(error)) (ws.Config, bool) { return ws.Config{}, false }

// login is signed as a GET of the socket's path, and carries the same parameters unencoded.
func (c *client) login(now time.Time) []byte {
	s := c.signers.Get().(*signer)
	defer c.signers.Put(s)
	s.begin(http.MethodGet, strings.ToLower(c.access.WSHost), c.access.WSPath)
	s.text = c.appendCredentials(s.text, now)
	message, _ := json.Marshal(map[string]string{ // strings always encode
		"op": "auth", "type": "api", "AccessKeyId": c.access.Key, "SignatureMethod": c.method, "SignatureVersion": "2",
		"Timestamp": now.UTC().Format(timestampLayout), "Signature": string(s.sign()),
	})
	return message
}

func (c *client) readMessage(frame []byte) ws.Message {
	data := venue.Inflate(frame)
	message := venue.View(data)
	if id, err := strconv.ParseUint(venue.Text(gjson.Get(message, "cid")), 10, 64); err == nil {
		return ws.Message{ID: id, Body: data}
	}
	op := gjson.Get(message, "op").Str
	ts := gjson.Get(message, "ts")
	if op == "ping" && ts.Exists() {
		return ws.Message{Answer: []byte(`{"op":"pong","ts":` + ts.Raw + "}")}
	}
	result := venue.ReadEvent(c.facts.Wire, message, c.secrets)
	if op == "auth" && result == venue.Accepted {
		return ws.Message{Ready: true}
	}
	if op != "auth" && (result == venue.Accepted || result == venue.Unreadable) {
		return ws.Message{}
	}
	refusal := venue.Refuse("WebSocket login", result, c.facts, c)
	return ws.Message{Err: refusal, Orphan: result.Outcome == history.Throttled, Body: data}
}
