// Package input reads what people type and save: text in any Unicode encoding,
// YAML with positions, rates and durations. Its errors name the file, the line,
// the cause and the remedy.
package input

import (
	"fmt"
	"slices"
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

// Suggest words the remedy for a name that is not among the choices:
// the nearest one if it looks like a slip, or else the list.
func Suggest(got string, choices []string) string {
	const listed = 20
	switch best := Nearest(got, choices); {
	case best != "":
		return fmt.Sprintf("did you mean %q?", best)
	case len(choices) == 0:
		return "there is none to choose from"
	case len(choices) > listed:
		return "use one of " + strings.Join(choices[:listed], ", ") + ", ..."
	default:
		return "use one of " + strings.Join(choices, ", ")
	}
}

// Nearest returns the choice of which got looks like a slip, or "" if there is none.
func Nearest(got string, choices []string) string {
	const longest = 200 // beyond it, comparing is slow and a slip unlikely
	got = strings.ToLower(got)
	best, bestDistance := "", min(len(got)/3+1, 4)+1
	for _, choice := range choices {
		if len(choice) > longest {
			continue
		}
		if d := editDistance(got, strings.ToLower(choice), bestDistance); d < bestDistance {
			best, bestDistance = choice, d
		}
	}
	return best
}

// editDistance is Levenshtein's, or bound once it is certain to be that far.
func editDistance(a, b string, bound int) int {
	if max(len(a)-len(b), len(b)-len(a)) >= bound {
		return bound
	}
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
		if slices.Min(row) >= bound {
			return bound
		}
	}
	return row[len(b)]
}

// Find returns the choice that equals text in any letter case, with "_" and "-" alike.
func Find[T ~string](text string, choices []T) (T, bool) {
	text = fold(text)
	for _, choice := range choices {
		if fold(string(choice)) == text {
			return choice, true
		}
	}
	return "", false
}

// Choose is Find with an error that makes a suggestion.
func Choose[T ~string](what, text string, choices ...T) (T, *Error) {
	if choice, ok := Find(text, choices); ok {
		return choice, nil
	}
	names := make([]string, len(choices))
	for i, choice := range choices {
		names[i] = string(choice)
	}
	return "", Errorf("unknown %s %.60q", what, text).Fix("%s", Suggest(text, names))
}

func fold(s string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(s)), "_", "-")
}
