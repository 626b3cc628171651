package clientlog

import (
	"strings"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/lookup"
)

// lineReader reads a program's own log, in which each line may be JSON or free text.
type lineReader struct {
	*file
	row     row // the current line's
	message logtext.Message
	beside  logtext.Message // what follows the first request of a line
	wanted  func(address string) bool
	// proseColumns are the few that are read from "key: value". Any word may stand before a colon.
	proseColumns map[string]*column

	objects       int64  // lines that were JSON
	hasLists      bool   // the entries are in lists, each inside an object
	inList        bool   // one of those is being read
	passedOutside uint64 // row.passed of the entry that wraps the current one

	timeAbove string // of the latest line of text that had one
	heading   int    // the number of that line, or 0 if it or a later one had an address
	skipped   int    // the number of the latest line that had no request
	dotNet    dotNetRequests
	traceback logtext.Traceback
	joiner    logtext.Joiner
	joined    row // of the first line that joiner holds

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
	l.row = row{text: text, line: line, passed: l.passedOutside}
	return &l.row
}

func (l *lineReader) read(line string) {
	number := l.text.Line()
	trimmed := strings.TrimSpace(line)
	isObject := trimmed[0] == '{' && logtext.ValidJSON(trimmed)
	prefixed := ""
	if !isObject && strings.HasSuffix(trimmed, "}") {
		prefixed = l.entryBehindPrefix(line)
	}
	switch {
	case prefixed != "":
		l.objects++
		l.readObject(prefixed, number)
	case isObject && !l.isBareBody(trimmed):
		l.objects++
		l.readObject(trimmed, number)
	case isComment(trimmed):
	case !isObject && l.objects > 0 && strings.HasPrefix(line, `{"`) && l.isBrokenRequest(line):
		l.countLost(errBrokenJSON, l.newRow(line, number))
	default:
		r := l.newRow(line, number)
		r.values[fieldMessage] = line
		l.readMessage(r)
	}
}

// isEntry reports whether text is a JSON object with a time of its own, and so an entry of a log and no body or frame.
func (l *lineReader) isEntry(text string) bool {
	if !strings.HasPrefix(text, `{"`) || !logtext.ValidJSON(text) {
		return false
	}
	var r row
	l.takeObject(&r, text)
	isRow := r.hasAny(fieldOp) && r.hasAny(fieldInstrument)
	return r.hasAny(fieldTime) && (isRow || r.hasAny(fieldLevel, fieldMessage, fieldEndpoint))
}

// readWrapped reads the entry that is the message of another. It keeps what the outer one has met of --where.
func (l *lineReader) readWrapped(outer *row) {
	l.passedOutside = outer.passed
	l.readObject(outer.values[fieldMessage], outer.line)
	l.passedOutside = 0
}

// entryBehindPrefix returns the entry in JSON that a line has behind a prefix of docker or the like, or "".
func (l *lineReader) entryBehindPrefix(line string) string {
	brace := strings.Index(line[:min(len(line), logtext.LongestPrefix)], `{"`)
	if brace < 0 || logtext.WithoutPrefix(line) != line[brace:] || !l.isEntry(line[brace:]) {
		return ""
	}
	return line[brace:]
}

// isBareBody reports whether a line of JSON is the body of the text above it, and no entry of the log.
func (l *lineReader) isBareBody(object string) bool {
	afterText := (l.joiner.Open() && l.joined.object == "") || (l.hasPending && l.request.object == "")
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
	text = logtext.WithASCIIPunctuation(text)
	text = l.traceback.WithoutSource(text)
	if text == "" && r.values[fieldMessage] != "" {
		return
	}
	if l.joiner.Open() {
		joined := l.joiner.Add(logtext.WithoutPrefix(text))
		if joined {
			return
		}
		l.readText(&l.joined, l.joiner.Take())
	}
	started := l.joiner.Start(text, l.lineBelow(r))
	if started {
		l.joined = *r
		return
	}
	l.readText(r, text)
}

// lineBelow returns the start of the next line, where r is a whole line of text.
func (l *lineReader) lineBelow(r *row) string {
	if r.object != "" || l.format != formatText {
		return ""
	}
	return l.text.Peek()
}

// finish reads what is still held at the end of the file.
func (l *lineReader) finish() {
	if l.joiner.Open() {
		l.readText(&l.joined, l.joiner.Take())
	}
	l.finishRequest()
	l.reportUnsent()
}

func (l *lineReader) finishRequest() {
	if l.hasPending {
		l.hasPending = false
		l.add(&l.request)
	}
}

var errOnlyNamed = input.Errorf("the venue's API is named, but no request can be made out").
	Fix("if such lines are requests, read them with --pattern; if not, remove them, as with grep -v")

// addOrSkip adds a row, or skips it if it is no request and could not have been one.
func (l *lineReader) addOrSkip(r *row) {
	added := l.add(r)
	if !added {
		l.skip(r, r.text)
	}
}

// skip is for a line in which no request was found. One that names the venue's API is counted as lost.
func (l *lineReader) skip(r *row, text string) {
	l.skipped = r.line
	text = logtext.WithoutFrames(text)
	if !l.venue.MentionsAPI(text) || l.mentionsOnlyIgnored(text) {
		l.considerAsExample(text, r.line)
	} else if l.passesWhere(r) {
		l.countLost(errOnlyNamed, r)
	}
}

func (l *lineReader) mentionsOnlyIgnored(text string) bool {
	start, end := logtext.NextAddress(text, 0)
	_, path, _ := logtext.SplitAddress(text[start:end])
	return l.venue.Ignores() && l.venue.FindCall(lookup.CallText{Path: path}).Ignored != ""
}
