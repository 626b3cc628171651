package clientlog

import (
	"encoding/base64"
	"fmt"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/events"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
)

// readHAREntry reads a request with its reply, and for a WebSocket the messages that browsers and mitmproxy add.
func (d *document) readHAREntry(entry gjson.Result) {
	request, response := entry.Get("request"), entry.Get("response")
	address, messages := request.Get("url").Str, entry.Get("_webSocketMessages")
	if rest, isHTTP := strings.CutPrefix(address, "http"); isHTTP && messages.Exists() {
		address = "ws" + rest
	}
	r := d.harRow(entry.Get("startedDateTime"), address)
	d.take(r, d.column("method"), request.Get("method").Str)
	d.take(r, d.column("status"), response.Get("status").Raw)
	v := &r.values
	v[fieldBody] = request.Get("postData.text").Str
	v[fieldReply] = contentOf(response.Get("content"))
	request.Get("headers").ForEach(func(_, header gjson.Result) bool {
		r.headers = header.Get("name").Str + ": " + header.Get("value").Str
		return logtext.APIKey(r.headers) == ""
	})
	response.Get("headers").ForEach(func(_, header gjson.Result) bool {
		v[fieldReplyHeaders] += header.Get("name").Str + ": " + header.Get("value").Str + "\n"
		return len(v[fieldReplyHeaders]) < maxKeptReply
	})
	r.latency = milliseconds(entry.Get("time"))
	for _, phase := range []string{"blocked", "dns", "connect"} { // the request leaves only after these
		r.delay += milliseconds(entry.Get("timings." + phase))
	}
	r.latency = max(r.latency-r.delay, 0)
	switch {
	case v[fieldMethod] == "OPTIONS": // a browser's preflight
	case logtext.Method(v[fieldMethod]) == "":
		d.skip(r, address)
	default:
		added := d.add(r)
		if !added {
			d.skip(r, address)
		}
	}
	if messages.Exists() {
		d.readHARMessages(messages, address)
	}
}

var errUnknownMessage = input.Errorf("a message to the venue's socket has no op").Fix("check that the file was saved whole")

func (d *document) readHARMessages(messages gjson.Result, address string) {
	if host, _, _ := logtext.SplitAddress(address); d.venue.OwnerOf(host).IsForeign() {
		return
	}
	messages.ForEach(func(_, message gjson.Result) bool {
		d.lines++
		r := d.harRow(message.Get("time"), "")
		r.values[fieldConnection] = fmt.Sprint("entry ", d.entries)
		if message.Get("type").Str == "send" {
			r.values[fieldBody] = message.Get("data").Str
		} else {
			r.values[fieldReply] = message.Get("data").Str
		}
		sent := r.values[fieldBody]
		added := d.add(r)
		isHeartbeat := strings.Contains(sent, "ping") || strings.Contains(sent, "pong")
		if !added && sent != "" && !isHeartbeat {
			d.countLost(errUnknownMessage, r)
		}
		return d.stop == nil
	})
}

func (d *document) harRow(at gjson.Result, address string) *row {
	r := d.newRow("", d.entries)
	r.source = events.FromLibrary
	r.values[fieldTime] = textOf(at)
	d.take(r, d.column("url"), address)
	return r
}

// milliseconds reads a HAR timing, which is -1 for a phase that did not take place.
func milliseconds(value gjson.Result) time.Duration {
	const anHour = 3.6e6
	return time.Duration(min(max(value.Float(), 0), anHour) * float64(time.Millisecond))
}

func contentOf(content gjson.Result) string {
	text := content.Get("text").Str
	if content.Get("encoding").Str != "base64" {
		return text
	}
	decoded, _ := base64.StdEncoding.DecodeString(text) // what could be decoded will do
	return string(decoded)
}
