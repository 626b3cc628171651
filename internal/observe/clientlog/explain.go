package clientlog

import (
	"regexp"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtime"
	"github.com/ratebench/ratebench/internal/venue/traffic"
)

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
	clues := bit(timeEnd > 0 || strings.HasPrefix(text, "{")) + bit(orderVerb.MatchString(text)) + bit(logtext.Instrument.MatchString(text))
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
		return "--set instrument=" + f.venue.Instruments.Example()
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
		flags += " --set instrument=" + f.venue.Instruments.Example()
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

func bit(on bool) int {
	if on {
		return 1
	}
	return 0
}
