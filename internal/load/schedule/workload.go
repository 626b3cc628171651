// Package schedule turns a plan into the exact list of requests that a run sends,
// and when each is due. It reads no clock: one plan and seed give one schedule.
package schedule

import (
	"slices"
	"strconv"
	"time"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// Workload is a plan bound to a venue's instruments and limits. It does not change once made.
type Workload struct {
	Plan    *plans.Plan
	Streams []Stream

	profile       *limits.Profile
	shard, shards int64
	scaled        bool // by Scaled
}

// Stream is a plan's stream with its instruments chosen. Its Duration is never zero.
type Stream struct {
	plans.Stream
	Listed []*venue.Instrument // empty for a read that names none
	Call   *venue.Call
	// Requests and Orders count what the schedule holds, for all the instruments.
	// A read counts as one order. Both are zero under rate: max.
	Requests, Orders int64

	pace pace
	seen venue.Order // what the limits see of the plan's order parameters
}

// Request fills dst with what a limit sees of the shot, reusing dst.Orders.
func (s *Stream) Request(dst *limits.Request, shot Shot) {
	*dst = limits.Request{Op: s.Op, Account: s.Account, Endpoint: s.Endpoint, Orders: dst.Orders[:0]}
	if s.Op == limits.OpRead {
		dst.Scope = s.seen.Scope
	}
	if len(s.Listed) == 0 {
		return
	}
	if s.Op == limits.OpRead && dst.Scope == "" {
		dst.Scope = s.Listed[shot.Instrument].Type
	}
	entries, count := 1, shot.Orders
	if s.Mixed {
		entries, count = shot.Orders, 1
	}
	for k := range entries {
		id := s.Listed[(shot.Instrument+k)%len(s.Listed)].ID
		dst.Orders = append(dst.Orders, limits.Order{Instrument: id, Count: count, ELPTaker: s.ELPTaker, MMP: s.seen.MMP})
	}
}

// Instruments returns every instrument that a stream uses, once, in the order of the plan.
func (w *Workload) Instruments() []*venue.Instrument {
	var all []*venue.Instrument
	seen := map[string]bool{}
	for i := range w.Streams {
		for _, instrument := range w.Streams[i].Listed {
			if !seen[instrument.ID] {
				seen[instrument.ID] = true
				all = append(all, instrument)
			}
		}
	}
	return all
}

func (w *Workload) index() *limits.Index {
	var instruments []limits.Instrument
	for _, instrument := range w.Instruments() {
		instruments = append(instruments, instrument.Instrument)
	}
	return w.profile.Index(instruments...)
}

// Shard returns share index, from 0, of count. The shards take each stream's requests
// for each instrument in turn, and keep their Due and Seq.
func (w *Workload) Shard(index, count int) *Workload {
	part := *w
	part.Streams = slices.Clone(w.Streams)
	part.shard, part.shards = w.shard+int64(index)*w.shards, w.shards*int64(count)
	part.count()
	return &part
}

// Scaled returns the workload with every rate multiplied by factor, on the same
// instruments, lasting duration. A duration of zero keeps the plan's. Even streams end on a whole batch.
func (w *Workload) Scaled(factor float64, duration time.Duration) (*Workload, error) {
	if !(factor >= 1e-9 && factor <= 1e9) {
		return nil, input.Errorf("a plan cannot be scaled by %g", factor).Fix("use a factor above zero")
	}
	if duration == 0 {
		duration = w.Plan.Duration
	}
	plan, err := w.Plan.WithDuration(duration)
	if err != nil {
		return nil, err
	}
	scaled := *w
	scaled.scaled = true
	scaled.Plan, scaled.Streams = plan, slices.Clone(w.Streams)
	for i := range scaled.Streams {
		s := &scaled.Streams[i]
		if s.Rate.Max {
			return nil, scaled.errorf(s, "rate: max cannot be scaled").Fix("give the stream a rate")
		}
		rate := &plan.Streams[i].Rate
		rate.Count, rate.Share = tidy(rate.Count*factor), tidy(rate.Share*factor)
		s.Rate, s.Duration = *rate, plan.Streams[i].Duration
	}
	if err := scaled.schedule(); err != nil {
		return nil, err
	}
	return &scaled, nil
}

// tidy drops a product's binary noise, which would otherwise round 55.000000000000007 orders up to 56.
func tidy(v float64) float64 {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', 12, 64), 64)
	return v
}

// errorf returns an error at the stream's line.
func (w *Workload) errorf(s *Stream, format string, args ...any) *input.Error {
	return input.Errorf("stream %q: "+format, append([]any{s.Name}, args...)...).At(w.Plan.File, s.Line)
}
