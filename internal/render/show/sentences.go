package show

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// Duration writes d for a sentence that holds it against a window. Unlike [Span] it
// does not round a time that is just short of a window up to it: "1997 ms", "2 s", "12.3 ms".
func Duration(d time.Duration) string {
	size := d.Abs()
	roundSeconds := size >= time.Second && size%(100*time.Millisecond) == 0
	switch {
	case size >= 10*time.Second || roundSeconds:
		return Number(d.Seconds()) + " s"
	case size >= time.Second:
		return strconv.FormatInt(d.Round(time.Millisecond).Milliseconds(), 10) + " ms"
	case size >= time.Millisecond || size == 0:
		return Number(d.Seconds()*1e3) + " ms"
	}
	return Number(d.Seconds()*1e6) + " µs"
}

// DurationOfMicros is [Duration] for a time in microseconds.
func DurationOfMicros(us float64) string { return Duration(time.Duration(math.Round(us * 1e3))) }

// Percent writes a share, of which 1 is the whole, to three digits: "83.3%".
func Percent(share float64) string { return Number(100*share) + "%" }

// Limit writes a rate limit: "60 per 2 s".
func Limit(limit int, window time.Duration) string { return Count(limit) + " per " + Duration(window) }

// Were is "1 order was" or "2 orders were".
func Were[T int | int64](n T, noun string) string {
	if n == 1 {
		return Plural(n, noun) + " was"
	}
	return Plural(n, noun) + " were"
}

// List joins the first few items as a sentence does: "a, b and c".
func List(items []string) string {
	const most = 5
	if len(items) > most {
		rest := fmt.Sprintf("%d more", len(items)-(most-1))
		items = append(items[:most-1:most-1], rest)
	}
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	last := len(items) - 1
	return strings.Join(items[:last], ", ") + " and " + items[last]
}

// Sentence gives a clause its capital and its full stop.
func Sentence(clause string) string {
	if clause != "" && 'a' <= clause[0] && clause[0] <= 'z' {
		clause = strings.ToUpper(clause[:1]) + clause[1:]
	}
	return strings.TrimRight(clause, ".") + "."
}
