package clientlog

import (
	"strings"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtime"
	"github.com/ratebench/ratebench/internal/observe/clientlog/lookup"
)

// lineReader reads a program's own log, in which each line may be JSON or free text.
type lineReader struct {
	*file
	objects int64 // lines that were JSON
	row     row   // the current line's
	message logtext.Message
	wanted  func(address string) bool
	// proseColumns are the few that are read from "key: value". Any word may stand before a colon.
	proseColumns map[string]*column

	joiner logtext.Joiner
	joined row // of the first line that joiner holds

	// request is the latest request or reply in text, while the lines below it may still give its headers and body.
	request    row
	hasPending bool
}

func newLineReader(f *file) *lineReader {
	l := &lineReader{file: f, wanted: f.venue.NamesAPI, proseColumns: map[string]*column{}}
	for _, name := range []string{"method", "Method", "status", "Status", "status_code", "instId", "symbol", "clOrdId"} {
		c := f.naming.column(name)
		l.proseColumns[name] = &c
	}
	return l
}

// newRow returns an empty row, which is valid until the next.
func (l *lineReader) newRow(text string, line int) *row {
	l.row = row{text: text, line: line}
	return &l.row
}

func (l *lineReader) read(line string) {
	number := l.text.Line()
	trimmed := strings.TrimSpace(line)
	isObject := trimmed[0] == '{' && logtext.ValidJSON(trimmed)
	switch {
	case isObject && !l.isBareBody(trimmed):
		l.objects++
		l.readObject(trimmed, number)
	case isComment(trimmed):
	case !isObject && l.objects > 0 && strings.HasPrefix(line, `{"`) && l.isBrokenRequest(line):
		l.lose(errBrokenJSON, l.newRow(line, number))
	default:
		r := l.newRow(line, number)
		r.values[fieldMessage] = line
		l.readMessage(r)
	}
}

// isBareBody reports whether a line of JSON is the body of the text above it, and no entry of the log.
func (l *lineReader) isBareBody(object string) bool {
	afterText := l.joiner.Open() && l.joined.object == "" || l.hasPending && l.request.object == ""
	if !afterText {
		return false
	}
	var r row
	l.takeObject(&r, object)
	return r.values[fieldTime] == "" || !r.hasAny(fieldLevel, fieldMessage) && !r.namesCall()
}

// isBrokenRequest reports whether a line of broken JSON may have been a request.
func (l *lineReader) isBrokenRequest(line string) bool {
	var r row
	l.takeObject(&r, line)
	return r.namesCall() || l.venue.MentionsAPI(line) || r.values[fieldMessage] == "" && r.values[fieldLevel] == ""
}

// readMessage reads the free text in a row's message, once it has all the lines that belong to it.
func (l *lineReader) readMessage(r *row) {
	text := strings.ReplaceAll(logtext.WithoutColours(r.values[fieldMessage]), `\/`, "/") // some JSON encoders escape slashes
	if l.joiner.Open() {
		if l.joiner.Add(withoutPrefix(text)) {
			return
		}
		l.readText(&l.joined, l.joiner.Take())
	}
	if l.joiner.Start(text) {
		l.joined = *r
		return
	}
	l.readText(r, text)
}

// withoutPrefix removes the time that docker, pm2 or ts puts before each line of a program's output.
func withoutPrefix(line string) string {
	const longestPrefix = 80
	start, end := logtime.Find(line[:min(len(line), longestPrefix)])
	if end == 0 || line[0] == ' ' || strings.ContainsAny(line[:start], `"'{`) {
		return line
	}
	rest := strings.TrimLeft(line[end:], "]:")
	return strings.TrimPrefix(rest, " ")
}

// finish reads what is still held at the end of the file.
func (l *lineReader) finish() {
	if l.joiner.Open() {
		l.readText(&l.joined, l.joiner.Take())
	}
	l.finishRequest()
}

func (l *lineReader) finishRequest() {
	if l.hasPending {
		l.hasPending = false
		l.add(&l.request)
	}
}

var errOnlyNamed = input.Errorf("they name the venue's API and no request can be made out").
	Fix("if they are requests, read them with --pattern; if not, remove them, as with grep -v")

// addOrPass adds a row, or passes over it if it is no request and could not have been one.
func (l *lineReader) addOrPass(r *row) {
	if !l.add(r) {
		l.pass(r, r.text)
	}
}

func (l *lineReader) pass(r *row, text string) {
	if !l.venue.MentionsAPI(text) || l.mentionsOnlyIgnored(text) {
		l.consider(text, r.line)
	} else if l.passesWhere(r) {
		l.lose(errOnlyNamed, r)
	}
}

func (l *lineReader) mentionsOnlyIgnored(text string) bool {
	start, end := logtext.NextAddress(text, 0)
	_, path, _ := logtext.SplitAddress(text[start:end])
	return l.venue.Ignores() && l.venue.FindCall(lookup.CallText{Path: path}).Ignored != ""
}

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
	if groups == nil {
		l.consider(line, l.text.Line())
		return
	}
	r := l.newRow(line, l.text.Line())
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
