package derive

import (
	"fmt"
	"regexp"
	"strconv"

	"github.com/ratebench/ratebench/internal/render/show"
)

// Origin is what a capacity search must know of the client behind a plan, and the plan's keys cannot say.
// It travels as two comment lines, which the user may delete.
type Origin struct {
	// Limits is the --limits that the client was judged by. It is empty for the venue's own.
	Limits string
	// LeftOut is the fullest bucket whose load the plan lacks, in whole or in part. Its Name is empty if there is none.
	LeftOut Usage
}

// Usage is how much of a bucket the client used in its busiest window.
type Usage struct {
	Name        string // as in a sentence: "the candles limit"
	Peak, Limit int
}

// Growth returns the factor at which the bucket would be full.
func (u Usage) Growth() float64 { return float64(u.Limit) / float64(u.Peak) }

var (
	limitsLine  = regexp.MustCompile(`(?m)^# Run it with: --limits (.*\S)`)
	leftOutLine = regexp.MustCompile(`(?m)^# Fullest of what is left out: (.*\S), at ([1-9]\d{0,8}) of ([1-9]\d{0,8})\.`)
)

func (o Origin) lines() (lines []string) {
	if u := o.LeftOut; u.Name != "" {
		lines = append(lines, fmt.Sprintf("Fullest of what is left out: %s, at %d of %d.", show.Line(u.Name), u.Peak, u.Limit))
	}
	if o.Limits != "" {
		lines = append(lines, "Run it with: --limits "+show.Line(o.Limits))
	}
	return lines
}

// OriginOf reads the Origin from a plan's file. It is zero for a plan that was not derived.
func OriginOf(source []byte) (o Origin) {
	if match := limitsLine.FindSubmatch(source); match != nil {
		o.Limits = string(match[1])
	}
	if match := leftOutLine.FindSubmatch(source); match != nil {
		o.LeftOut.Name = string(match[1])
		o.LeftOut.Peak, _ = strconv.Atoi(string(match[2])) // the pattern has checked both
		o.LeftOut.Limit, _ = strconv.Atoi(string(match[3]))
	}
	return o
}
