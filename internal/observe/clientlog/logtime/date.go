package logtime

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/input"
)

var (
	// toTheMinute is any date, then an hour and a minute.
	toTheMinute = regexp.MustCompile(`^(?:(.+?)(?:[Tt_:-]|,? +))?(\d{1,2}):(\d\d)$`)
	// afterTheSecond is AM or PM, then a zone.
	afterTheSecond = regexp.MustCompile(`^[ \x{202f}]*([AP]M)? *(?:(Z|UTC|GMT)|(?:UTC|GMT)?([-+])(\d\d?)(?::?([0-5]\d))?(?: [A-Z]{3,5})?)?$`)
	yearLast       = regexp.MustCompile(`^(\d\d?)([-/.])(\d\d?)[-/.](\d{4})$`)
)

// dateLayouts are the ways of writing a date that show which number is the day.
var dateLayouts = []string{
	"2006-1-2", "2006/1/2", "2006.1.2", "20060102", "2/Jan/2006", "2-Jan-2006", "2006-Jan-2", "2 Jan 2006", "Jan 2, 2006", "Mon, 2 Jan 2006",
}

// parser remembers all but the seconds of the last time, since neighbouring rows differ only in those.
type parser struct {
	before, after string // the text on either side of the seconds
	minute        stamp
}

// parseClockTime reads hours, minutes and seconds, with any date before them and any zone after.
func (p *parser) parseClockTime(text string) (stamp, *input.Error) {
	colon := strings.IndexByte(text, ':')
	if colon >= 5 && text[colon-5] == '/' && strings.Count(text, ":") >= 3 { // nginx has a colon after the year
		colon += 3
	}
	end := min(colon+3, len(text))
	before := text[:end]
	seconds, step, after := cutSeconds(text[end:])
	if before != p.before || after != p.after {
		minute, bad := parseMinute(text, before, after)
		if bad != nil {
			return stamp{}, bad
		}
		*p = parser{strings.Clone(before), strings.Clone(after), minute}
	}
	s := p.minute
	s.at += int64(seconds)
	s.step = step
	return s, nil
}

// cutSeconds reads the ":05.123" that text starts with, if it does.
func cutSeconds(text string) (seconds, step time.Duration, rest string) {
	if !fits(text, ":99") || text[1] > '5' {
		return 0, time.Minute, text
	}
	tens, ones := text[1]-'0', text[2]-'0'
	seconds = time.Duration(10*tens+ones) * time.Second
	rest = text[3:]
	hasFraction := len(rest) >= 2 && (rest[0] == '.' || rest[0] == ',' || rest[0] == ':') && isDigit(rest[1])
	if !hasFraction {
		return seconds, time.Second, rest
	}
	digits, rest := cutDigits(rest[1:])
	part, step := readFraction(digits, time.Second)
	return seconds + part, step, rest
}

func parseMinute(text, before, after string) (stamp, *input.Error) {
	start := toTheMinute.FindStringSubmatch(before)
	if start == nil {
		return stamp{}, input.Errorf("the time is not in a form that ratebench can read").Fix(useISO)
	}
	end := afterTheSecond.FindStringSubmatch(strings.ToUpper(after))
	if end == nil {
		return stamp{}, input.Errorf("the time ends in %.6q, which is not a zone that ratebench can read", after).
			Fix("use Z, or an offset such as +08:00")
	}
	date, hour, minute := start[1], number(start[2]), number(start[3])
	halfOfDay, utc, sign := end[1], end[2], end[3]
	offsetHours, offsetMinutes := number(end[4]), number(end[5])

	s := stamp{kind: TimeOfDay, zoned: utc != "" || sign != ""}
	day := time.Unix(0, 0)
	if date != "" {
		var bad *input.Error
		day, bad = ParseDate(date)
		if bad != nil {
			return stamp{}, bad
		}
		s.kind = Local
		if s.zoned {
			s.kind = Absolute
		}
	}
	if halfOfDay == "AM" && hour == 12 {
		hour = 0
	} else if halfOfDay == "PM" && hour < 12 {
		hour += 12
	}
	if hour > 23 || minute > 59 || offsetHours > 14 {
		return stamp{}, input.Errorf("%.40q is not a possible time", text).Fix(useISO)
	}
	offset := offsetHours*60 + offsetMinutes
	if sign == "-" {
		offset = -offset
	}
	s.at = day.Add(time.Duration(hour*60+minute-offset) * time.Minute).UnixNano()
	return s, nil
}

// ParseDate returns the start of a day, in UTC. With the year last, the numbers must show which is the day.
func ParseDate(text string) (time.Time, *input.Error) {
	layouts := dateLayouts
	if m := yearLast.FindStringSubmatch(text); m != nil {
		first, separator, second := number(m[1]), m[2], number(m[3])
		switch {
		case separator == "." || first > 12 || first == second:
			layouts = []string{"2" + separator + "1" + separator + "2006"}
		case second > 12:
			layouts = []string{"1" + separator + "2" + separator + "2006"}
		default:
			return time.Time{}, input.Errorf("the date %q does not show which number is the day", text).
				Fix("put the year first, as in 2026-12-20")
		}
	}
	for _, layout := range layouts {
		day, err := time.Parse(layout, text)
		if err == nil && day.Year() >= 1970 && day.Year() <= lastYear {
			return day, nil
		}
	}
	return time.Time{}, input.Errorf("the date is not a possible one, or not in a form that ratebench can read").Fix(useISO)
}

// number reads digits that a pattern has matched, or 0 if it matched none.
func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}
