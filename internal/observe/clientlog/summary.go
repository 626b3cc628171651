package clientlog

import (
	"cmp"
	"fmt"
	"math/bits"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtime"
	"github.com/ratebench/ratebench/internal/venue/traffic"
)

// summary is what the two passes found in a file.
type summary struct {
	format       string
	orderHistory bool
	lines        int64 // that are not blank, or the entries of a JSON document

	spooled, readable int64 // events, and those of them that are requests which can be charged
	earliest, latest  int64
	filtered          int64 // rows that --where left out
	toOtherVenues     int64
	sources           source // of all its events
	joins             bool   // some events may belong together

	firstProblem *input.Error
	problemText  string // its line, masked
	problemFlags string // that would mend it, if any
	firstAsked   int64  // the time of the first request that was logged before its answer, or 0
	likely       likelyLine

	requests      int64 // lines that became records
	first         string
	firstLine     int
	throttled     bool  // some record was
	strayRefusals int64 // replies that say "throttled" and answer no request
	firstStray    int
}

func (s *summary) noteEvent(e *event) {
	if s.spooled == 0 {
		s.earliest, s.latest = e.at, e.at
	}
	s.spooled++
	s.earliest, s.latest = min(s.earliest, e.at), max(s.latest, e.at)
	if !e.has(answered) {
		s.firstAsked = min(cmp.Or(s.firstAsked, e.at), e.at)
	}
	s.sources |= e.source
	mayAnswer := e.has(answered) && e.message != 0
	s.joins = s.joins || e.id != "" || e.has(saysReply|onlyReply) || mayAnswer || bits.OnesCount8(uint8(s.sources)) > 1
}

func (f *file) leaveNotes() {
	unusedNames := slices.DeleteFunc(slices.Clone(f.names), func(name string) bool {
		return name == "" || f.columns[name].field != unused || f.columns[name].filter >= 0 || f.columns[name].parameter
	})
	if len(unusedNames) > 0 && (f.format == formatCSV || f.format == formatJSON) && !f.orderHistory {
		f.note("%s: columns not used: %s. If one gives the account or the size of a batch, name it with --column.",
			f.source, listNames(unusedNames))
	}
	if f.toOtherVenues > 0 {
		f.note("%s: lines left out because they name the host of another venue: %d.", f.source, f.toOtherVenues)
	}
	if f.clock.Count > 0 && f.resolution() == time.Second {
		f.note("%s: many or all of its times fall on a whole second, so they were taken to be no more precise than that.", f.source)
	}
}

// log says how the file was read.
func (f *file) log() history.Log {
	l := history.Log{File: f.source, Format: f.format, Requests: f.requests, Other: max(f.lines-f.requests, 0), First: f.first}
	var omits []string
	if f.orderHistory {
		l.Format += ", an order history"
		omits = append(omits, "An order history holds only the orders that the exchange accepted: "+
			"none that it refused, and no amends, cancels or reads.")
	} else if at := slices.IndexFunc(f.set, func(s setting) bool { return s.field == fieldOp }); at >= 0 {
		op := maskCall(f.set[at].value)
		omits = append(omits, fmt.Sprintf("Every request was read as %q, so the client's other calls are not covered.", op))
	}
	if f.filtered > 0 {
		omits = append(omits, fmt.Sprintf("--where left out %d rows, which are not covered.", f.filtered))
	}
	l.Omits = strings.Join(omits, " ")
	return l
}

// describe says how a request was read.
func (f *file) describe(e *event) string {
	record, when := &e.record, time.Unix(0, e.at).UTC()
	text := when.Format("2006-01-02 15:04:05.000 UTC")
	switch f.timeKind() {
	case logtime.TimeOfDay:
		text = when.Format("15:04:05.000")
	case logtime.Elapsed:
		text = time.Duration(e.at).String()
	}
	text = fmt.Sprintf("line %d, at %s, %s", e.line, text, cmp.Or(record.Endpoint, string(record.Op)))
	if size := sizeOf(record); size > 1 {
		text += fmt.Sprintf(" of %d", size)
	}
	order := &record.Orders[0]
	for _, part := range [][2]string{{" on ", order.Instrument}, {" over ", record.Via}, {" for account ", record.Account}} {
		if part[1] != "" {
			text += part[0] + part[1]
		}
	}
	if order.Outcome != history.Unknown {
		text += ", " + string(order.Outcome)
	}
	return text
}

// likelyLine is the first of the lines that look most like a request, in a file in which none was found.
type likelyLine struct {
	text        string
	line, clues int
	considered  int
}

// orderVerb is a word for doing something with an order. Its groups are for cancels and amends.
var orderVerb = regexp.MustCompile(`(?i)\b(?:(cancel)|(amend|edit|replac|modif)|creat|plac|submit|send|sent|order|buy|sell)[a-z]*`)

