package measure

import (
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"
)

const maxSteps = 240

// steps cuts time into equal lengths. The first and the last also take whatever lies outside.
type steps struct {
	start, length time.Duration
	count         int
}

// newSteps covers a time with steps of 1, 2 or 5 times a power of ten, on multiples of their length.
func newSteps(from, to time.Duration) steps {
	for power := time.Millisecond; ; power *= 10 {
		for _, factor := range []time.Duration{1, 2, 5} {
			length := power * factor
			start := from - remainder(from, length)
			count := max((to-start+length-1)/length, 1)
			if count <= maxSteps {
				return steps{start, length, int(count)}
			}
		}
	}
}

// cursor walks through steps.
type cursor struct {
	steps
	index int
	end   time.Duration // of the current step; Never for the last
}

func newCursor(s steps) cursor {
	c := cursor{steps: s, index: -1}
	c.next()
	return c
}

func (c *cursor) next() {
	c.index++
	c.end = Never
	if c.index < c.count-1 {
		c.end = c.start + time.Duration(c.index+1)*c.length
	}
}

// Timeline is requests in steps of equal length from Start, by when each was sent.
type Timeline struct {
	Start, Step time.Duration
	Intervals   []Interval
}

// Interval is one step of a Timeline, with its response times in microseconds.
type Interval struct {
	Totals        Totals
	Count         int64
	P50, P99, Max float64
}

// noResponse stands for the response time of a request that has none.
const noResponse time.Duration = -1

// timelineBuilder takes requests in the order sent, so only one step needs a histogram.
type timelineBuilder struct {
	step      cursor
	intervals []Interval
	responses *hdrhistogram.Histogram // in microseconds
}

func newTimelineBuilder(s steps) *timelineBuilder {
	return &timelineBuilder{step: newCursor(s), intervals: make([]Interval, s.count)}
}

func (t *timelineBuilder) add(sent time.Duration, totals *Totals, response time.Duration) {
	for sent >= t.step.end {
		t.closeStep()
		t.step.next()
	}
	interval := &t.intervals[t.step.index]
	interval.Totals.add(totals)
	if response == noResponse {
		return
	}
	if t.responses == nil {
		t.responses = hdrhistogram.New(1, longestLatency.Microseconds(), 2)
	}
	_ = t.responses.RecordValue(min(response, longestLatency).Microseconds()) // in range
	interval.Count++
	interval.Max = max(interval.Max, Microseconds(response))
}

func (t *timelineBuilder) closeStep() {
	interval := &t.intervals[t.step.index]
	if interval.Count == 0 {
		return
	}
	interval.P50 = min(float64(nearestRank(t.responses, 50)), interval.Max)
	interval.P99 = min(float64(nearestRank(t.responses, 99)), interval.Max)
	t.responses.Reset()
}

func (t *timelineBuilder) finish() Timeline {
	t.closeStep()
	return Timeline{Start: t.step.start, Step: t.step.length, Intervals: t.intervals}
}
