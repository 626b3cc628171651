package client

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/targets/ws"
)

const (
	// silence is two of the server's pings. After twice as long, a connection counts as lost.
	silence     = 10 * time.Second
	maxInflated = 1 << 20
)

// Socket returns how to log in to HTX's trading socket and read it. That socket reports no fills.
func (c *client) Socket(filled func(instrument string)) (ws.Config, bool) {
	return ws.Config{
		PingEvery: silence,
		Greeting:  func(now time.Time) [][]byte { return [][]byte{c.login(now)} },
		Read:      c.readMessage,
	}, filled == nil && c.facts.WSPath != ""
}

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
	data := inflate(frame)
	message := venue.View(data)
	if id, err := strconv.ParseUint(venue.Text(gjson.Get(message, "cid")), 10, 64); err == nil {
		return ws.Message{ID: id, Body: data}
	}
	op := gjson.Get(message, "op").Str
	if ts := gjson.Get(message, "ts"); op == "ping" && ts.Exists() {
		return ws.Message{Answer: []byte(`{"op":"pong","ts":` + ts.Raw + "}")}
	}
	code := parse(data).code
	if op == "auth" && (code == success || code == "" && venue.Text(gjson.Get(message, "err-code")) == "0") {
		return ws.Message{Ready: true}
	}
	result := classify(code)
	if op != "auth" && (result == accepted || result == unreadable) {
		return ws.Message{}
	}
	refusal := &venue.Refusal{Call: "WebSocket login", Result: result, Meaning: codes[result.Code], Remedy: c.Remedy(result.Code)}
	return ws.Message{Err: refusal, Orphan: result.Outcome == history.Throttled, Body: data}
}

var inflaters = sync.Pool{New: func() any { return new(gzip.Reader) }}

// inflate returns a frame's text, which is nil if the frame is broken or inflates beyond reason.
func inflate(frame []byte) []byte {
	if !bytes.HasPrefix(frame, []byte("\x1f\x8b")) {
		return frame
	}
	reader := inflaters.Get().(*gzip.Reader)
	defer inflaters.Put(reader)
	if reader.Reset(bytes.NewReader(frame)) != nil {
		return nil
	}
	data, err := io.ReadAll(io.LimitReader(reader, maxInflated+1))
	if err != nil || len(data) > maxInflated {
		return nil
	}
	return data
}
