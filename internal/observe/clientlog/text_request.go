package clientlog

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/ratebench/ratebench/internal/observe/clientlog/events"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
)

// takeRequest fills r from a line with an address. It reports false if the line only mentions it.
func (l *lineReader) takeRequest(r *row) bool {
	m, v := &l.message, &r.values
	status := m.Status()
	if status != 0 {
		v[fieldStatus] = strconv.Itoa(status)
	}
	isException := strings.Contains(m.Start, ": ") && logtext.IsException(m.Start)
	r.tone = m.Tone()
	if isException || r.refused && status == 0 || logtext.ToneOf(v[fieldLevel]).Failure {
		r.tone.Failure = true
	}
	l.takeBodies(r)
	if logtext.IsSocket(m.Address) && !r.hasAny(fieldBody, fieldReply) {
		opening, opened := tellsOfConnecting(m.Head)
		if !opening && !opened {
			return false
		}
		r.tone.Done = r.tone.Done || opened
	}
	v[fieldMethod] = cmp.Or(m.Method, v[fieldMethod])
	v[fieldHost] = cmp.Or(m.Host, v[fieldHost])
	if !isException && l.onlyMentions(r) {
		return false
	}
	if isException && v[fieldTime] == "" {
		v[fieldTime] = l.timeAbove
		r.untimed = true
	}
	v[fieldEndpoint] = m.Address
	r.headers = cmp.Or(r.headers, m.Tail)
	r.source = sourceOf(r, m)
	return true
}

// takeBodies reads the objects and the form beside an address.
func (l *lineReader) takeBodies(r *row) {
	m := &l.message
	for _, literal := range m.Literals {
		if literal.AfterAddress || namesBody(literal.Label) || namesReply(literal.Label) {
			l.takeLiteral(r, literal)
		}
	}
	if r.values[fieldBody] == "" && !r.tone.Reply {
		r.values[fieldBody] = cmp.Or(logtext.Form(m.Tail), logtext.Form(m.Plain[len(m.Plain)-1]))
	}
}

// onlyMentions reports whether a line with an address has too little else to be a request or a reply.
func (l *lineReader) onlyMentions(r *row) bool {
	m := &l.message
	switch {
	case r.hasAny(fieldBody), leadingStatus(r.values[fieldStatus]) != 0, r.tone.Reply, logtext.IsSocket(m.Address):
		return false
	case r.hasAny(fieldMethod):
		return !r.tone.Failure && !r.hasAny(fieldReply) && m.IsProse()
	}
	return r.tone.Failure || !l.labelsAddress(m.Head) // a warning may be about a request that was logged above it
}

// labelsAddress reports whether the text before an address ends in a key for one, such as "url: ".
func (l *lineReader) labelsAddress(head string) bool {
	head = strings.TrimRight(head, ` "'`)
	key := strings.TrimRight(head, `=: "'`)
	word := key[strings.LastIndexAny(key, " \t")+1:]
	return len(key) < len(head) && l.lookUp(word).field == fieldEndpoint
}

func sourceOf(r *row, m *logtext.Message) events.Source {
	hasStatus := leadingStatus(r.values[fieldStatus]) != 0
	switch {
	case r.tone.Reply:
		return events.FromReply
	case r.tone.Failure:
		return events.FromFailure
	case hasStatus && strings.Contains(m.Tail, "HTTP/"):
		return events.FromLibrary
	case hasStatus || r.tone.Done || r.hasAny(fieldCode, fieldReply):
		return events.FromStatus
	}
	return events.FromRequest
}

// tellsOfConnecting reports whether the words before a socket's address say that it is being opened, or has been.
func tellsOfConnecting(head string) (opening, opened bool) {
	const lastWords = 4
	words := strings.Fields(strings.ToLower(head))
	for _, word := range words[max(len(words)-lastWords, 0):] {
		switch strings.Trim(word, `:"`) {
		case "connecting", "connect", "dial", "dialing", "opening", "get":
			return true, false
		case "connected", "opened":
			return false, true
		}
	}
	return false, false
}
