package logtime

import (
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/input"
)

const (
	day  = int64(24 * time.Hour)
	hour = int64(time.Hour)
	// maxStepsBack is how often the times of a log that is in order may run back by more than a minute.
	maxStepsBack = 2
)

// anyDay is where times of day are put when nothing gives their date: noon on 1 January 2000.
var anyDay = time.Date(2000, 1, 1, 12, 0, 0, 0, time.UTC).UnixNano()

// Clock reads the times of one log, in the order of its lines. The zero value reads times without a zone as UTC.
type Clock struct {
	// Zone is that of times that name none.
	Zone *time.Location
	// FirstDay is the date of the first time, if the log has only times of day.
	FirstDay time.Time
	// Beside is an earlier log. Times of day start within twelve hours of its first, if it has only those too.
	Beside *Clock

	// Kind is that of all the times, given Zone and FirstDay.
	Kind             Kind
	Count            int64
	Earliest, Latest int64 // Unix ns

	parser    parser
	zone      zoneCache
	firstLine int
	firstText string
	// first and last are before the zone is applied, previous after.
	first, last, previous int64

	coarse int64         // times with no fraction of a second
	step   time.Duration // the finest that was written
	grid   time.Duration // the largest of 1 s, 1 ms, 1 µs and 1 ns that divides every time

	stepsBack    int
	midnights    int
	repeatedHour int // the line at which local times ran back as they do in autumn
}

// Read returns a time as Unix ns. unit is that of a number, or 0 to go by its size.
func (c *Clock) Read(text string, unit time.Duration, line int) (int64, *input.Error) {
	s, bad := c.parser.parse(text, unit)
	if bad != nil {
		return 0, bad
	}
	kind := c.kindOf(s)
	if c.Count > 0 && kind != c.Kind {
		return 0, input.Errorf("the times change from %s (line %d) to %s", c.Kind, c.firstLine, kind).Fix("%s", Reconcile(c.Kind, kind))
	}
	if s.kind == TimeOfDay {
		s.at = c.addDay(s.at)
	}
	at := s.at
	if c.Zone != nil && !s.zoned && s.kind != Elapsed {
		at = c.inZone(s.at)
	}
	if c.Count == 0 {
		c.Kind = kind
		c.firstLine, c.firstText = line, strings.Clone(text)
		c.first = s.at
		c.Earliest, c.Latest = at, at
		c.step = s.step
		c.grid = time.Second
	} else if c.previous-at > int64(time.Minute) {
		c.stepBack(s, line)
	}
	c.count(s, at)
	return at, nil
}

// Reconcile says how to make times of two kinds comparable.
func Reconcile(a, b Kind) string {
	switch {
	case a == Elapsed || b == Elapsed:
		return "log Unix or ISO 8601 times"
	case a == TimeOfDay || b == TimeOfDay:
		return "give the first day with --set date=2026-12-20, and the zone with --zone NAME"
	}
	return "name the zone of those that have none, as in --zone UTC or --zone FILE=Asia/Singapore"
}

func (c *Clock) kindOf(s stamp) Kind {
	switch {
	case s.kind == Elapsed, s.kind == TimeOfDay && c.FirstDay.IsZero():
		return s.kind
	case s.zoned || c.Zone != nil:
		return Absolute
	}
	return Local
}

func (c *Clock) count(s stamp, at int64) {
	c.Count++
	c.last, c.previous = s.at, at
	c.Earliest, c.Latest = min(c.Earliest, at), max(c.Latest, at)
	c.step = min(c.step, s.step)
	if s.step >= time.Second {
		c.coarse++
	}
	for c.grid > 1 && at%int64(c.grid) != 0 {
		c.grid /= 1000
	}
}

// addDay puts a time of day on the day that brings it nearest to the time before it.
func (c *Clock) addDay(sinceMidnight int64) int64 {
	near := c.last
	switch {
	case c.Count > 0:
	case !c.FirstDay.IsZero():
		return c.FirstDay.UnixNano() + sinceMidnight
	case c.Beside != nil && c.Beside.Kind == TimeOfDay:
		near = c.Beside.first
	default:
		near = anyDay
	}
	midnight := (near - sinceMidnight + day/2) / day * day // rounded to the nearest
	at := midnight + sinceMidnight
	if c.Count > 0 && at/day != near/day {
		c.midnights++
	}
	return at
}

// stepBack notes a time that is well before the one above it.
func (c *Clock) stepBack(s stamp, line int) {
	c.stepsBack++
	if s.zoned || s.kind == Elapsed || c.Zone != nil {
		return
	}
	back := time.Duration(c.last - s.at)
	aboutAnHour := back >= 50*time.Minute && back <= 61*time.Minute
	// A quiet log runs back by less. Clocks change between 23:00 and 04:00.
	hourOfDay := s.at / hour % 24
	atNight := hourOfDay == 23 || hourOfDay < 4
	withinNightHour := atNight && back >= 10*time.Minute && s.at/hour == c.last/hour
	if aboutAnHour || withinNightHour {
		c.repeatedHour = line
	}
}

// Resolution is how precise the times are. It distrusts digits that are zero in every row, which may be padding,
// and a log in which many times have no fraction at all.
func (c *Clock) Resolution() time.Duration {
	if c.coarse > c.Count/10+1 {
		return time.Second
	}
	return max(c.step, c.grid)
}

// Check refuses times that cannot be put in order, or are too coarse to judge any window by. The error has a line.
func (c *Clock) Check() *input.Error {
	inOrder := c.stepsBack <= maxStepsBack
	hasExponent := strings.ContainsAny(c.firstText, "eE") && !strings.Contains(c.firstText, ":")
	switch {
	case c.Count == 0:
		return nil
	case hasExponent && c.step > time.Millisecond:
		return input.Errorf("times such as %.40q have lost their last digits, as happens in a spreadsheet", c.firstText).
			Fix("use the original log, or import the column as text").At("", c.firstLine)
	case c.step > time.Second:
		return input.Errorf("times such as %.40q have no seconds", c.firstText).Fix("log milliseconds or finer").At("", c.firstLine)
	case inOrder && c.repeatedHour > 0:
		return input.Errorf("the times run back here, as local times do when summer time ends, so two hours would be counted as one").
			Fix("name their zone, as in --zone Europe/Berlin, or say --zone UTC if the lines are only out of order").At("", c.repeatedHour)
	case !inOrder && c.midnights > 1:
		return input.Errorf("the times have no date and are out of order, so their days cannot be told").Fix(useISO).At("", c.firstLine)
	}
	return nil
}

// zoneCache holds a zone's offsets, in ns, a day before and a day after one minute of local time.
// An offset that the minute does not have is replaced by the other.
type zoneCache struct {
	minute        int64
	before, after int64
}

// inZone turns a local time into an instant. In the hour that comes twice it takes the first,
// unless the line above was already past that.
func (c *Clock) inZone(local int64) int64 {
	if minute := local / int64(time.Minute); minute != c.zone.minute {
		before, after := c.offsetAt(local-day), c.offsetAt(local+day)
		if c.offsetAt(local-before) != before {
			before = after
		} else if c.offsetAt(local-after) != after {
			after = before
		}
		c.zone = zoneCache{minute, before, after}
	}
	first, second := local-c.zone.before, local-c.zone.after
	if c.Count > 0 && first < c.previous-int64(time.Minute) {
		return second
	}
	return first
}

func (c *Clock) offsetAt(at int64) int64 {
	_, seconds := time.Unix(0, at).In(c.Zone).Zone()
	return int64(seconds) * int64(time.Second)
}
