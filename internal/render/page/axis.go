package page

import (
	"math"
	"time"

	"github.com/ratebench/ratebench/internal/render/show"
)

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
	a := Axis{Max: max(most, 1) * 1.1, Format: show.Number}
	a.tickEvery(max(roundStep(a.Max/6), 1))
	return a
}

// Between returns an axis with a little room on both sides of least and most, for values that may lie close together.
func Between(least, most float64) Axis {
	room := max((most-least)/10, most/50, 0.1)
	a := Axis{Min: max(least-room, 0), Max: most + room, Format: show.Number}
	a.tickEvery(roundStep((a.Max - a.Min) / 6))
	return a
}

// Latencies returns an axis of microseconds. It is logarithmic if the tail would flatten the rest.
func Latencies(least, most float64) Axis {
	least, most = max(least, 1), max(most, 1)
	a := Axis{Max: most * 1.1, Format: show.Micros}
	if most < 20*least {
		a.tickEvery(roundStep(a.Max / 6))
		return a
	}
	a.Log, a.Min, a.Max = true, least/1.3, most*1.3
	factors := []float64{1, 3}
	if most > 1000*least {
		factors = factors[:1]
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
	least := (a.Max - a.Min) / 6
	step := roundStep(least)
	if least > 10 {
		step = roundStep(least/3600) * 3600
		for _, onClock := range []float64{3600, 1800, 900, 600, 300, 120, 60, 30, 15} {
			if onClock >= least {
				step = onClock
			}
		}
	}
	a.tickEvery(step)
	return a
}
