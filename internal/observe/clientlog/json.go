package clientlog

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
)

// maxNesting is how deep a logger's fields may lie, as in record.extra.request.url.
const maxNesting = 4

// readObject reads a valid JSON object that is a line or an entry of the log.
func (l *lineReader) readObject(object string, line int) {
	if l.lines <= maxTitleLines && l.readable == 0 && l.firstProblem == nil && !l.orderHistory {
		l.lookForOrderHistory(object)
	}
	if l.orderHistory {
		if list := listIn(object); list.Exists() {
			l.readList(list, line)
			return
		}
	}
	r := l.newRow(object, line)
	l.takeObject(r, object)
	v := &r.values
	r.strict = !r.hasAny(fieldMessage, fieldLevel, fieldEndpoint) && r.hasAny(fieldOp, fieldMethod, fieldInstrument)
	hasColumns := r.hasAny(fieldEndpoint, fieldOp, fieldBody, fieldReply)
	// --set op gives a call to the lines that --where keeps, or else to those that are not just a message.
	givenCall := l.sets(fieldOp, fieldEndpoint) && (len(l.filters) > 0 || v[fieldMessage] == "" || v[fieldInstrument] != "")
	switch {
	case l.orderHistory, givenCall:
		l.addListed(r)
	case v[fieldMessage] != "" && (!hasColumns || v[fieldEndpoint] == "" && l.hasRequest(v[fieldMessage])):
		l.readMessage(r)
	default:
		if hasColumns {
			l.finishRequest()
		}
		l.addOrPass(r)
	}
}

// listIn returns the list of a venue's saved reply, or nothing.
func listIn(object string) gjson.Result {
	for _, path := range []string{"data", "result.list", "data.orders", "data.list"} {
		if list := gjson.Get(object, path); list.IsArray() {
			return list
		}
	}
	return gjson.Result{}
}

// readList reads the orders of a saved reply. Each counts as a line.
func (l *lineReader) readList(list gjson.Result, line int) {
	l.lines--
	list.ForEach(func(_, element gjson.Result) bool {
		l.lines++
		if element.IsObject() {
			r := l.newRow(element.Raw, line)
			l.takeObject(r, element.Raw)
			l.addListed(r)
		}
		return l.stop == nil
	})
}

func (l *lineReader) lookForOrderHistory(object string) {
	if first := listIn(object).Get("0"); first.IsObject() && !gjson.Get(object, "arg").Exists() && !gjson.Get(object, "op").Exists() {
		object = first.Raw
	}
	var names []string
	gjson.Parse(object).ForEach(func(key, _ gjson.Result) bool {
		names = append(names, key.Str)
		return len(names) < maxColumns
	})
	if l.isOrderHistory(names) {
		l.startOrderHistory(names)
	}
}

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
	switch name := r.nameOf(fieldBody); {
	case f.venue.Table.Socket(cmp.Or(v[fieldOp], v[fieldMethod])) == nil:
	case name == "data" && v[fieldCode] != "" && v[fieldInstrument] == "":
		v[fieldBody], v[fieldReply], v[fieldCode] = "", object, ""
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
			r.values[fieldBody], r.ranks[fieldBody] = textOf(value), 0 // a frame is one under any key
		case value.Type == gjson.JSON:
			f.takeNested(r, c, value, depth, ofReply)
		case c.squashed == "args" && c.field == fieldBody: // nginx's name for the query
			r.values[fieldQuery] = textOf(value)
		case c.squashed == "requesttime": // nginx's, in seconds; it logs when the reply has been sent
			seconds, _ := strconv.ParseFloat(textOf(value), 64) // without one, there is no latency
			r.latency = time.Duration(min(max(seconds, 0), 3600)*1e3+0.5) * time.Millisecond
			r.delay = -r.latency
		case c.field == fieldBody && ofReply:
			r.values[fieldReply] = textOf(value)
		case c.field == fieldMessage && value.Type == gjson.String:
			f.take(r, c, strings.TrimRight(value.Str, "\r\n")) // its indent may join it to the line above
		default:
			f.take(r, c, textOf(value))
		}
		return true
	})
}

func (f *file) takeNested(r *row, c *column, value gjson.Result, depth int, ofReply bool) {
	group := value.IsObject() && depth < maxNesting
	switch c.squashed {
	case "res", "response", "resp":
		hasStatus := value.Get("status").Type == gjson.Number && !hasAnyKey(value, "id") // with an id, it is a frame
		if group && (hasStatus || hasAnyKey(value, "statusCode", "status_code", "headers", "body")) {
			f.takeKeys(r, value, depth+1, true)
			return
		}
	case "req", "request", "httprequest":
		if group && (hasAnyKey(value, "url", "uri", "path", "requestUrl", "endpoint") || logtext.Method(value.Get("method").Str) != "") {
			f.takeKeys(r, value, depth+1, false)
		} else if r.values[fieldBody] == "" {
			r.values[fieldBody] = value.Raw
		}
		return
	case "http", "url", "fields", "extra", "context", "ctx", "record", "attributes", "jsonpayload", "mdc":
		if group {
			f.takeKeys(r, value, depth+1, ofReply)
		}
		return
	}
	switch {
	case c.field == fieldTime: // loguru's has the time in two forms
		f.take(r, c, value.Get("repr").Str)
	case c.field == fieldLevel:
		f.take(r, c, value.Get("name").Str)
	case c.field == fieldBody && ofReply:
		r.values[fieldReply] = value.Raw
	case c.field == fieldOrders, c.field == fieldMessage, c.field == fieldQuery, c.squashed == "order", c.squashed == "json":
		r.values[fieldBody] = cmp.Or(r.values[fieldBody], value.Raw)
	case c.field == fieldBody, c.field == fieldReply, c.field == fieldReplyHeaders:
		f.take(r, c, value.Raw)
	}
}

func hasAnyKey(object gjson.Result, keys ...string) bool {
	for _, key := range keys {
		if object.Get(key).Exists() {
			return true
		}
	}
	return false
}

var errBrokenJSON = input.Errorf("the line is not one valid JSON object").
	Fix("put each request on one line (jq -c does); look for NaN, a trailing comma, or a last line cut short")
