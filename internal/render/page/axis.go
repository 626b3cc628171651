package page

import (
	"math"
	"time"

	"github.com/ratebench/ratebench/internal/render/show"
)

// mostSteps is how many steps an axis is divided into, at most.
const mostSteps = 6

// headroom keeps the highest value off the top of a chart.
const headroom = 1.1

// Axis maps values to places on a chart.
type Axis struct {
	Min, Max float64
	Log      bool
	Ticks    []Tick
	Format   func(float64) string
}

// Tick is a labelled value.
type Tick struct {
	Value float64
	Label string
}

// place returns where v lies, from 0 to 1.
func (a *Axis) place(v float64) float64 {
	at := (v - a.Min) / (a.Max - a.Min)
	if a.Log {
		at = math.Log(max(v, a.Min)/a.Min) / math.Log(a.Max/a.Min)
	}
	return min(max(at, 0), 1)
}

// roundStep returns the least of 1, 2 or 5 times a power of ten that is at least step.
func roundStep(step float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(step)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= step {
			return factor * power
		}
	}
	return 10 * power
}

func (a *Axis) tickEvery(step float64) {
	for n := math.Ceil(a.Min / step); n*step <= a.Max; n++ {
		a.Ticks = append(a.Ticks, Tick{n * step, a.Format(n * step)})
	}
}

// Counts returns an axis from zero to a little above most, with ticks at whole numbers.
func Counts(most float64) Axis {
	a := Axis{Max: max(most, 1) * headroom, Format: show.Number}
	a.tickEvery(max(roundStep(a.Max/mostSteps), 1))
	return a
}

// Between returns an axis with a little room on both sides of least and most, for values that may lie close together.
func Between(least, most float64) Axis {
	room := max((most-least)/10, most/50, 0.1)
	a := Axis{Min: max(least-room, 0), Max: most + room, Format: show.Number}
	a.tickEvery(roundStep((a.Max - a.Min) / mostSteps))
	return a
}

// Latencies returns an axis of microseconds. It is logarithmic if the tail would flatten the rest.
func Latencies(least, most float64) Axis {
	const widestLinear = 20 // as a ratio of most to least
	least, most = max(least, 1), max(most, 1)
	if most >= widestLinear*least {
		return logLatencies(least, most)
	}
	a := Axis{Max: most * headroom, Format: show.Micros}
	a.tickEvery(roundStep(a.Max / mostSteps))
	return a
}

// logLatencies has a tick at each power of ten and, if there are few of those, at three times each.
func logLatencies(least, most float64) Axis {
	const room = 1.3
	a := Axis{Log: true, Min: least / room, Max: most * room, Format: show.Micros}
	factors := []float64{1, 3}
	if most > 1000*least {
		factors = []float64{1}
	}
	for power := 1.0; power <= a.Max; power *= 10 {
		for _, factor := range factors {
			if v := factor * power; v >= a.Min && v <= a.Max {
				a.Ticks = append(a.Ticks, Tick{v, show.Micros(v)})
			}
		}
	}
	return a
}

// Times returns an axis of seconds since the start of a run.
func Times(from, to time.Duration) Axis {
	a := Axis{Min: from.Seconds(), Max: max(to, from+time.Millisecond).Seconds()}
	a.Format = func(s float64) string { return show.Span(time.Duration(math.Round(s * 1e9))) }
	a.tickEvery(clockStep((a.Max - a.Min) / mostSteps))
	return a
}

// clockStep is roundStep for seconds. Above ten, it keeps to the divisions of a clock.
func clockStep(least float64) float64 {
	const minute, hour = 60, 3600
	if least <= 10 {
		return roundStep(least)
	}
	for _, step := range []float64{15, 30, minute, 2 * minute, 5 * minute, 10 * minute, 15 * minute, 30 * minute, hour} {
		if step >= least {
			return step
		}
	}
	return roundStep(least/hour) * hour
}
