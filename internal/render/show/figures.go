// Package show formats figures and users' text for people, the same way in every report.
package show

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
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
	const roundsTo100 = 99.95
	if math.Abs(v) >= roundsTo100 {
		return Count(int64(math.Round(v)))
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 3, 64), 64) // what FormatFloat writes parses
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// Micros writes a time in microseconds in the unit that suits it: "85 µs", "1.25 ms", "2 s".
func Micros(us float64) string {
	size := math.Abs(us)
	switch { // the bounds are where Number would round up to 1,000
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
	rounded := math.Round(percent)
	switch {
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
