package logtext

import "strings"

// maxEntry bounds the lines that are joined, in bytes. A longer entry is passed on cut short.
const maxEntry = 32 << 20

// Joiner puts together what a program printed as one entry over several lines: an indented object,
// or a label with its value on the next line, as ccxt's verbose mode has them.
type Joiner struct {
	text  strings.Builder
	depth int // of the brackets that are open
}

// Start begins an entry, if line cannot be the whole of one.
func (j *Joiner) Start(line string) bool {
	line = strings.TrimRight(line, " \n")
	if !strings.HasSuffix(line, "{") && !strings.HasSuffix(line, "[") && !endsWithLabel(line) {
		return false
	}
	j.text.WriteString(line)
	j.depth = depthOf(line)
	return true
}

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
	if goesOn {
		j.text.WriteByte(' ')
		j.text.WriteString(strings.TrimSpace(line))
		j.depth += depthOf(line)
	}
	return goesOn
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
