package analyze

import (
	"iter"

	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/history"
)

// At returns percentile p, from 0 to 100, in microseconds: to three significant
// digits, the least sample that p% of the samples do not exceed.
func (l *Latency) At(p float64) float64 { return l.inner().At(p) }

// Records returns the records of every history in the order sent, with their times counted
// from Run.Start. A record is valid until the next one and must not be changed. An error comes last.
func (r *Result) Records() iter.Seq2[*history.Record, error] {
	return func(yield func(*history.Record, error) bool) {
		if len(r.Histories) == 0 {
			return
		}
		more := true
		err := merge.Align(r.Histories).Each(func(record *history.Record, _ int) bool {
			more = yield(record, nil)
			return more
		})
		if err != nil && more {
			yield(nil, err)
		}
	}
}
