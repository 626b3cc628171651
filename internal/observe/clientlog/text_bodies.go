package clientlog

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/lookup"
)

func namesBody(label string) bool {
	switch strings.ToLower(label) {
	case "body", "requestbody", "request_body", "payload", "params", "data", "json", "request", "req", "writing", "content":
		return true
	case "d", "raw", "binary": // curl's -d, --data-raw and --data-binary
		return true
	}
	return false
}

func namesReply(label string) bool {
	label = strings.ToLower(label)
	return strings.HasPrefix(label, "resp") || strings.HasPrefix(label, "reply") || label == "result"
}

// jsonOf returns a literal as JSON, or as it is if it is broken, which the traffic reader then reports.
func jsonOf(literal logtext.Literal) string {
	if strings.HasPrefix(literal.Text, `{"`) || strings.HasPrefix(literal.Text, `[{"`) {
		return literal.Text
	}
	if converted, ok := literal.JSON(); ok {
		return converted
	}
	return literal.Text
}

// takeLiteral puts an object beside a request where it belongs: headers, body or reply.
func (l *lineReader) takeLiteral(r *row, literal logtext.Literal) {
	v := &r.values
	ofReply := r.tone.Reply && !strings.HasPrefix(strings.ToLower(literal.Label), "req") || namesReply(literal.Label)
	if literal.IsHeaders() || literal.Text == "{}" && v[fieldReplyHeaders] == "" {
		if ofReply {
			v[fieldReplyHeaders] += literal.Text
		} else {
			r.headers = literal.Text
		}
		return
	}
	text := jsonOf(literal)
	mayBeReply := r.tone != logtext.Tone{} || r.hasAny(fieldStatus, fieldBody) || l.message.Method != "POST"
	switch {
	case ofReply || mayBeReply && looksLikeReply(text):
		v[fieldReply] = cmp.Or(v[fieldReply], text)
	case v[fieldBody] == "":
		v[fieldBody] = text
	}
	if v[fieldStatus] == "" && len(text) < maxKeptReply && strings.Contains(text, `"status"`) {
		v[fieldStatus] = gjson.Get(text, "status").String() // among a logger's fields
	}
}

// takeObjectInText fills r from an object that is a frame, or that holds a logger's fields. It reports whether r now has a call.
func (l *lineReader) takeObjectInText(r *row) bool {
	for _, literal := range l.message.Literals {
		if list := l.framesIn(literal); list != "" {
			r.values[fieldBody] = list
			return true
		}
		if literal.Text[0] != '{' || len(literal.Text) > maxFrame || literal.IsHeaders() {
			continue
		}
		object, whole := literal.JSON()
		if !whole || strings.Contains(object, "...") { // Python's websockets cuts out the middle, which may leave valid JSON
			op := cmp.Or(logtext.Header(literal.Text, "op"), logtext.Header(literal.Text, "method"))
			if l.venue.Table.Socket(op) != nil && !r.tone.Reply && !r.tone.Done && !looksLikeReply(object) {
				object = `{"op":` + strconv.Quote(op) + "," // as broken as it was
			} else if !whole {
				continue
			}
		}
		if l.venue.IsFrame(object) && (lookup.OpOf(object) == "" || !hasOwnColumns(object)) {
			r.values[fieldBody] = object
			return true
		}
		fields := *r
		l.takeObject(&fields, object)
		if fields.values[fieldEndpoint] != "" || fields.values[fieldOp] != "" || l.venue.IsFrame(fields.values[fieldBody]) {
			*r = fields
			return true
		}
	}
	return false
}

// hasOwnColumns reports whether an object with an op names an instrument beside it, as a row does and a frame does not.
func hasOwnColumns(object string) bool {
	return !strings.ContainsAny(object[1:], "{[") && logtext.Instrument.MatchString(object)
}

// continueRequest adds a line to the request above it, if it has its headers or its body.
func (l *lineReader) continueRequest(r *row, text string) bool {
	m, above := &l.message, &l.request
	if !l.hasPending {
		return false
	}
	answered := above.values[fieldStatus] != "" || above.tone.Reply
	if len(m.Literals) == 0 {
		if above.tone.Reply && strings.Contains(text, ": ") && len(above.values[fieldReplyHeaders]) < maxKeptReply {
			above.values[fieldReplyHeaders] += "\n" + text // one header to a line
		}
		if !answered && logtext.APIKey(text) != "" {
			above.headers = text
		}
		if !answered && above.values[fieldBody] == "" && strings.Contains(strings.ToLower(text), "body") {
			above.values[fieldBody] = logtext.Form(text)
		}
		return false
	}
	literal := m.Literals[0]
	labelled := namesBody(literal.Label) || namesReply(literal.Label) || literal.IsHeaders()
	switch {
	case !labelled && endsInProse(m.Head):
		return false
	case above.tone.Reply && above.values[fieldReply] == "":
	case answered || r.tone.Reply || above.values[fieldBody] != "":
		return false
	case !labelled && above.values[fieldMethod] == "GET", looksLikeReply(jsonOf(literal)):
		return false
	}
	for _, literal := range m.Literals {
		l.takeLiteral(above, literal)
	}
	return true
}

// endsInProse reports whether the text before an object ends in a word of the message, and not in the logger's own prefix.
func endsInProse(head string) bool {
	head = strings.TrimRight(head, " :=")
	word := head[strings.LastIndexAny(head, " \t")+1:]
	return len(word) > 1 && strings.Trim(word[1:], "abcdefghijklmnopqrstuvwxyz_") == ""
}

// takeLoneReply fills r from a line without an address that gives a status or the venue's answer.
func (l *lineReader) takeLoneReply(r *row) {
	m := &l.message
	if r.tone.Reply || strings.Contains(m.Head, "HTTP/") {
		if status := m.Status(); status != 0 {
			r.values[fieldStatus] = strconv.Itoa(status)
		}
	}
	for _, literal := range m.Literals {
		if len(literal.Text) > maxFrame || literal.IsHeaders() {
			continue
		}
		if object := jsonOf(literal); looksLikeReply(object) {
			r.values[fieldReply] = object
			return
		}
	}
}
