package analyze

import (
	"github.com/ratebench/ratebench/analyze/internal/conformance"
	"github.com/ratebench/ratebench/analyze/internal/measure"
	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/history"
)

// Judge judges a history, or several as one: the shards of a run, or runs or clients that
// shared an account. They must be of one kind, venue and profile. It reads the records once, and
// again only to explain something, in memory that does not grow with their number.
//
// A probe or a capacity search gets its figures but no checks; see [Result.Add].
func Judge(histories ...*history.History) (*Result, error) {
	set, err := merge.New(histories)
	if err != nil {
		return nil, err
	}
	t, err := newTraffic(set)
	if err != nil {
		return nil, err
	}
	var found *judgement
	switch {
	case set.Kind == history.KindRun:
		found, err = judgeRun(t)
	case set.Foreign():
		found, err = judgeClient(t)
	default:
		found, err = judgeStudy(t)
	}
	if err != nil {
		return nil, err
	}
	return newResult(t, found), nil
}

// traffic is the requests of a set of histories, and what is measured of every kind.
type traffic struct {
	set     *merge.Set
	charger *merge.Charger
	tally   *measure.Tally
	meters  *measure.Meters
	phases  measure.Phases

	// These are set by read.
	totals    measure.Totals
	firstOver map[*measure.Meter]*verdict.Evidence // of each bucket that is over
}

func newTraffic(set *merge.Set) (*traffic, error) {
	end, err := set.End()
	if err != nil {
		return nil, err
	}
	return &traffic{
		set:     set,
		charger: set.NewCharger(),
		tally:   measure.NewTally(set, end),
		meters:  measure.NewMeters(set.Origin, end),
		phases:  measure.NewPhases(set.Phases()),
	}, nil
}

// read makes the one pass that every history needs. It shows each request to see, after the meters.
func (t *traffic) read(see func(*merge.Request)) error {
	err := t.charger.Replay(func(r *merge.Request) bool {
		stream := t.tally.Add(r)
		t.meters.Add(r, stream)
		t.phases.Add(r, t.meters)
		see(r)
		return true
	})
	if err != nil {
		return err
	}
	t.tally.Finish()
	t.totals = t.tally.Cells.Totals()
	t.firstOver, err = gatherFirstOver(t)
	return err
}

// judgement is what the checks make of the traffic.
type judgement struct {
	// checks are in the order of the report. Of those with the worst verdict the first
	// gives the reason, so whatever can be the cause of another comes before it.
	checks    []*verdict.Check
	diagnosis diagnosis
	venue     conformance.Report
	notes     []string
}

// add appends the checks that apply.
func (j *judgement) add(checks ...*verdict.Check) {
	for _, c := range checks {
		if !c.Empty() {
			j.checks = append(j.checks, c)
		}
	}
}

// judgeStudy measures a probe or a capacity search, whose checks are its caller's.
func judgeStudy(t *traffic) (*judgement, error) {
	if err := t.read(func(*merge.Request) {}); err != nil {
		return nil, err
	}
	found := &judgement{}
	found.add(cleanupCheck(t.set))
	return found, nil
}

// sayIfCutShort casts doubt on a history that did not reach its end. what is "the run" or "the recording".
func sayIfCutShort(c *verdict.Check, set *merge.Set, host int, what string) {
	var how string
	switch ending := set.Histories[host].Ending; {
	case ending == nil:
		how = "was killed, so the fate of its last orders is not known"
	case ending.Interrupted:
		how = "was interrupted"
	case ending.Error != "":
		how = "stopped early: " + ending.Error
	default:
		return
	}
	c.Doubt("%s", set.About(host, what+" "+how))
}
