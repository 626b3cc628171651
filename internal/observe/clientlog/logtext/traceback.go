package logtext

import (
	"regexp"
	"strings"
)

// frameWithSource is a frame and the line of source below it, in an entry of several lines. Its line ends may be escaped.
var frameWithSource = regexp.MustCompile(`  File \\?".*?", line \d+.*?(?:\n|\\n)    .*?(?:\n|\\n|$)`)

// Traceback follows Python's tracebacks. They quote source code, in which a method and an address are no request.
type Traceback struct {
	afterFrame bool
}

// WithoutSource takes each line or entry of a log in turn, and removes the source code in it.
func (t *Traceback) WithoutSource(text string) string {
	isSource := t.afterFrame && strings.HasPrefix(WithoutPrefix(text), "    ")
	t.afterFrame = strings.Contains(text, "  File ")
	if !t.afterFrame {
		if isSource {
			return ""
		}
		return text
	}
	cut := WithoutFrames(text)
	t.afterFrame = cut == text
	return cut
}

// WithoutFrames removes the frames of any traceback that an entry holds whole.
func WithoutFrames(entry string) string {
	if !strings.Contains(entry, "  File ") {
		return entry
	}
	return frameWithSource.ReplaceAllString(entry, "")
}

var exceptionName = regexp.MustCompile(`^(?:Caused by: )?(?:(?:[a-z_]\w*\.)+[A-Z]\w+|\w*(?:Error|Exception|Timeout)): `)

// IsException reports whether a line starts with the name of one, as the last line of a traceback does.
func IsException(line string) bool { return exceptionName.MatchString(WithoutPrefix(line)) }
