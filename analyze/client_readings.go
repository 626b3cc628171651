package analyze

import (
	"cmp"
	"slices"

	"github.com/ratebench/ratebench/analyze/internal/measure"
	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
)

// reading is the history with some of its questions answered otherwise than as recorded.
type reading struct {
	questions []question
	answers   []answer // one for each question
	meters    *measure.Meters
	standing  standing
}

// readings lists every combination of answers but the recorded one, those with the fewest changes first.
func readings(questions []question) []*reading {
	all := []*reading{{}}
	for _, q := range questions {
		for _, base := range slices.Clone(all) {
			for _, a := range q.answers {
				all = append(all, &reading{
					questions: append(slices.Clone(base.questions), q),
					answers:   append(slices.Clone(base.answers), a),
				})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b *reading) int { return cmp.Compare(len(a.answers), len(b.answers)) })
	return all[1:]
}

// otherVerdict returns a reading whose verdict is not that of the history as recorded, or nil if all agree.
// It reads only the records that are judged.
func (a *ambiguities) otherVerdict(recorded standing, judged func(*history.Record) bool) (*reading, error) {
	others := readings(a.questions())
	if len(others) == 0 || recorded.verdict() == verdict.Inconclusive {
		return nil, nil
	}
	var feeds []func(*history.Record, int)
	for _, other := range others {
		feeds = append(feeds, other.start(a.set))
	}
	err := a.set.Each(func(r *history.Record, host int) bool {
		if !judged(r) {
			return true
		}
		for _, feed := range feeds {
			feed(r, host)
		}
		return true
	})
	if err != nil {
		return nil, err
	}
	for _, other := range others {
		other.standing = standingOf(a.set, other.meters.All())
		if other.standing.verdict() != recorded.verdict() {
			return other, nil
		}
	}
	return nil, nil
}

// start gives the reading its meters, and returns the function that takes each record.
func (g *reading) start(set *merge.Set) func(r *history.Record, host int) {
	g.meters = measure.NewMeters(set.Origin, 0)
	charger := set.NewCharger()
	var copied history.Record
	var currentHost int

	pass := func(r *history.Record) { g.meters.Add(charger.Charge(r, currentHost), nil) }
	for _, a := range g.answers {
		next := pass
		pass = func(r *history.Record) { a.rewrite(r, next) }
	}
	return func(r *history.Record, host int) {
		orders := append(copied.Orders[:0], r.Orders...)
		copied, currentHost = *r, host
		copied.Orders = orders
		pass(&copied)
	}
}

// say states that the verdict depends on how the history is read.
func (g *reading) say(c *verdict.Check, recorded standing) {
	var doubts, supposing []string
	for i, q := range g.questions {
		doubts = append(doubts, q.doubt)
		supposing = append(supposing, g.answers[i].supposing)
		c.Aside("%s", q.remedy)
	}
	c.Doubt("%s, which decides the verdict: if %s, the client is %s; otherwise it may be %s",
		show.List(doubts), show.List(supposing), g.standing, recorded)
}

// String completes "the client is".
func (s standing) String() string {
	switch s.verdict() {
	case verdict.Fail:
		return "over " + verdict.Name(s.over[0].Bucket)
	case verdict.Inconclusive:
		return "at the edge of " + verdict.Name(s.tooClose[0].Bucket)
	}
	return "within every limit"
}
