package client

import (
	"encoding/json"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/okx/wire"
	"github.com/ratebench/ratebench/targets/ws"
)

// pingEvery keeps a connection well inside the 30 s after which OKX drops an idle one.
const pingEvery = 10 * time.Second

// Socket returns how to log in, keep alive and read a private WebSocket.
func (c *client) Socket() ws.Config {
	greeting := func(now time.Time) [][]byte { return [][]byte{c.login(now)} }
	return ws.Config{Ping: []byte("ping"), PingEvery: pingEvery, Greeting: greeting, Read: c.readMessage}
}

// WatchFills returns a private WebSocket that also subscribes to the orders channel.
func (c *client) WatchFills(filled func(instrument string), lost func(error)) (ws.Config, bool) {
	config := c.Socket()
	config.Greeting = func(now time.Time) [][]byte {
		return [][]byte{c.login(now), []byte(`{"op":"subscribe","args":[{"channel":"orders","instType":"ANY"}]}`)}
	}
	config.Read = func(data []byte) ws.Message {
		message := venue.View(data)
		event := gjson.Get(message, "event").Str
		if event == "channel-conn-count-error" { // it comes after the subscription has been acknowledged
			lost(errChannelFull)
			return ws.Message{Err: errChannelFull}
		}
		if event == "" && gjson.Get(message, "arg.channel").Str == "orders" {
			c.reportFills(gjson.Get(message, "data"), filled)
		}
		return c.readMessage(data)
	}
	return config, true
}

var errChannelFull = &venue.Unfit{
	Cause:  "the account has 30 connections on the orders channel already, so fills would go unseen (channel-conn-count-error)",
	Remedy: "close one",
}

func (c *client) reportFills(orders gjson.Result, filled func(instrument string)) {
	for _, order := range orders.Array() {
		_, hasOurID := c.access.Mark.Number(order.Get("clOrdId").Str)
		tag := order.Get("tag").Str
		ours := tag == c.access.Mark.Tag || tag == "" && hasOurID
		traded := order.Get("accFillSz").Float() > 0 || strings.HasSuffix(order.Get("state").Str, "filled")
		if ours && traded {
			filled(strings.Clone(order.Get("instId").Str))
		}
	}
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

func (c *client) readMessage(data []byte) ws.Message {
	message := venue.View(data)
	if id, err := strconv.ParseUint(gjson.Get(message, "id").Str, 10, 64); err == nil {
		return ws.Message{ID: id, Body: data}
	}
	code := venue.Text(gjson.Get(message, "code"))
	event := gjson.Get(message, "event").Str
	switch {
	case event == "subscribe", event == "login" && code == "0":
		return ws.Message{Ready: true}
	case event == "notice":
		return ws.Message{Retire: code == "64008"}
	case event == "error", event == "login":
		result := venue.ReadEvent(wire.Facts.Wire, message, c.secrets)
		refusal := venue.Refuse("WebSocket login", result, wire.Facts, c)
		return ws.Message{Err: refusal, Orphan: result.Outcome == history.Throttled, Body: data}
	}
	return ws.Message{}
}