// consider is for each line that is no request, until one has been found.
func (f *file) consider(text string, line int) {
	const mostLines, allClues = 10_000, 3
	l := &f.likely
	if f.readable > 0 || l.clues == allClues || l.considered >= mostLines {
		return
	}
	l.considered++
	text = text[:min(len(text), 2000)]
	_, timeEnd := logtime.Find(text)
	clues := bit(timeEnd > 0 || text[0] == '{') + bit(orderVerb.MatchString(text)) + bit(logtext.Instrument.MatchString(text))
	if clues > l.clues {
		l.text, l.line, l.clues = strings.Clone(text), line, clues
	}
}

// explainNothing refuses a file in which no request could be read. A table without rows is a log of nothing.
func (f *file) explainNothing() {
	switch {
	case f.firstProblem != nil:
		bad := f.firstProblem
		if f.problemText != "" && f.format != formatCSV {
			bad.Remedy += "\n" + showLine(f.problemText)
		}
		if f.problemFlags != "" {
			bad.Remedy += f.showCommand(f.problemFlags)
		}
		f.fail(bad, bad.Line)
	case f.lines == 0 && f.format == formatText:
		f.fail(input.Errorf("the file is empty").Fix("name a log with a line for each request"), 0)
	case f.filtered > 0, f.toOtherVenues > 0 && len(f.files) > 1, f.format == formatCSV && f.likely.clues < 2:
	case f.toOtherVenues > 0:
		f.fail(input.Errorf("all its requests are to another venue than %s", f.venue.Facts.Name).Fix("leave out --venue"), 0)
	case f.likely.clues == 0:
		f.fail(input.Errorf("no line has a time and a request to %s", f.venue.Facts.Name).
			Fix("turn on the client's logging of requests, or say how to read its lines with --pattern"), 0)
	default:
		cause := "no line has a time and a request to " + f.venue.Facts.Name
		if f.pattern != nil {
			cause = "no line matches --pattern"
		}
		f.fail(input.Errorf("%s", cause).Fix("say how to read lines such as this one\n%s%s",
			showLine(logtext.Mask(f.likely.text)), f.showCommand(f.suggestFlags(f.likely.text))), f.likely.line)
	}
}

// flagsToMend returns flags that would give a row the time or the instrument that it lacks, or "".
func (f *file) flagsToMend(r *row, uncharged *traffic.Uncharged) string {
	lacksInstrument := uncharged != nil && uncharged.Kind == traffic.NoInstrument
	flags := ""
	gjson.Parse(r.object).ForEach(func(key, value gjson.Result) bool {
		text := textOf(value)
		switch {
		case !plainWord.MatchString(key.Str):
		case r.timeText() == "" && logtime.Valid(text, 0):
			flags = "--column time=" + key.Str
		case lacksInstrument && text != "" && logtext.Instrument.FindString(text) == text:
			flags = "--column instrument=" + key.Str
		}
		return flags == ""
	})
	if flags == "" && lacksInstrument {
		return "--set instrument=" + f.instruments.example()
	}
	return flags
}

var plainWord = regexp.MustCompile(`^[\w@.-]{1,40}$`)

func showLine(masked string) string { return "The line, less what could be a secret:\n  " + masked }

func (f *file) showCommand(flags string) string {
	path := f.path
	if strings.ContainsAny(path, " '\"$&;()*?") {
		path = "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
	}
	if f.options.Venue != "" {
		flags = "--venue " + f.options.Venue + " " + flags
	}
	return "\nA command to start from:\n  ratebench verify " + path + " " + flags
}

// suggestFlags returns flags that read lines like this one as orders, cancels or amends.
func (f *file) suggestFlags(line string) string {
	const instrument = `(?P<instrument>\b[A-Z0-9]+[-/_]?(?:USD|EUR|BTC|ETH)[-:.A-Z0-9]*\b)`
	op, word, wordAt := "order", "", -1
	if m := orderVerb.FindStringSubmatchIndex(line); m != nil {
		word, wordAt = line[m[0]:m[1]], m[0]
		if m[2] >= 0 {
			op = "cancel"
		} else if m[4] >= 0 {
			op = "amend"
		}
		if logtext.Mask(word) != word {
			word = word[:min(len(word), len("order"))]
		}
	}
	flags := " --set op=" + op
	pattern := word
	switch at := logtext.Instrument.FindStringIndex(line); {
	case at == nil:
		flags += " --set instrument=" + f.instruments.example()
	case at[0] < wordAt:
		pattern = instrument + ".*" + word
	default:
		pattern = word + ".*?" + instrument
	}
	if _, timeEnd := logtime.Find(line); timeEnd == 0 {
		pattern = `^.*?(?P<time>\b1\d{9}[\d.]*)(?:.*?` + pattern + ")"
	}
	return "--pattern '" + pattern + "'" + flags
}
