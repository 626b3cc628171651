package analyze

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

// newSteps covers from to to with steps of 1, 2 or 5 times a power of ten, on multiples of their length.
func newSteps(from, to time.Duration) steps {
	for power := time.Millisecond; ; power *= 10 {
		for _, factor := range []time.Duration{1, 2, 5} {
			s := steps{length: power * factor}
			s.start = from - (from%s.length+s.length)%s.length
			if count := max((to-s.start+s.length-1)/s.length, 1); count <= maxSteps {
				s.count = int(count)
				return s
			}
		}
	}
}

func (s steps) end(step int) time.Duration {
	if step >= s.count-1 {
		return never
	}
	return s.start + time.Duration(step+1)*s.length
}

// timeline builds a Timeline from requests in the order sent, so only one step needs a histogram.
type timeline struct {
	steps     steps
	intervals []Interval
	step      int
	stepEnd   time.Duration
	responses *hdrhistogram.Histogram // in microseconds
}

func newTimeline(s steps) *timeline {
	return &timeline{steps: s, intervals: make([]Interval, s.count), stepEnd: s.end(0)}
}

// add counts a request. response is negative if it has none.
func (t *timeline) add(sent time.Duration, totals *Totals, response time.Duration) {
	for sent >= t.stepEnd {
		t.closeStep()
		t.step++
		t.stepEnd = t.steps.end(t.step)
	}
	interval := &t.intervals[t.step]
	interval.Totals.add(totals)
	if response < 0 {
		return
	}
	if t.responses == nil {
		t.responses = hdrhistogram.New(1, longestLatency.Microseconds(), 2)
	}
	_ = t.responses.RecordValue(min(response, longestLatency).Microseconds()) // in range
	interval.Count++
	interval.Max = max(interval.Max, microseconds(response))
}

func (t *timeline) closeStep() {
	if interval := &t.intervals[t.step]; interval.Count > 0 {
		interval.P50 = min(float64(nearestRank(t.responses, 50)), interval.Max)
		interval.P99 = min(float64(nearestRank(t.responses, 99)), interval.Max)
		t.responses.Reset()
	}
}

func (t *timeline) finish() Timeline {
	t.closeStep()
	return Timeline{Start: t.steps.start, Step: t.steps.length, Intervals: t.intervals}
}
