package page

import (
	"math"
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
	least, most, samples := math.Inf(1), 0.0, int64(10)
	for _, list := range [][]Curve{curves, alongside} {
		for _, curve := range list {
			l := curve.Latency
			least, most, samples = min(least, float64(l.Histogram.Min())/1e3), max(most, l.Max), max(samples, l.Count)
		}
	}
	nines := int(math.Ceil(math.Log10(float64(samples))))
	c := &Chart{Title: title, XLabel: "percentile", X: Axis{Max: float64(nines)}, Y: Latencies(least, most)}
	c.X.Ticks = []Tick{{0, "0"}}
	var shares []float64 // of the samples that are slower
	for n := range nines {
		for _, share := range []float64{1, .9, .75, .6, .5, .4, .3, .25, .2, .15} {
			shares = append(shares, share/math.Pow10(n))
		}
		if nines <= 5 || n%2 == 1 {
			c.X.Ticks = append(c.X.Ticks, Tick{float64(n + 1), percentileName(1 / math.Pow10(n+1))})
		}
	}
	shares = append(shares, 1/math.Pow10(nines))
	for _, share := range shares {
		c.At, c.Heads = append(c.At, -math.Log10(share)), append(c.Heads, "p"+percentileName(share))
	}
	for i, curve := range curves {
		c.Series = append(c.Series, curve.series(shares, Palette[i%len(Palette)]))
	}
	return c
}

func percentileName(slower float64) string {
	return strconv.FormatFloat(math.Round((1-slower)*1e12)/1e10, 'f', -1, 64)
}

// series ends at the slowest sample, exactly, so that the plot never hides the peak.
func (c Curve) series(shares []float64, colour string) Series {
	const enough = 5 // samples beyond a percentile, as for Latency.Thin
	s := Series{Name: c.Name, Shape: Line, Colour: colour}
	for _, share := range shares {
		beyond := share * float64(c.Latency.Count) * (1 + 1e-9)
		us := c.Latency.At(100 * (1 - share))
		value := show.Micros(us)
		if beyond < enough {
			s.Doubt, value = s.Doubt+1, value+"?"
		}
		if beyond < 1.001 {
			s.Y, s.Values = append(s.Y, c.Latency.Max), append(s.Values, show.Micros(c.Latency.Max)+" (max)")
			break
		}
		s.Y, s.Values = append(s.Y, us), append(s.Values, value)
	}
	return s
}
