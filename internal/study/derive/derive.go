// Package derive writes the plan that resembles a recorded client.
//
// It finds each bucket's busiest window and what was sent in it, and sends those loads together. Where the
// client's peaks came at different times, and together would overfill a bucket that they share, they go in turn.
package derive

import (
	"fmt"
	"time"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// Venue is what the plan will be run against.
type Venue struct {
	Facts  *venue.Facts
	Listed []venue.Instrument // by its simulator
}

// Plan returns the plan that loads every bucket as the busiest window of the judged client did.
// Its Source is the commented file.
func Plan(client *analyze.Result, v Venue) (*plans.Plan, error) {
	first := client.Histories[0]
	traffic, err := measure(client, v.Facts)
	if err != nil {
		return nil, err
	}
	phases := pack(traffic.peaks)
	if len(phases) == 0 {
		return nil, input.Errorf("the client sent nothing that a limit counts and a plan can send").At(first.Dir, 0).
			Fix("record it while it places orders, as with: ratebench verify --scenario volatile")
	}
	names := newNames(traffic.flows, first.Profile, v.Listed)
	d := draft{client: client, venue: v.Facts.Name, names: names}
	d.schedule(phases, first.Profile)
	d.notes = append(traffic.leftOut(client.Buckets), names.notes()...)

	plan, err := d.parse()
	if err != nil {
		return nil, err
	}
	workload, err := schedule.Resolve(plan, v.Facts, schedule.WithUnlisted(v.Listed, plan), first.Profile)
	if err != nil {
		return nil, err
	}
	d.notes = append(d.notes, differences(traffic.peaks, workload.Predict(), names)...)
	return d.parse()
}

// differences names the buckets that the plan loads otherwise than the client did.
func differences(peaks []*peak, predicted *schedule.Prediction, names *names) []string {
	const tolerance = 0.12
	planned := map[string]int{}
	for _, b := range predicted.Buckets {
		planned[show.Bucket(b.Rule, b.Key, b.Account)] = b.Peak
	}
	var list []string
	for _, p := range peaks {
		name := names.bucket(p.bucket)
		got := planned[name]
		off := float64(max(got, p.most) - min(got, p.most))
		newlyOver := got > p.bucket.Limit && p.most <= p.bucket.Limit
		if newlyOver || off > max(1, tolerance*float64(p.most)) {
			list = append(list, fmt.Sprintf("%s peaks at %d, not %d", name, got, p.most))
		}
	}
	if len(list) == 0 {
		return nil
	}
	return []string{"Unlike the client: " + firstFew(list) + "."}
}

// longestWindow returns the longest window of the limits that the phases load.
func longestWindow(phases []phase) (longest time.Duration) {
	for _, p := range phases {
		for _, l := range p {
			longest = max(longest, l.window)
		}
	}
	return longest
}

func isPlaced(op limits.Op) bool { return op == limits.OpOrder || op == limits.OpAlgo }
