package schedule

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ratebench/ratebench/internal/simulator/window"
	"github.com/ratebench/ratebench/limits"
)

// maxPredicted bounds the requests that a prediction walks through, to a few seconds' work.
const maxPredicted = 5_000_000

// Prediction is the load that a workload would put on each limit if every request arrived when due.
type Prediction struct {
	Version    int     `json:"version"`
	Name       string  `json:"name"`
	Venue      string  `json:"venue"`
	Limits     string  `json:"limits"`
	DurationMS float64 `json:"duration_ms"`
	Totals     Totals  `json:"totals"`

	Streams []StreamLoad `json:"streams"`
	Buckets []BucketLoad `json:"buckets"` // in the order of the rules, then by account and key
	Notes   []string     `json:"notes,omitempty"`

	duration time.Duration
}

// Totals counts what is scheduled.
type Totals struct {
	Requests int64 `json:"requests"`
	Orders   int64 `json:"orders"`
}

// StreamLoad is what one stream sends.
type StreamLoad struct {
	Name        string    `json:"name"`
	Op          limits.Op `json:"op"`
	Via         string    `json:"via"`
	Batch       int       `json:"batch,omitempty"`
	Rate        string    `json:"rate"`
	Instruments []string  `json:"instruments"`
	Totals      Totals    `json:"totals"`
}

// BucketLoad is what is offered to one bucket, in what its rule counts: orders or requests.
type BucketLoad struct {
	Rule     string  `json:"rule"`
	Key      string  `json:"key"`
	Account  string  `json:"account"`
	Limit    int     `json:"limit"`
	WindowMS float64 `json:"window_ms"`
	Peak     int     `json:"peak"`  // the most in any one window
	Usage    float64 `json:"usage"` // Peak over Limit
	Over     int64   `json:"over"`  // how many a sliding window on this bucket alone would refuse

	window time.Duration
}

// Predict walks the schedule without sending anything.
func (w *Workload) Predict() *Prediction { return w.predict(maxPredicted) }

func (w *Workload) predict(most int64) *Prediction {
	p := &Prediction{
		Version: 1, Name: w.Plan.Name, Venue: w.Plan.Venue, Limits: w.profile.Name,
		DurationMS: milliseconds(w.Plan.Duration), Buckets: []BucketLoad{}, duration: w.Plan.Duration,
	}
	for i := range w.Streams {
		s := &w.Streams[i]
		load := StreamLoad{s.Name, s.Op, s.Via, s.Batch, s.Rate.String(), []string{}, Totals{s.Requests, s.Orders}}
		for _, instrument := range s.Listed {
			load.Instruments = append(load.Instruments, instrument.ID)
		}
		p.Streams = append(p.Streams, load)
		p.Totals.Requests += s.Requests
		p.Totals.Orders += s.Orders
	}
	meters, reached := w.measure(most)
	w.sortByRule(meters)
	for _, m := range meters {
		p.Buckets = append(p.Buckets, BucketLoad{
			Rule: m.Rule.Name, Key: m.Key, Account: m.Account, Limit: m.Limit, WindowMS: milliseconds(m.Rule.Window),
			Peak: m.peak, Usage: float64(m.peak) / float64(m.Limit), Over: m.over, window: m.Rule.Window,
		})
	}
	if p.Totals.Requests > most {
		const note = "Peaks and excesses cover only the first %s (%d requests)."
		p.Notes = append(p.Notes, fmt.Sprintf(note, reached.Round(time.Millisecond), most))
	}
	p.Notes = append(p.Notes, w.notes(p.Exceeded() > 0, p.Totals.Requests <= most)...)
	return p
}

// sortByRule puts meters in the order of the profile's rules, then by account and key.
func (w *Workload) sortByRule(meters []*meter) {
	place := map[*limits.Rule]int{}
	for i := range w.profile.Rules {
		place[&w.profile.Rules[i]] = i
	}
	slices.SortFunc(meters, func(a, b *meter) int {
		return cmp.Or(place[a.Rule]-place[b.Rule], cmp.Compare(a.Account, b.Account), cmp.Compare(a.Key, b.Key))
	})
}

// Exceeded returns how many buckets are offered more than their limit.
func (p *Prediction) Exceeded() int {
	n := 0
	for i := range p.Buckets {
		if p.Buckets[i].Over > 0 {
			n++
		}
	}
	return n
}

// Fullest returns the greatest share of its limit that any bucket is offered.
func (p *Prediction) Fullest() (usage float64) {
	for i := range p.Buckets {
		usage = max(usage, p.Buckets[i].Usage)
	}
	return usage
}

// notes says what the figures leave out, and where they contradict what the plan expects.
func (w *Workload) notes(exceeded, whole bool) []string {
	var notes []string
	for i := range w.Streams {
		if s := &w.Streams[i]; s.Rate.Max {
			notes = append(notes, fmt.Sprintf("Stream %q has rate: max, so it has no schedule and is left out.", s.Name))
			whole = false
		}
	}
	needsOrders := func(s Stream) bool {
		return s.Op == limits.OpAmend || s.Op == limits.OpCancel || s.Op == limits.OpCancelAlgo
	}
	if slices.ContainsFunc(w.Streams, needsOrders) {
		notes = append(notes, "Any orders that the run has to place for amendments or cancels to work on are left out.")
	}
	switch expected := w.Plan.Expect.Throttled; {
	case w.Plan.Limiter.Kind != "none":
		notes = append(notes, fmt.Sprintf("This is the load before the %s limiter holds any of it back.", w.Plan.Limiter.Kind))
	case expected != nil && expected.MaxShare == 0 && exceeded:
		notes = append(notes, "The plan expects no throttling, yet it exceeds a limit: the run would fail.")
	case expected != nil && expected.Some && !exceeded && whole:
		notes = append(notes, "The plan expects some throttling, yet it exceeds no limit: the run would not pass.")
	}
	return notes
}

// measure charges up to most requests to their buckets, and returns when the last of them is due.
func (w *Workload) measure(most int64) (meters []*meter, reached time.Duration) {
	index, cursor := w.index(), w.Shots()
	var request limits.Request
	var charges []limits.Charge
	for range most {
		shot, ok := cursor.Next()
		if !ok {
			break
		}
		w.Streams[shot.Stream].Request(&request, shot)
		charges, reached = index.Charges(charges[:0], &request), shot.Due
		for _, bucket := range index.Buckets()[len(meters):] {
			admitted := window.New(limits.Sliding, bucket.Limit, bucket.Rule.Window, 0)
			meters = append(meters, &meter{Bucket: bucket, admitted: admitted})
		}
		for _, charge := range charges {
			meters[charge.Bucket.ID].add(shot.Due, charge.Cost)
		}
	}
	return meters, reached
}

// meter measures what is offered to one bucket.
type meter struct {
	*limits.Bucket
	admitted  window.Window
	recent    []offer // within the last window
	sum, peak int
	over      int64
}

type offer struct {
	at   time.Duration
	cost int
}

func (m *meter) add(at time.Duration, cost int) {
	for len(m.recent) > 0 && m.recent[0].at <= at-m.Rule.Window {
		m.sum -= m.recent[0].cost
		m.recent = m.recent[1:]
	}
	m.sum += cost
	m.recent = append(m.recent, offer{at, cost})
	m.peak = max(m.peak, m.sum)
	fits := min(cost, m.admitted.Room(at))
	m.admitted.Take(at, fits)
	m.over += int64(cost - fits)
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
