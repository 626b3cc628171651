package clientlog

import (
	"cmp"
	"strings"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtime"
)

const (
	// maxFollowing is how many lines below a request its headers and body may be.
	maxFollowing = 100
	// maxBelowHeading is how many lines below the one with its time a dumped request may start. Rules may stand between.
	maxBelowHeading = 3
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
	l.countLeftOut(r, text)
	l.message.Parse(text, l.wanted)
	rest := l.readAllButLast(r, text)
	l.readParsed(r, rest)
}

// readParsed reads text that has one request at most, and whose parts are in l.message.
func (l *lineReader) readParsed(r *row, text string) {
	m := &l.message
	isLogged := l.dotNet.add(m, r.line)
	if !isLogged {
		return
	}
	if r.values[fieldTime] == "" {
		r.values[fieldTime] = timeOf(m)
	}
	l.shareTime(r)
	l.takePairs(r)
	r.refused = l.tellsOfRefusal(m.Plain...)
	if m.Address != "" {
		l.readWithAddress(r, text)
	} else {
		l.readWithoutAddress(r, text)
	}
}

// shareTime keeps a line's time for those below it. The dump of an HTTP request takes the time of its heading.
func (l *lineReader) shareTime(r *row) {
	isUnderHeading := l.heading > 0 && r.line-l.heading <= maxBelowHeading
	switch {
	case r.values[fieldTime] != "":
		l.timeAbove = r.values[fieldTime]
		l.heading = r.line
	case isUnderHeading && l.message.IsRequestLine():
		r.values[fieldTime] = l.timeAbove
	}
	if l.message.Address != "" {
		l.heading = 0
	}
}

// readWithAddress holds a request back, since the lines below it may give its headers and its body.
func (l *lineReader) readWithAddress(r *row, text string) {
	isRequest := l.takeRequest(r)
	if !isRequest {
		l.skip(r, cmp.Or(r.object, text))
		return
	}
	l.finishRequest()
	l.request = *r
	l.hasPending = true
}

// readWithoutAddress tries a line as a frame or a logger's fields, as part of the request above, and as a reply.
func (l *lineReader) readWithoutAddress(r *row, text string) {
	m := &l.message
	r.values[fieldMessage] = withoutTime(m.Start)
	r.tone = m.Tone()
	hasCall := l.takeObjectInText(r)
	if hasCall {
		l.finishRequest()
		l.addOrSkip(r)
		return
	}
	continued := l.continueRequest(r, text)
	if continued {
		return
	}
	l.takeLoneReply(r)
	givenCall := r.hasAny(fieldInstrument) && l.sets(fieldOp)
	mayTellOfCall := r.hasAny(fieldOp, fieldMethod, fieldStatus, fieldCode, fieldError, fieldReply, fieldID, fieldRequest)
	if givenCall || r.refused || mayTellOfCall {
		l.finishRequest()
		added := l.add(r)
		if added {
			return
		}
	}
	l.skip(r, cmp.Or(r.object, text))
}

// tellsOfRefusal reports whether the words of a line say that the venue refused a request.
func (l *lineReader) tellsOfRefusal(parts ...string) bool {
	for _, plain := range parts {
		if code := logtext.ErrorCode(plain); len(code) > len("429") {
			if outcome, _ := l.venue.Traffic.Outcome(code, 0); outcome == history.Throttled {
				return true
			}
		}
		if !logtext.TellsOfRefusal(plain) {
			continue
		}
		start, end := logtext.NextAddress(plain, 0)
		host, _, _ := logtext.SplitAddress(plain[start:end])
		return !l.venue.OwnerOf(host).IsForeign()
	}
	return false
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
		if m.Address == "" || !hasColonPairs(plain) {
			continue
		}
		for key, value := range logtext.Pairs(plain[:min(len(plain), maxProse)], ':') {
			if c := l.proseColumns[key]; c != nil {
				l.take(r, c, value)
			}
		}
	}
}

// hasColonPairs reports whether text may have "key: value", or one map as Go's %v prints it. A list of maps is a batch.
func hasColonPairs(text string) bool {
	if strings.Contains(text, ": ") {
		return true
	}
	return strings.Contains(text, "map[") && !strings.Contains(text, "[map[")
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
