// Package input reads what people type and save: text in any Unicode encoding,
// YAML with positions, rates and durations. Its errors name the file, the line,
// the cause and the remedy.
package input

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// Error is a mistake in the user's files, flags or environment. Commands exit with 2 on it.
type Error struct {
	File   string // empty for a flag or a variable
	Line   int    // from 1; 0 when no single line is at fault
	Cause  string
	Remedy string
}

// Errorf returns an Error that belongs to no file.
func Errorf(format string, args ...any) *Error {
	return &Error{Cause: fmt.Sprintf(format, args...)}
}

// Fix sets the remedy and returns e.
func (e *Error) Fix(format string, args ...any) *Error {
	e.Remedy = fmt.Sprintf(format, args...)
	return e
}

// At sets the position and returns e.
func (e *Error) At(file string, line int) *Error {
	e.File, e.Line = file, line
	return e
}

func (e *Error) Error() string {
	text := e.Cause
	switch {
	case e.File != "" && e.Line > 0:
		text = fmt.Sprintf("%s:%d: %s", e.File, e.Line, text)
	case e.File != "":
		text = e.File + ": " + text
	}
	if e.Remedy != "" {
		text += "; " + e.Remedy
	}
	return printable(text)
}

// printable spells out control characters, since parts of a message come from the user's files.
func printable(text string) string {
	var out strings.Builder
	for _, r := range text {
		if r != '\n' && unicode.In(r, unicode.Cc, unicode.Bidi_Control) {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}
