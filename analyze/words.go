package analyze

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

func microseconds(d time.Duration) float64 { return float64(d) / float64(time.Microsecond) }

// duration writes d to about three digits: "2 s", "12.3 ms", "1997 ms".
func duration(d time.Duration) string {
	switch size := d.Abs(); {
	case size >= 10*time.Second || size >= time.Second && size%(100*time.Millisecond) == 0:
		return digits(d.Seconds()) + " s"
	case size >= time.Millisecond || size == 0:
		return digits(milliseconds(d)) + " ms"
	}
	return digits(microseconds(d)) + " µs"
}

func fromMilliseconds(ms float64) string { return fromMicroseconds(ms * 1000) }

func fromMicroseconds(us float64) string { return duration(time.Duration(math.Round(us * 1000))) }

// digits rounds to three significant digits, but never a whole number further.
func digits(v float64) string {
	if math.Abs(v) < 100 {
		v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', 3, 64), 64) // just formatted, so it parses
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return strconv.FormatFloat(v, 'f', 0, 64)
}

func percent(share float64) string { return digits(100*share) + "%" }

// number writes a count with commas between its thousands.
func number(n int64) string {
	text := strconv.FormatInt(n, 10)
	for i := len(text) - 3; i > 0 && text[i-1] != '-'; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

// counted is "1 order" or "2 orders".
func counted(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return number(n) + " " + noun
}

// were is "1 order was" or "2 orders were".
func were(n int64, noun string) string {
	if n == 1 {
		return counted(n, noun) + " was"
	}
	return counted(n, noun) + " were"
}

// list joins the first few items as a sentence does.
func list(items []string) string {
	const most = 5
	if len(items) > most {
		items = append(items[:most-1:most-1], fmt.Sprintf("%d more", len(items)-most+1))
	}
	if last := len(items) - 1; last > 0 {
		return strings.Join(items[:last], ", ") + " and " + items[last]
	}
	return strings.Join(items, "")
}

// sentence gives a clause its capital and its full stop.
func sentence(clause string) string {
	if clause != "" && 'a' <= clause[0] && clause[0] <= 'z' {
		clause = strings.ToUpper(clause[:1]) + clause[1:]
	}
	return strings.TrimRight(clause, ".") + "."
}
