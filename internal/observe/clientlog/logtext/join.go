package logtext

import (
	"regexp"
	"strings"

	"github.com/ratebench/ratebench/internal/observe/clientlog/logtime"
)

// maxEntry bounds the lines that are joined, in bytes. A longer entry is passed on cut short.
const maxEntry = 32 << 20

// Joiner puts together what a program printed as one entry over several lines: an indented object,
// a label with its value on the next line, as ccxt's verbose mode has them, or a heading with indented fields, as pino-pretty has.
type Joiner struct {
	text    strings.Builder
	depth   int  // of the brackets that are open
	heading bool // all indented lines belong to it
}

// indentedField is the start of a line such as `    url: "/x"` or `  POST /x`.
var indentedField = regexp.MustCompile(`^[ \t]+(?:[A-Za-z_]+: |(?:GET|POST|PUT|DELETE) )`)

// Start begins an entry, if line cannot be the whole of one. below is the start of the next line, or "".
func (j *Joiner) Start(line, below string) bool {
	line = strings.TrimRight(line, " \n")
	j.heading = line != "" && isIndented(below) && !isIndented(line) && indentedField.MatchString(below)
	if !j.heading && !strings.HasSuffix(line, "{") && !strings.HasSuffix(line, "[") && !endsWithLabel(line) {
		return false
	}
	j.text.WriteString(line)
	j.depth = depthOf(line)
	return true
}

func isIndented(line string) bool { return line != "" && (line[0] == ' ' || line[0] == '\t') }

func endsWithLabel(line string) bool {
	if !strings.HasSuffix(line, ":") {
		return false
	}
	word := strings.ToLower(lastWord(line))
	return strings.HasSuffix(word, "request") || strings.HasSuffix(word, "response") ||
		strings.HasSuffix(word, "headers") || strings.HasSuffix(word, "body")
}

// Open reports whether an entry has been started and not taken.
func (j *Joiner) Open() bool { return j.text.Len() > 0 }

// Add appends a line, if it goes on with the entry. The line is without any prefix that each line of the log has.
func (j *Joiner) Add(line string) bool {
	if line == "" || j.text.Len() > maxEntry {
		return false
	}
	goesOn := strings.IndexByte(" \t{[", line[0]) >= 0 && endsWithLabel(j.text.String())
	if j.depth > 0 {
		goesOn = strings.IndexByte(" \t}]", line[0]) >= 0
	}
	goesOn = goesOn || j.heading && isIndented(line) && !j.startsSecondRequest(line)
	if goesOn {
		j.text.WriteByte(' ')
		j.text.WriteString(strings.TrimSpace(line))
		j.depth += depthOf(line)
	}
	return goesOn
}

// startsSecondRequest reports whether line has an address, as the entry does already. A heading may have a list of requests.
func (j *Joiner) startsSecondRequest(line string) bool {
	if _, end := NextAddress(line, 0); end == 0 {
		return false
	}
	_, end := NextAddress(j.text.String(), 0)
	return end > 0
}

// Take ends the entry and returns it as one line.
func (j *Joiner) Take() string {
	entry := j.text.String()
	j.text.Reset()
	return entry
}

// depthOf counts the brackets that a line opens, less those that it closes.
func depthOf(line string) (depth int) {
	for i := 0; i < len(line); i++ {
		switch line[i] {
		case '"', '\'':
			if i == 0 || !isLetter(line[i-1]) { // not an apostrophe
				i += quotedLength(line[i:]) - 1
			}
		case '{', '[':
			depth++
		case '}', ']':
			depth--
		}
	}
	return depth
}

// LongestPrefix bounds what WithoutPrefix looks at, in bytes.
const LongestPrefix = 120

var (
	// beforeTime is what docker compose, pm2 and kubectl put first; afterTime is what a container runtime or journald puts last.
	beforeTime = regexp.MustCompile(`^(?:(?:\d+\|)?[A-Za-z][\w.-]* +\| |\[pod/\S+\] )`)
	afterTime  = regexp.MustCompile(`^(?:std(?:out|err) F|\S+ [\w./-]+\[\d+\]:) `)
)

// WithoutPrefix removes what docker, kubectl, journald, pm2 or ts puts before each line of a program's output.
func WithoutPrefix(line string) string {
	if line == "" || isIndented(line) {
		return line
	}
	if head := line[:min(len(line), LongestPrefix)]; line[0] == '[' || strings.Contains(head, "| ") {
		line = line[len(beforeTime.FindString(head)):]
	}
	head := line[:min(len(line), LongestPrefix)]
	if quote := strings.IndexAny(head, `"'{`); quote >= 0 {
		head = head[:quote]
	}
	_, end := logtime.Find(head)
	if end == 0 || isIndented(line) {
		return line
	}
	line = strings.TrimPrefix(strings.TrimLeft(line[end:], "]:"), " ")
	if head := line[:min(len(line), LongestPrefix)]; strings.HasPrefix(head, "std") || strings.Contains(head, "]: ") {
		line = line[len(afterTime.FindString(head)):]
	}
	return line
}

// WithoutColours removes the escape sequences that loggers write for a terminal.
func WithoutColours(text string) string {
	if strings.IndexByte(text, '\x1b') < 0 {
		return text
	}
	var out strings.Builder
	for {
		before, after, found := strings.Cut(text, "\x1b[")
		out.WriteString(before)
		if !found {
			return out.String()
		}
		text = strings.TrimPrefix(strings.TrimLeft(after, "0123456789;"), "m")
	}
}

var fullWidthPunctuation = strings.NewReplacer(
	"，", ", ", "、", ", ", "：", ": ", "；", "; ", "。", ". ", "\u3000", " ",
	"（", " (", "）", ") ", "【", " [", "】", "] ", "「", " (", "」", ") ",
)

// WithASCIIPunctuation replaces the punctuation of Chinese and Japanese, which follows an address with no space between.
func WithASCIIPunctuation(text string) string {
	mayHaveAny := strings.IndexByte(text, 0xEF) >= 0 || strings.IndexByte(text, 0xE3) >= 0 // their first bytes
	if !mayHaveAny {
		return text
	}
	return fullWidthPunctuation.Replace(text)
}
