package page

import (
	"fmt"
	"math"
	"strings"

	"github.com/ratebench/ratebench/internal/render/show"
)

// Chart is some series over one set of x values.
type Chart struct {
	Title, Note string
	XLabel      string
	Alarm       bool // the note is bad news
	X, Y        Axis
	At          []float64 // the x values, rising; for Steps, the middle of each step
	Hover       []string  // names each x value on hover
	Series      []Series
	Level       Tick       // a line across, such as a limit, if it has a label
	Band        [2]float64 // a stretch of x to shade, if BandLabel is set
	BandLabel   string
}

// Shape is how a series is drawn.
type Shape string

// The shapes.
const (
	Line  Shape = "line"
	Steps Shape = "steps" // a filled staircase across the whole axis
	Dots  Shape = "dots"
)

// Series has a value for each x of its chart, or NaN.
type Series struct {
	Name   string // empty to leave it out of the legend and the hover
	Shape  Shape
	Colour string // a class of the style sheet: see Palette, and "pass", "fail" and "inconclusive"
	Y      []float64
	Values []string // shown on hover in place of Y, if set
	// DottedTail is how many values at the end are drawn dotted.
	DottedTail int
}

// Palette holds colours that stay apart in light, in dark and for the colour-blind.
var Palette = []string{"c0", "c1", "c2", "c3", "c4", "c5"}

// svgSize is the width and height of the SVG's own units. The style sheet stretches it to
// fit, and the labels are HTML, so they keep their size on a phone.
const svgSize = 1000

// drawing is a Chart in the terms of the template. Places are percentages.
type drawing struct {
	*Chart
	XTicks, YTicks    []mark
	Grid              string // an SVG path
	Paths             []path
	Places, HoverList string
	LevelAt           float64
	BandAt, BandWidth float64
}

type mark struct {
	At    float64
	Label string
}

type path struct {
	Series
	Solid, Dotted, ValueList string
}

// percent turns a place from 0 to 1 into a percentage with one decimal.
func percent(place float64) float64 { return math.Round(place*1000) / 10 }

func (c *Chart) x(v float64) int { return int(math.Round(svgSize * c.X.place(v))) }
func (c *Chart) y(v float64) int { return svgSize - int(math.Round(svgSize*c.Y.place(v))) }

func (c *Chart) draw() drawing {
	d := drawing{Chart: c, HoverList: strings.Join(c.Hover, "|")}
	for _, tick := range c.X.Ticks {
		d.XTicks = append(d.XTicks, mark{percent(c.X.place(tick.Value)), tick.Label})
		d.Grid += fmt.Sprintf("M%d 0V%d", c.x(tick.Value), svgSize)
	}
	for _, tick := range c.Y.Ticks {
		d.YTicks = append(d.YTicks, mark{percent(c.Y.place(tick.Value)), tick.Label})
		d.Grid += fmt.Sprintf("M0 %dH%d", c.y(tick.Value), svgSize)
	}
	places := make([]string, len(c.At))
	for i, at := range c.At {
		places[i] = fmt.Sprint(c.x(at))
	}
	d.Places = strings.Join(places, "|")
	d.LevelAt = percent(c.Y.place(c.Level.Value))
	d.BandAt = percent(c.X.place(c.Band[0]))
	d.BandWidth = percent(c.X.place(c.Band[1]) - c.X.place(c.Band[0]))
	for _, s := range c.Series {
		d.Paths = append(d.Paths, c.path(s))
	}
	return d
}

func (c *Chart) path(s Series) path {
	p := path{Series: s}
	p.Name = show.Line(s.Name)
	values := s.Values
	if values == nil {
		values = make([]string, len(s.Y))
		for i, y := range s.Y {
			if !math.IsNaN(y) {
				values[i] = c.Y.Format(y)
			}
		}
	}
	p.ValueList = strings.Join(values, "|")
	if s.Shape == Steps {
		p.Solid = c.staircase(s.Y)
		return p
	}
	solid := len(s.Y) - s.DottedTail
	p.Solid = c.trace(s, 0, solid)
	if s.DottedTail > 0 {
		p.Dotted = c.trace(s, max(solid-1, 0), len(s.Y))
	}
	return p
}

// trace joins the points of a line, and breaks it where a value is missing.
// Each stretch starts with a stroke of no length, which shows a lone point as a dot.
func (c *Chart) trace(s Series, from, to int) string {
	var d strings.Builder
	for i := from; i < to; i++ {
		switch {
		case math.IsNaN(s.Y[i]):
		case s.Shape == Dots || i == from || math.IsNaN(s.Y[i-1]):
			fmt.Fprintf(&d, "M%d %dh0", c.x(c.At[i]), c.y(s.Y[i]))
		default:
			fmt.Fprintf(&d, "L%d %d", c.x(c.At[i]), c.y(s.Y[i]))
		}
	}
	return d.String()
}

func (c *Chart) staircase(ys []float64) string {
	var d strings.Builder
	fmt.Fprintf(&d, "M0 %d", svgSize)
	for i, y := range ys {
		if i == 0 {
			fmt.Fprintf(&d, "V%d", c.y(y))
		} else if y != ys[i-1] {
			fmt.Fprintf(&d, "H%dV%d", c.x((c.At[i-1]+c.At[i])/2), c.y(y))
		}
	}
	fmt.Fprintf(&d, "H%dV%d", svgSize, svgSize)
	return d.String()
}
