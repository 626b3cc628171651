package clientlog

import (
	"strings"

	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtime"
)

// readByPattern reads a line by the groups of --pattern. What they leave out is looked for as in any text.
func (l *lineReader) readByPattern(line string) {
	line = logtext.WithoutColours(line)
	names := l.pattern.SubexpNames()
	if l.lines == 1 {
		for _, name := range names[1:] {
			l.column(name)
		}
	}
	groups := l.pattern.FindStringSubmatchIndex(line)
	r := l.newRow(line, l.text.Line())
	if groups == nil {
		l.skipUnmatched(r)
		return
	}
	r.strict = true
	for i, name := range names {
		if start, end := groups[2*i], groups[2*i+1]; name != "" && start >= 0 {
			l.take(r, l.column(name), strings.TrimSpace(line[start:end]))
		}
	}
	if r.values[fieldTime] == "" {
		start, end := logtime.Find(line)
		r.values[fieldTime] = line[start:end]
	}
	if body := r.values[fieldBody]; strings.HasPrefix(body, "{") || strings.HasPrefix(body, "[") {
		r.values[fieldBody] = jsonOf(logtext.Literal{Text: body})
	}
	if !r.namesCall() && !l.sets(fieldOp, fieldEndpoint) && r.values[fieldBody] == "" {
		l.message.Parse(line, l.wanted)
		l.takeRequest(r)
	}
	l.add(r)
}

// skipUnmatched is for a line that is no request. It may still show that the log lacks some, or that one was refused.
func (l *lineReader) skipUnmatched(r *row) {
	l.countLeftOut(r, r.text)
	if l.tellsOfRefusal(r.text) {
		l.log.AddUnmatchedRefusal(r.line)
	}
	l.skipped = r.line
	l.considerAsExample(r.text, r.line)
}
