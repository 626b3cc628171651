package clientlog

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/observe/clientlog/events"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtime"
	"github.com/ratebench/ratebench/internal/observe/clientlog/lookup"
)

const (
	// maxFollowing is how many lines below a request its headers and body may be.
	maxFollowing = 100
	// maxFrame is more than any message to a venue. Longer ones are its pushes.
	maxFrame = 128 << 10
)

// hasRequest reports whether text has a method and an address, or an address of the venue's.
func (l *lineReader) hasRequest(text string) bool {
	if strings.IndexByte(text, '/') < 0 {
		return false
	}
	l.message.Parse(text, l.wanted)
	return l.message.Address != ""
}

// readText reads one entry of free text. r has what any JSON or CSV round it says.
func (l *lineReader) readText(r *row, text string) {
	if l.hasPending && r.line-l.request.line > maxFollowing {
		l.finishRequest()
	}
	m := &l.message
	m.Parse(text, l.wanted)
	if r.values[fieldTime] == "" {
		r.values[fieldTime] = timeOf(m)
	}
	l.takePairs(r)
	if m.Address != "" && l.takeRequest(r) {
		l.finishRequest()
		l.request, l.hasPending = *r, true
		return
	}
	r.values[fieldMessage] = withoutTime(m.Start)
	r.tone = m.Tone()
	if m.Address == "" && l.takeObjectInText(r) {
		l.finishRequest()
		l.addOrPass(r)
		return
	}
	if m.Address == "" && l.continueRequest(r, text) {
		return
	}
	l.takeLoneReply(r)
	givenCall := r.hasAny(fieldInstrument) && l.sets(fieldOp)
	if m.Address == "" && (givenCall || r.hasAny(fieldOp, fieldMethod, fieldStatus, fieldCode, fieldReply, fieldID, fieldRequest)) {
		l.finishRequest()
		if l.add(r) {
			return
		}
	}
	l.pass(r, cmp.Or(r.object, text))
}

// timeOf returns the time of a line: before its request, or else after it.
func timeOf(m *logtext.Message) string {
	for _, text := range [...]string{m.Start, m.Tail} {
		start, end := logtime.Find(text)
		if end == 0 {
			continue
		}
		return logtime.Finer(text[start:end], m.Plain...)
	}
	return ""
}

// withoutTime returns what follows a line's time, up to any key=value pair. It is the same for lines of one kind.
func withoutTime(text string) string {
	_, end := logtime.Find(text)
	text = text[end:]
	if _, quoted, found := strings.Cut(text, `msg="`); found {
		text, _, _ = strings.Cut(quoted, `"`)
		return text
	}
	if _, word, found := strings.Cut(text, "msg="); found {
		text = word
	}
	text, _, _ = strings.Cut(text, "=")
	return text
}

// takePairs reads key=value pairs, and beside an address also "status: 429" and the like.
func (l *lineReader) takePairs(r *row) {
	m := &l.message
	for _, plain := range m.Plain {
		for key, value := range logtext.Pairs(plain, '=') {
			if c := l.column(key); c.field != fieldEndpoint || m.Address == "" {
				l.takePair(r, c, value)
			}
		}
		if m.Address == "" || !strings.Contains(plain, ": ") {
			continue
		}
		for key, value := range logtext.Pairs(plain, ':') {
			if c := l.proseColumns[key]; c != nil {
				l.take(r, c, value)
			}
		}
	}
}

func (l *lineReader) takePair(r *row, c *column, value string) {
	switch {
	case c.field == fieldTime && (r.values[fieldTime] != "" || !logtime.Valid(value, c.unit)): // as in time=12ms
	case c.field == fieldMessage, c.field == fieldReply, c.field == fieldBody && !strings.Contains(value, "="):
		l.take(r, &column{field: unused, filter: c.filter}, value) // these are read as text and literals
	default:
		l.take(r, c, value)
	}
}

// takeRequest fills r from a line with an address. It reports false if the line only mentions it.
func (l *lineReader) takeRequest(r *row) bool {
	m, v := &l.message, &r.values
	r.tone = m.Tone()
	r.tone.Failure = r.tone.Failure || logtext.ToneOf(v[fieldLevel]).Failure
	if status := m.Status(); status != 0 {
		v[fieldStatus] = strconv.Itoa(status)
	}
	for _, literal := range m.Literals {
		if literal.AfterAddress || namesBody(literal.Label) || namesReply(literal.Label) {
			l.takeLiteral(r, literal)
		}
	}
	if v[fieldBody] == "" && len(m.Plain) > 0 {
		v[fieldBody] = logtext.Form(m.Plain[len(m.Plain)-1])
	}
	if logtext.IsSocket(m.Address) && v[fieldBody] == "" && v[fieldReply] == "" && !readConnecting(r, m.Head) {
		return false
	}
	v[fieldMethod], v[fieldHost] = cmp.Or(m.Method, v[fieldMethod]), cmp.Or(m.Host, v[fieldHost])
	hasStatus := leadingStatus(v[fieldStatus]) != 0
	key := strings.TrimRight(m.Head, `=: "'`)
	labelled := len(key) < len(strings.TrimRight(m.Head, ` "'`)) && l.column(key[strings.LastIndexAny(key, " \t")+1:]).field == fieldEndpoint
	isRequest := r.hasAny(fieldMethod, fieldBody) || hasStatus || r.tone.Reply || logtext.IsSocket(m.Address)
	if !isRequest && (!labelled || r.tone.Failure) { // a warning may be about a request that was logged above it
		return false
	}
	v[fieldEndpoint], r.headers = m.Address, cmp.Or(r.headers, m.Tail)
	switch {
	case r.tone.Reply:
		r.source = events.FromReply
	case r.tone.Failure:
		r.source = events.FromFailure
	case hasStatus && strings.Contains(m.Tail, "HTTP/"):
		r.source = events.FromLibrary
	case hasStatus || r.tone.Done || v[fieldCode] != "" || v[fieldReply] != "":
		r.source = events.FromStatus
	default:
		r.source = events.FromRequest
	}
	return true
}

// readConnecting reports whether the words before a socket's address say that it is being opened, or has been.
func readConnecting(r *row, head string) bool {
	words := strings.Fields(strings.ToLower(head))
	for _, word := range words[max(len(words)-4, 0):] {
		switch strings.Trim(word, `:"`) {
		case "connecting", "connect", "dial", "dialing", "opening", "get":
			return true
		case "connected", "opened":
			r.tone.Done = true
			return true
		}
	}
	return false
}

func namesBody(label string) bool {
	switch strings.ToLower(label) {
	case "body", "requestbody", "request_body", "payload", "params", "data", "json", "request", "req", "writing", "content":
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
		if literal.Text[0] != '{' || len(literal.Text) > maxFrame || literal.IsHeaders() {
			continue
		}
		object, whole := literal.JSON()
		if !whole {
			op := cmp.Or(logtext.Header(literal.Text, "op"), logtext.Header(literal.Text, "method"))
			if l.venue.Table.Socket(op) == nil || r.tone.Reply || r.tone.Done {
				continue
			}
			object = `{"op":` + strconv.Quote(op) + "," // as broken as it was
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
	return word != "" && strings.Trim(word[1:], "abcdefghijklmnopqrstuvwxyz_") == "" && len(word) > 1
}

// takeLoneReply fills r from a line without an address that gives a status or the venue's answer.
func (l *lineReader) takeLoneReply(r *row) {
	m := &l.message
	if r.tone.Reply {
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
