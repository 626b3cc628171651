package client

import (
	"encoding/json"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/targets/ws"
)

// pingEvery keeps a connection well inside the 30 s after which OKX drops an idle one.
const pingEvery = 10 * time.Second

// Socket returns how to log in, keep alive and read a private WebSocket.
func (c *client) Socket(filled func(instrument string)) (ws.Config, bool) {
	return ws.Config{
		Ping:      []byte("ping"),
		PingEvery: pingEvery,
		Greeting: func(now time.Time) [][]byte {
			if filled == nil {
				return [][]byte{c.login(now)}
			}
			return [][]byte{c.login(now), []byte(`{"op":"subscribe","args":[{"channel":"orders","instType":"ANY"}]}`)}
		},
		Read: func(data []byte) ws.Message { return c.readMessage(data, filled) },
	}, true
}

func (c *client) login(now time.Time) []byte {
	s := c.signers.get()
	defer c.signers.Put(s)
	timestamp := strconv.FormatInt(now.Unix(), 10)
	args, _ := json.Marshal(map[string]string{ // strings always encode
		"apiKey": c.access.Key, "passphrase": c.access.Passphrase, "timestamp": timestamp,
		"sign": string(s.appendSignature(nil, []byte(timestamp+"GET/users/self/verify"), nil)),
	})
	return []byte(`{"op":"login","args":[` + string(args) + `]}`)
}

func (c *client) readMessage(data []byte, filled func(string)) ws.Message {
	message := venue.View(data)
	if id, err := strconv.ParseUint(gjson.Get(message, "id").Str, 10, 64); err == nil {
		return ws.Message{ID: id, Body: data}
	}
	code := venue.Text(gjson.Get(message, "code"))
	switch event := gjson.Get(message, "event").Str; {
	case event == "subscribe", event == "login" && code == "0":
		return ws.Message{Ready: true}
	case event == "notice":
		return ws.Message{Retire: code == "64008"}
	case event == "channel-conn-count-error":
		return ws.Message{Err: &venue.Unfit{Cause: "the account has 30 connections on the orders channel already", Remedy: "close one"}}
	case event == "error", event == "login":
		result := classify(code)
		refusal := &venue.Refusal{Call: "WebSocket login", Result: result, Meaning: codes[result.Code], Remedy: c.Remedy(result.Code)}
		return ws.Message{Err: refusal, Orphan: result.Outcome == history.Throttled, Body: data}
	}
	if filled != nil && gjson.Get(message, "arg.channel").Str == "orders" {
		for _, order := range gjson.Get(message, "data").Array() {
			if order.Get("tag").Str == c.access.Mark.Tag && order.Get("accFillSz").Float() > 0 {
				filled(strings.Clone(order.Get("instId").Str))
			}
		}
	}
	return ws.Message{}
}
