package clientlog

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
)

// maxNesting is how deep a logger's fields may lie, as in record.extra.request.url.
const maxNesting = 4

// takeObject puts the keys of an object into r.
func (f *file) takeObject(r *row, object string) {
	r.object = object
	f.takeKeys(r, gjson.Parse(object), 0, false)
	for _, path := range f.nestedPaths {
		if value := gjson.Get(object, path); value.Exists() {
			f.take(r, f.column(path), textOf(value))
		}
	}
	v := &r.values
	if v[fieldBody] == "" || v[fieldEndpoint] != "" && !logtext.IsSocket(v[fieldEndpoint]) {
		return
	}
	// The object is itself a frame, to which the logger has added its keys.
	name := r.nameOf(fieldBody)
	switch {
	case f.venue.Table.Socket(cmp.Or(v[fieldOp], v[fieldMethod])) == nil:
	case name == "data" && v[fieldCode] != "" && v[fieldInstrument] == "":
		v[fieldReply] = object
		v[fieldBody], v[fieldCode] = "", ""
	case name == "args", name == "params", name == "data":
		v[fieldBody] = object
	}
}

func textOf(value gjson.Result) string {
	switch value.Type {
	case gjson.String:
		return strings.TrimSpace(value.Str)
	case gjson.Null:
		return ""
	}
	return value.Raw // as written: a float64 cannot hold a time in nanoseconds
}

// takeKeys also goes into the objects under which loggers group their fields.
func (f *file) takeKeys(r *row, object gjson.Result, depth int, ofReply bool) {
	object.ForEach(func(key, value gjson.Result) bool {
		c := f.column(key.Str)
		switch {
		case (c.field == unused || c.field == fieldRequest) && f.venue.IsFrame(textOf(value)) && !hasOwnColumns(textOf(value)):
			r.set(fieldBody, textOf(value)) // a frame is one under any key
		case c.field == unused && f.venue.IsFrameList(textOf(value)):
			r.set(fieldBody, textOf(value))
		case value.Type == gjson.JSON:
			f.takeNested(r, c, value, depth, ofReply)
		case c.squashed == "args" && c.field == fieldBody: // nginx's name for the query
			r.values[fieldQuery] = textOf(value)
		case c.squashed == "requesttime": // nginx's, in seconds; it logs when the reply has been sent
			r.latency = parseRequestTime(textOf(value))
			r.delay = -r.latency
		case c.field == fieldBody:
			f.takeBody(r, c, textOf(value), ofReply)
		case c.field == fieldMessage && value.Type == gjson.String:
			f.take(r, c, strings.TrimRight(value.Str, "\r\n")) // its indent may join it to the line above
		default:
			f.take(r, c, textOf(value))
		}
		return true
	})
}

// parseRequestTime reads seconds, to the millisecond and up to an hour. What is no number is 0.
func parseRequestTime(text string) time.Duration {
	seconds, _ := strconv.ParseFloat(text, 64)
	seconds = min(max(seconds, 0), time.Hour.Seconds())
	return time.Duration(math.Round(seconds*1e3)) * time.Millisecond
}

// takeNested reads a key whose value is an object or a list.
func (f *file) takeNested(r *row, c *column, value gjson.Result, depth int, ofReply bool) {
	group := value.IsObject() && depth < maxNesting
	switch c.squashed {
	case "res", "response", "resp", "clientres", "httpresponse":
		hasStatus := value.Get("status").Type == gjson.Number && !hasAnyKey(value, "id") // with an id, it is a frame
		if group && (hasStatus || hasAnyKey(value, "statusCode", "status_code", "headers", "body")) {
			f.takeKeys(r, value, depth+1, true)
			return
		}
	case "req", "request", "httprequest":
		if group && (hasAddress(value) || hasMethod(value)) {
			f.takeKeys(r, value, depth+1, false)
		} else if r.values[fieldBody] == "" {
			r.values[fieldBody] = value.Raw
		}
		return
	case "instant": // Log4j's
		f.take(r, f.column(fieldTime.String()), timeInObject(value))
		return
	case "url": // as the Elastic Common Schema has it
		f.take(r, c, cmp.Or(value.Get("full").Str, value.Get("original").Str))
		fallthrough
	case "http", "fields", "extra", "context", "ctx", "record", "attributes", "jsonpayload", "mdc", "source", "properties", "span":
		if group {
			f.takeKeys(r, value, depth+1, ofReply)
		}
		return
	}
	switch {
	case group && c.field == unused && hasMethod(value) && hasAddress(value): // a request is one under any key
		f.takeKeys(r, value, depth+1, ofReply)
	case c.field == fieldReplyHeaders && !ofReply && logtext.APIKey(value.Raw) != "":
		r.headers = value.Raw
	case c.field == fieldBody && value.Get("content").Type == gjson.String: // the Elastic Common Schema again
		f.takeBody(r, c, value.Get("content").Str, ofReply)
	case c.field == fieldBody:
		f.takeBody(r, c, value.Raw, ofReply)
	case c.field == fieldTime:
		f.take(r, c, timeInObject(value))
	case c.field == fieldLevel:
		f.take(r, c, value.Get("name").Str)
	case c.field == fieldOrders, c.field == fieldMessage, c.field == fieldQuery, c.squashed == "order", c.squashed == "json":
		r.values[fieldBody] = cmp.Or(r.values[fieldBody], value.Raw)
	case c.field == fieldReply, c.field == fieldReplyHeaders:
		f.take(r, c, value.Raw)
	}
}

// timeInObject reads a time as loguru, MongoDB, Log4j, protobuf or Rust's serde writes it, or returns "".
func timeInObject(object gjson.Result) string {
	for _, keys := range [...][2]string{{"epochSecond", "nanoOfSecond"}, {"seconds", "nanos"}, {"secs_since_epoch", "nanos_since_epoch"}} {
		if seconds := object.Get(keys[0]); seconds.Exists() {
			return fmt.Sprintf("%d.%09d", seconds.Int(), object.Get(keys[1]).Int())
		}
	}
	return cmp.Or(object.Get("repr").Str, object.Get("$date").Str)
}

func (f *file) takeBody(r *row, c *column, body string, ofReply bool) {
	if ofReply {
		r.values[fieldReply] = body
	} else {
		f.take(r, c, body)
	}
}

func hasMethod(object gjson.Result) bool { return logtext.Method(object.Get("method").Str) != "" }

func hasAddress(object gjson.Result) bool {
	return hasAnyKey(object, "url", "uri", "path", "requestUrl", "endpoint")
}

func hasAnyKey(object gjson.Result, keys ...string) bool {
	for _, key := range keys {
		if object.Get(key).Exists() {
			return true
		}
	}
	return false
}
