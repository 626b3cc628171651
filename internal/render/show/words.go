// Package show words figures and users' text for people, the same way in every report.
package show

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/clipperhouse/displaywidth"

	"github.com/ratebench/ratebench/internal/render/table"
)

// Count writes n with thousands separators.
func Count[T int | int32 | int64](n T) string {
	digits, negative := strings.CutPrefix(strconv.FormatInt(int64(n), 10), "-")
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	if negative {
		return "-" + digits
	}
	return digits
}

// Plural writes a count and its noun: "1 order", "2 orders".
func Plural[T int | int64](n T, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return Count(n) + " " + noun + "s"
}

// Number writes v to three significant digits, or whole from 100 up.
func Number(v float64) string {
	if math.Abs(v) >= 99.95 {
		return Count(int64(math.Round(v)))
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 3, 64), 64) // what FormatFloat writes parses
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// Micros writes a time in microseconds in the unit that suits it: "85 µs", "1.25 ms", "2 s".
func Micros(us float64) string {
	switch size := math.Abs(us); {
	case size == 0:
		return "0"
	case size < 999.5:
		return Number(us) + " µs"
	case size < 999_500:
		return Number(us/1e3) + " ms"
	default:
		return Number(us/1e6) + " s"
	}
}

// Millis is Micros for a time in milliseconds.
func Millis(ms float64) string { return Micros(ms * 1e3) }

// Span writes a length of time, in minutes and hours if it is long.
func Span(d time.Duration) string {
	if d < 2*time.Minute {
		return Micros(float64(d) / 1e3)
	}
	text := strings.Replace(d.Round(time.Second).String(), "m0s", "m", 1)
	return strings.Replace(text, "h0m", "h", 1)
}

// Instant writes a time since the start of a run, to the millisecond.
func Instant(ms float64) string { return fmt.Sprintf("%.3f s", ms/1e3) }

// Share writes part as a percentage of whole. Only an exact 0 or 100 is written as such.
func Share(part, whole float64) string {
	if whole == 0 {
		return "-"
	}
	percent := 100 * part / whole
	switch rounded := math.Round(percent); {
	case percent > 0 && percent < 1:
		return "<1%"
	case rounded == 100 && percent < 100:
		return "99%"
	case rounded == 100 && percent > 100:
		return "101%"
	default:
		return Count(int64(rounded)) + "%"
	}
}

// Bucket names a budget: its rule, its key, and its account unless that is the default one.
func Bucket(rule, key, account string) string {
	name := strings.TrimSpace(rule + " " + key)
	if account != "" && account != "default" {
		name += " (" + account + ")"
	}
	return name
}

// Line makes text safe to print on one line of a terminal.
func Line(text string) string { return table.Escape(text, false) }

// Columns returns how many columns of a terminal text takes. A Chinese character takes two.
func Columns(text string) int { return displaywidth.String(text) }

// Clip shortens text to at most width columns.
func Clip(text string, width int) string {
	width = max(width, 1)
	// Some characters take no column, so the length needs a bound of its own.
	const mostBytesAColumn = 8
	if len(text) > mostBytesAColumn*width {
		text = strings.ToValidUTF8(text[:mostBytesAColumn*width], "") + "…"
	}
	return displaywidth.TruncateString(text, width, "…")
}

var wordWithUnit = regexp.MustCompile(`\S*\d [µm]?s\b\S*|\S+`)

// Wrap breaks text at spaces into lines of at most width columns. A longer word stays
// whole, and a number stays with its unit of time.
func Wrap(text string, width int) []string {
	lines, used := []string{""}, 0
	for _, word := range wordWithUnit.FindAllString(text, -1) {
		size := Columns(word)
		switch {
		case used == 0:
		case used+1+size > width:
			lines, used = append(lines, ""), 0
		default:
			word, size = " "+word, size+1
		}
		lines[len(lines)-1] += word
		used += size
	}
	return lines
}

// Stamping says when replies were given their times.
func Stamping(kernel bool) string {
	if kernel {
		return "by the kernel, on arrival"
	}
	return "by ratebench, on reading"
}
