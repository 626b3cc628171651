package clientlog

import (
	"regexp"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtime"
	"github.com/ratebench/ratebench/internal/venue/traffic"
)

var (
	// orderVerb is a word for doing something with an order. Its groups are for cancels and amends.
	orderVerb = regexp.MustCompile(`(?i)\b(?:(cancel)|(amend|edit|replac|modif)|creat|plac|submit|post[ie]|send|sent)[a-z]*`)
	plainWord = regexp.MustCompile(`^[\w@.-]{1,40}$`)
)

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

// suggestFlags returns flags that read lines like this one as orders, cancels or amends.
func (f *file) suggestFlags(line string) string {
	const instrument = `(?P<instrument>\b[A-Z0-9]+[-/_]?(?:USD|EUR|BTC|ETH)[-:.A-Z0-9]*\b)`
	op, word, wordAt := verbOf(line)
	flags := " --set op=" + op
	pattern := word
	at := logtext.Instrument.FindStringIndex(line)
	switch {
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

// verbOf returns the op that a line tells of, and the word that shows it, cut short if it could be a secret.
func verbOf(line string) (op, word string, at int) {
	op = "order"
	found := orderVerb.FindStringSubmatchIndex(line)
	switch {
	case found == nil:
		found = aboutOrder.FindStringIndex(line)
	case found[2] >= 0:
		op = "cancel"
	case found[4] >= 0:
		op = "amend"
	}
	if found == nil {
		return op, "", -1
	}
	word = line[found[0]:found[1]]
	if logtext.Mask(word) != word {
		word = word[:min(len(word), len("order"))]
	}
	return op, word, found[0]
}

// patternForPath returns a flag that reads every line like this one, which names the venue's API, as a request.
func patternForPath(line string) string {
	const endpoint, body = `(?P<endpoint>(?:https?:/)?(?:/[\w.-]+){2,}(?:\?[\w=&%.-]+)?)`, `(?P<body>\[?\{.*\}\]?)`
	address, _ := logtext.NextAddress(line, 0)
	brace := strings.IndexByte(line, '{')
	switch {
	case brace <= 0:
		return "--pattern '" + endpoint + "'"
	case brace < address:
		return "--pattern '" + body + "?[^{}]*?" + endpoint + "'"
	}
	return "--pattern '" + endpoint + "(?:.*?" + body + ")?'"
}
