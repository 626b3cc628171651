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
// Each asks the questions anew, since an answer may keep count of the records that it has seen.
func readings(ask func() []question) []*reading {
	var all []*reading
	for _, choices := range combinations(ask()) {
		questions, g := ask(), &reading{}
		for _, c := range choices {
			g.questions = append(g.questions, questions[c.question])
			g.answers = append(g.answers, questions[c.question].answers[c.answer])
		}
		all = append(all, g)
	}
	return all
}

// choice is an answer to a question, by their places.
type choice struct{ question, answer int }

// combinations lists the ways to answer one or more of the questions, the shortest first.
func combinations(questions []question) [][]choice {
	all := [][]choice{nil}
	for i, q := range questions {
		for _, base := range slices.Clone(all) {
			for j := range q.answers {
				all = append(all, append(slices.Clone(base), choice{i, j}))
			}
		}
	}
	slices.SortStableFunc(all, func(a, b []choice) int { return cmp.Compare(len(a), len(b)) })
	return all[1:]
}

// otherReadings judges the history in each other way that it can be read, unless it is inconclusive as recorded.
// It reads only the records that are judged.
func (a *ambiguities) otherReadings(recorded standing, judged func(*history.Record) bool) ([]*reading, error) {
	if recorded.verdict() == verdict.Inconclusive {
		return nil, nil
	}
	others := readings(a.questions)
	if len(others) == 0 {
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
	}
	return others, nil
}

// disagreeing returns the first reading whose verdict is not that of the history as recorded, or nil.
func disagreeing(others []*reading, recorded standing) *reading {
	for _, other := range others {
		if other.standing.verdict() != recorded.verdict() {
			return other
		}
	}
	return nil
}

// keepingTo returns the first reading in which the client is over no bucket of m's rule, or nil.
func keepingTo(others []*reading, m *measure.Meter) *reading {
	sameRule := func(over *measure.Meter) bool { return over.Bucket.Rule.Name == m.Bucket.Rule.Name }
	for _, other := range others {
		if !slices.ContainsFunc(other.standing.over, sameRule) {
			return other
		}
	}
	return nil
}

// surestFirst moves to the front the buckets whose rules are over however the history is read.
func surestFirst(over []*measure.Meter, others []*reading) []*measure.Meter {
	var sure, unsure []*measure.Meter
	for _, m := range over {
		if keepingTo(others, m) == nil {
			sure = append(sure, m)
		} else {
			unsure = append(unsure, m)
		}
	}
	return append(sure, unsure...)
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
	doubts, supposing := g.inWords()
	c.Doubt("%s, which decides the verdict: if %s, the client is %s; otherwise it may be %s", doubts, supposing, g.standing, recorded)
	g.sayRemedies(c)
}

// sayOtherLimit states that the client fails in this reading too, but for another limit.
func (g *reading) sayOtherLimit(c *verdict.Check) {
	doubts, supposing := g.inWords()
	c.Fail("it fails either way, but %s: if %s, the client is %s instead", doubts, supposing, g.standing)
	g.sayRemedies(c)
}

// inWords returns what the history leaves open, and what this reading supposes.
func (g *reading) inWords() (string, string) {
	var doubts, supposing []string
	for i, q := range g.questions {
		doubts = append(doubts, q.doubt)
		supposing = append(supposing, g.answers[i].supposing)
	}
	return show.List(doubts), show.List(supposing)
}

func (g *reading) sayRemedies(c *verdict.Check) {
	for _, q := range g.questions {
		c.Aside("%s", q.remedy)
	}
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
