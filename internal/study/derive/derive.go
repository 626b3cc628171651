// Package derive writes the plan that resembles a recorded client.
//
// It finds each bucket's busiest window and what was sent in it, and sends those loads together. Where the
// client's peaks came at different times, and together would overfill a bucket that they share, they go in phases.
//
// The buckets that may bind first, called tight, get the client's load exactly, since they decide how far it can
// grow. The others may be a tenth off, which keeps the plan short.
package derive

import (
	"math"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/plans"
)

// Venue is what the plan will be run against.
type Venue struct {
	Facts  *venue.Facts
	Listed []venue.Instrument // by its simulator
	Limits string             // what to give as --limits, if the client was not judged by the venue's own
}

// Plan returns the plan that loads every bucket as the busiest window of the judged client did, and what
// its user should know about it. The plan's Source is the file, with those notes as comments.
func Plan(client *analyze.Result, v Venue) (plan *plans.Plan, notes []string, err error) {
	first := client.Histories[0]
	traffic, err := measure(client, v)
	if err != nil {
		return nil, nil, err
	}
	if len(traffic.peaks) == 0 {
		return nil, nil, input.Errorf("the client sent nothing that a limit counts and a plan can send").At(first.Dir, 0).
			Fix("record it while it places orders, as with: ratebench verify --scenario volatile")
	}
	fullest := fullestFirst(traffic.peaks)[0]
	traffic.markTight(fullest)
	d := &draft{client: client, venue: v, names: newNames(traffic.flows, first.Profile, v.Listed)}
	d.origin = Origin{Limits: v.Limits, LeftOut: traffic.fullestLeftOut(client.Buckets, first.Profile)}
	predicted, err := d.fit(pack(traffic.peaks), fullest.use())
	if err != nil {
		return nil, nil, err
	}

	d.notes = outlook(fullest, d.origin.LeftOut)
	d.notes = append(d.notes, d.names.notes()...)
	d.notes = append(d.notes, differences(traffic.peaks, predicted, d.names)...)
	d.notes = append(d.notes, traffic.unsentNotes()...)
	plan, err = d.parse()
	return plan, append(d.notes, d.origin.lines()...), err
}

// fit gives the draft its streams, so that its fullest bucket is used as much as the client's, and returns their load.
// It keeps the client's bursts unless they spoil that, as those of several streams can when they meet in one window.
func (d *draft) fit(phases []phase, use float64) (*schedule.Prediction, error) {
	const tolerance = 0.02
	miss := func(p *schedule.Prediction) float64 { return math.Abs(p.Fullest()/use - 1) }
	bursty, err := d.predict(phases)
	if err != nil || miss(bursty) <= tolerance {
		return bursty, err
	}
	even, err := d.predict(withoutTightBursts(phases))
	if err != nil || miss(even) < miss(bursty) {
		return even, err
	}
	return d.predict(phases)
}

// predict makes the draft send the phases, and returns the load that it then causes.
func (d *draft) predict(phases []phase) (*schedule.Prediction, error) {
	profile := d.client.Histories[0].Profile
	d.schedule(phases, profile)
	plan, err := d.parse()
	if err != nil {
		return nil, err
	}
	workload, err := schedule.Resolve(plan, d.venue.Facts, schedule.WithUnlisted(d.venue.Listed, plan), profile)
	if err != nil {
		return nil, err
	}
	return workload.Predict(), nil
}
