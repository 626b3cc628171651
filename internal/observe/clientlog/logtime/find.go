package logtime

import (
	"regexp"
	"strings"
)

// dateAtEnd is a date with the name of its month, or run together as in FIX. Where the month is a number and the
// year is last, the day may be either number; such a date is left out, and the time of day will do.
var dateAtEnd = regexp.MustCompile(
	`\b(\d\d?[ -][A-Z][a-z]{2}[ -]20\d\d|[A-Z][a-z]{2} \d\d?, 20\d\d|20\d\d-[A-Z][a-z]{2}-\d\d|20\d{6}|\d\d\.\d\d\.20\d\d)$`)

// Find returns where the time of a line of text is, or 0, 0. It takes the first that has a fraction of a second,
// since syslog and the like put a coarser time before the program's own.
func Find(line string) (start, end int) {
	for from := 0; ; {
		s, e, fine := nextClockTime(line, from)
		if e == 0 {
			break
		}
		if fine {
			return s, e
		}
		if end == 0 {
			start, end = s, e
		}
		from = e
	}
	if end > 0 {
		return start, end
	}
	start = len(line) - len(strings.TrimLeft(line, "[ "))
	if n := unixLength(line[start:]); n > 0 {
		return start, start + n
	}
	return 0, 0
}

// Finer returns a Unix time with a fraction, such as nginx's $msec, that a text has for the same second as coarse.
// If there is none, it returns coarse.
func Finer(coarse string, texts ...string) string {
	if strings.IndexByte(coarse, '.') >= 0 || strings.IndexByte(coarse, ',') >= 0 {
		return coarse
	}
	for _, text := range texts {
		if fine := finerIn(text, coarse); fine != "" {
			return fine
		}
	}
	return coarse
}

func finerIn(line, coarse string) string {
	for from := 0; ; {
		point := strings.IndexByte(line[from:], '.')
		if point < 0 {
			return ""
		}
		from += point + 1
		start := from - len("1797768000.")
		if start < 0 || start > 0 && isDigit(line[start-1]) {
			continue
		}
		if n := unixLength(line[start:]); n > len("1797768000.") && sameSecond(coarse, line[start:start+n]) {
			return line[start : start+n]
		}
	}
}

func sameSecond(coarse, fine string) bool {
	var p parser
	a, badA := p.parse(coarse, 0)
	b, badB := p.parse(fine, 0)
	return badA == nil && badB == nil && a.at/1e9 == b.at/1e9
}

// unixLength returns the length of the Unix time that text starts with, or 0.
func unixLength(text string) int {
	whole, rest := cutDigits(text)
	if len(whole) >= len(unixUnits) || unixUnits[len(whole)] == 0 || whole[0] != '1' && whole[0] != '2' {
		return 0
	}
	if len(rest) > 1 && rest[0] == '.' && isDigit(rest[1]) {
		_, rest = cutDigits(rest[1:])
	}
	return len(text) - len(rest)
}

// nextClockTime finds hours, minutes and seconds from an offset on, with their date and zone.
func nextClockTime(line string, from int) (start, end int, fine bool) {
	for {
		colon := strings.IndexByte(line[from:], ':')
		if colon < 0 {
			return 0, 0, false
		}
		colon += from
		from = colon + 1
		start = colon
		for start > 0 && isDigit(line[start-1]) {
			start--
		}
		if hourDigits := colon - start; hourDigits < 1 || hourDigits > 2 || !fits(line[colon:], ":99:99") {
			continue
		}
		_, _, rest := cutSeconds(line[colon+3:])
		end = len(line) - len(rest)
		if end > colon+3 {
			return start - dateLength(line[:start]), end + zoneLength(rest), end > colon+len(":99:99")
		}
	}
}

// fits reports whether text starts with a form in which 9 stands for a digit and ? for anything.
func fits(text, form string) bool {
	if len(text) < len(form) {
		return false
	}
	for i := range len(form) {
		if form[i] != '?' && text[i] != form[i] && (form[i] != '9' || !isDigit(text[i])) {
			return false
		}
	}
	return true
}

// dateLength returns the length of the date and separator that text ends with, or 0.
func dateLength(text string) int {
	for _, form := range [...]string{"9999-99-99?", "9999/99/99?", "99/???/9999:", "9999.99.99?"} {
		if len(text) >= len(form) && fits(text[len(text)-len(form):], form) {
			return len(form)
		}
	}
	before := strings.TrimRight(text, " ,T_-")
	if before == "" || !isDigit(before[len(before)-1]) {
		return 0
	}
	date := dateAtEnd.FindString(before[max(len(before)-len(" Dec 20, 2026"), 0):])
	if date == "" {
		return 0
	}
	return len(date) + len(text) - len(before)
}

// zoneLength returns the length of the zone, or the AM or PM, that text starts with.
func zoneLength(text string) int {
	forms := [...]string{
		"Z", "+99:99", "-99:99", "+9999", "-9999", "+99", " +99:99", " -99:99", " +9999", " -0990", " UTC", " GMT", " AM", " PM",
	}
	for _, form := range forms {
		if !fits(text, form) {
			continue
		}
		rest := text[len(form):]
		goesOn := rest != "" && (isDigit(rest[0]) || isLetter(rest[0]) || rest[0] == '+')
		if !goesOn {
			return len(form)
		}
	}
	return 0
}

func isLetter(c byte) bool { return ('a' <= c && c <= 'z') || ('A' <= c && c <= 'Z') }
