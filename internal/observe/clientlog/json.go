package clientlog

import (
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/input"
)

// readObject reads a valid JSON object that is a line or an entry of the log.
func (l *lineReader) readObject(object string, line int) {
	if l.lines <= maxTitleLines && l.readable == 0 && l.firstProblem == nil && !l.orderHistory {
		l.lookForOrderHistory(object)
	}
	if list := l.entriesIn(object); list.Exists() {
		l.readList(list, line)
		return
	}
	if l.orderHistory {
		object = withoutCCXTWrapping(object)
	}
	r := l.newRow(object, line)
	l.takeObject(r, object)
	v := &r.values
	r.strict = !r.hasAny(fieldMessage, fieldLevel, fieldEndpoint) && r.hasAny(fieldOp, fieldMethod, fieldInstrument)
	hasColumns := r.hasAny(fieldEndpoint, fieldOp, fieldBody, fieldReply)
	if !hasColumns && !r.hasAny(fieldMessage) {
		v[fieldMessage] = l.messageUnderAnyKey(object)
	}
	// --set op gives a call to the lines that --where keeps, or else to those that are not just a message.
	givenCall := l.sets(fieldOp, fieldEndpoint) && (len(l.filters) > 0 || v[fieldMessage] == "" || v[fieldInstrument] != "")
	switch {
	case l.orderHistory, givenCall:
		l.addListed(r)
	case !hasColumns && l.isEntry(v[fieldMessage]): // docker and journald wrap each line of a program that logs JSON
		l.readWrapped(r)
	case v[fieldMessage] != "" && (!hasColumns || v[fieldEndpoint] == "" && l.hasRequest(v[fieldMessage])):
		l.readMessage(r)
	default:
		if hasColumns {
			l.finishRequest()
		}
		l.addOrSkip(r)
	}
}

// messageUnderAnyKey returns the first text in an entry that holds a request, or "". Log services have many names for the line.
func (l *lineReader) messageUnderAnyKey(object string) (message string) {
	gjson.Parse(object).ForEach(func(key, value gjson.Result) bool {
		if l.lookUp(key.Str).field != unused || !strings.ContainsAny(value.Str, "/{") {
			return true
		}
		m := &l.message
		m.Parse(value.Str, l.wanted)
		if m.Method != "" && l.wanted(m.Address) || slices.ContainsFunc(m.Literals, l.isSentFrame) || l.isEntry(value.Str) {
			message = value.Str
		}
		return message == ""
	})
	return message
}

// Where the list is in a venue's saved reply, and in what CloudWatch, Elasticsearch and the like export.
var (
	orderLists = []string{"data", "result.list", "data.orders", "data.list"}
	entryLists = []string{"events", "logEvents", "hits.hits", "entries", "logs", "records", "requests"}
)

// entriesIn returns the list of a file's entries, if the object is only a wrapper round it.
func (l *lineReader) entriesIn(object string) gjson.Result {
	switch {
	case l.inList:
	case l.orderHistory:
		return listIn(object, orderLists)
	case (l.lines == 1 || l.hasLists) && !hasAnyKey(gjson.Parse(object), "time", "ts", "timestamp"):
		return listIn(object, entryLists)
	}
	return gjson.Result{}
}

// withoutCCXTWrapping returns the venue's form of an order that ccxt has put into its own.
func withoutCCXTWrapping(order string) string {
	if info := gjson.Get(order, "info"); info.IsObject() {
		return info.Raw
	}
	return order
}

// listIn returns the first list at one of the paths, or nothing.
func listIn(object string, paths []string) gjson.Result {
	for _, path := range paths {
		if list := gjson.Get(object, path); list.IsArray() {
			return list
		}
	}
	return gjson.Result{}
}

// readList reads the entries of a wrapper. Each counts as a line.
func (l *lineReader) readList(list gjson.Result, line int) {
	l.lines--
	l.hasLists, l.inList = true, true
	defer func() { l.inList = false }()
	list.ForEach(func(_, element gjson.Result) bool {
		l.lines++
		if element.IsObject() {
			l.readObject(element.Raw, line)
		}
		return l.stop == nil
	})
}

func (l *lineReader) lookForOrderHistory(object string) {
	isPush := hasAnyKey(gjson.Parse(object), "arg", "op")
	if first := listIn(object, orderLists).Get("0"); first.IsObject() && !isPush {
		object = first.Raw
	}
	var names []string
	gjson.Parse(withoutCCXTWrapping(object)).ForEach(func(key, _ gjson.Result) bool {
		names = append(names, key.Str)
		return len(names) < maxColumns
	})
	if l.isOrderHistory(names) {
		l.startOrderHistory(names)
	}
}

var errBrokenJSON = input.Errorf("the line is not one valid JSON object").
	Fix("put each request on one line (jq -c does); look for NaN, a trailing comma, or a last line cut short")
