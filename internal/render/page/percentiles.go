package page

import (
	"math"
	"slices"
	"strconv"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/render/show"
)

// Curve is a named distribution.
type Curve struct {
	Name    string
	Latency *analyze.Latency
}

// Drawable says whether l has samples to plot.
func Drawable(l *analyze.Latency) bool { return l != nil && l.Count > 0 && l.Histogram != nil }

// Percentiles plots curves against the percentile, on an axis that gives each further
// nine the same room. The axes also fit those in alongside, so that charts can be compared.
func Percentiles(title string, curves, alongside []Curve) *Chart {
	least, most := math.Inf(1), 0.0
	samples := int64(10) // for at least one nine
	for _, curve := range slices.Concat(curves, alongside) {
		l := curve.Latency
		least = min(least, float64(l.Histogram.Min())/1e3)
		most = max(most, l.Max)
		samples = max(samples, l.Count)
	}
	nines := int(math.Ceil(math.Log10(float64(samples))))
	c := &Chart{Title: title, XLabel: "percentile", X: ninesAxis(nines), Y: Latencies(least, most)}
	shares := slowerShares(nines)
	for _, share := range shares {
		c.At = append(c.At, -math.Log10(share))
		c.Hover = append(c.Hover, "p"+percentileName(share))
	}
	for i, curve := range curves {
		c.Series = append(c.Series, curve.series(shares, Palette[i%len(Palette)]))
	}
	return c
}

// ninesAxis has ticks at 0, 90, 99, 99.9 and so on, or at every second of them if they would crowd.
func ninesAxis(nines int) Axis {
	const mostTicks = 5
	a := Axis{Max: float64(nines), Ticks: []Tick{{0, "0"}}}
	for n := 1; n <= nines; n++ {
		if nines <= mostTicks || n%2 == 0 {
			a.Ticks = append(a.Ticks, Tick{float64(n), percentileName(1 / math.Pow10(n))})
		}
	}
	return a
}

// slowerShares returns the points to plot, ten for each nine, each as the share of the samples that are slower.
func slowerShares(nines int) []float64 {
	var shares []float64
	for n := range nines {
		for _, share := range []float64{1, .9, .75, .6, .5, .4, .3, .25, .2, .15} {
			shares = append(shares, share/math.Pow10(n))
		}
	}
	return append(shares, 1/math.Pow10(nines))
}

// percentileName returns "99.9" for 0.001, rounded so that no error of floating point shows.
func percentileName(slower float64) string {
	return strconv.FormatFloat(math.Round((1-slower)*1e12)/1e10, 'f', -1, 64)
}

// series ends at the slowest sample, exactly, so that the plot never hides the peak.
func (c Curve) series(shares []float64, colour string) Series {
	const enough = 5 // samples beyond a percentile, as for Latency.Thin
	s := Series{Name: c.Name, Shape: Line, Colour: colour}
	for _, share := range shares {
		beyond := share * float64(c.Latency.Count) * (1 + 1e-9) // so that rounding does not turn 5 into 4.999
		isSlowest := beyond < 1.001
		us := c.Latency.At(100 * (1 - share))
		value := show.Micros(us)
		if beyond < enough {
			s.DottedTail++
			value += "?"
		}
		if isSlowest {
			us = c.Latency.Max
			value = show.Micros(us) + " (max)"
		}
		s.Y = append(s.Y, us)
		s.Values = append(s.Values, value)
		if isSlowest {
			break
		}
	}
	return s
}
