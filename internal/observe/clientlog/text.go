package clientlog

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/ratebench/ratebench/internal/observe/clientlog/events"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtime"
)

const (
	// maxFollowing is how many lines below a request its headers and body may be.
	maxFollowing = 100
	// maxProse is how far into a text "key: value" is looked for.
	maxProse = 2000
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
			c := l.lookUp(key)
			if c.field != unused {
				l.column(key)
			}
			if c.field != fieldEndpoint || m.Address == "" {
				l.takePair(r, c, value)
			}
		}
		if m.Address == "" || !strings.Contains(plain, ": ") {
			continue
		}
		for key, value := range logtext.Pairs(plain[:min(len(plain), maxProse)], ':') {
			if c := l.proseColumns[key]; c != nil {
				l.take(r, c, value)
			}
		}
	}
}

func (l *lineReader) takePair(r *row, c *column, value string) {
	switch {
	case c.field != fieldBody && c.field != fieldQuery && strings.Contains(value, "&"): // it is the start of a form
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
	if v[fieldBody] == "" && !r.tone.Reply {
		v[fieldBody] = cmp.Or(logtext.Form(m.Tail), logtext.Form(m.Plain[len(m.Plain)-1]))
	}
	if logtext.IsSocket(m.Address) && v[fieldBody] == "" && v[fieldReply] == "" && !readConnecting(r, m.Head) {
		return false
	}
	v[fieldMethod], v[fieldHost] = cmp.Or(m.Method, v[fieldMethod]), cmp.Or(m.Host, v[fieldHost])
	hasStatus := leadingStatus(v[fieldStatus]) != 0
	key := strings.TrimRight(m.Head, `=: "'`)
	labelled := len(key) < len(strings.TrimRight(m.Head, ` "'`)) && l.lookUp(key[strings.LastIndexAny(key, " \t")+1:]).field == fieldEndpoint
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
