package analyze

import (
	"slices"
	"time"
)

const (
	// Traffic "keeps to" a limit if it is over by no more than this share of the window:
	// a limiter with one mistake usually has no headroom either.
	jitterShare = 0.05
	// A client is taken to believe in a budget only if it used this much of it.
	believedFill = 0.5
	// maxParts bounds the budgets that one bucket is split into.
	maxParts = 2000
)

// kept says whether the traffic kept to the limit, give or take jitter.
func (g *gauge) kept() bool { return float64(g.slack) >= -jitterShare*float64(g.window) }

// suspect replays the traffic of a bucket that is over under the rules that
// its client may believe in. Rules are told apart by their shape, never by their names.
type suspect struct {
	j *judge
	m *meter

	byProcess    split[process]
	byTransport  split[string]
	byInstrument split[string]
	plain        *gauge // the orders that did not come through a batch call
	wrapped      *gauge // those that did
	requests     *gauge
	batches      bool
	beside       []*meter // the keyed buckets that the same orders are charged to

	shape   burstShape
	retries retries
}

type process struct {
	host   int
	source string
}

// split is a bucket as several budgets, each with the whole limit.
type split[K comparable] struct {
	parts  map[K]*gauge
	broken bool // a part is over, so there is no point in going on
}

func (s *split[K]) add(m *meter, key K, at time.Duration, cost int) {
	if s.broken {
		return
	}
	g := s.parts[key]
	if g == nil {
		if s.parts == nil {
			s.parts = map[K]*gauge{}
		}
		g = newGauge(m.bucket.Limit, m.window)
		s.parts[key] = g
	}
	g.add(at, cost)
	s.broken = !g.kept() || len(s.parts) > maxParts
}

// fill is the use of the fullest part, or -1 if the split does not explain the traffic.
func (s *split[K]) fill() float64 {
	var fill float64
	for _, g := range s.parts {
		fill = max(fill, g.fill())
	}
	if s.broken || len(s.parts) < 2 || fill < believedFill {
		return -1
	}
	return fill
}

func newSuspect(j *judge, m *meter) *suspect {
	same := func() *gauge { return newGauge(m.bucket.Limit, m.window) }
	return &suspect{j: j, m: m, plain: same(), wrapped: same(), requests: same(), shape: newBurstShape(m), retries: retries{window: same()}}
}

func (s *suspect) add(v *visit, c charge) {
	m := s.m
	s.byProcess.add(m, process{v.host, v.Source}, v.Sent, c.cost)
	s.byTransport.broken = s.byTransport.broken || v.Via == ""
	s.byTransport.add(m, v.Via, v.Sent, c.cost)
	if v.Batch {
		s.wrapped.add(v.Sent, c.cost)
	} else {
		s.plain.add(v.Sent, c.cost)
	}
	s.requests.add(v.Sent, 1)
	s.batches = s.batches || c.cost > 1
	s.shape.add(v.Sent, c.cost)
	over := s.retries.add(v.Sent, c)
	for i := range v.Orders {
		buckets := s.j.index.Of(&v.request, i)
		if !slices.Contains(buckets, m.bucket) {
			continue
		}
		o := &v.Orders[i]
		s.byInstrument.add(m, o.Instrument, v.Sent, min(max(o.Count, 1), c.cost))
		s.retries.follow(v.Record, o, over)
		for _, b := range buckets {
			if b != m.bucket && b.Key != "" && !b.Rule.Match.ELPTaker && !slices.Contains(s.beside, s.j.meters[b.ID]) {
				s.beside = append(s.beside, s.j.meters[b.ID])
			}
		}
	}
}

// findings names the mistake, trying the most particular signs first. If nothing fits it names none.
func (s *suspect) findings() []Finding {
	m := s.m
	switch {
	case s.retries.proven():
		return []Finding{s.retryStorm()}
	case m.kept():
		return []Finding{s.noHeadroom()}
	case s.shape.tokenBucket():
		return []Finding{s.burstEqualsLimit()}
	case s.stacked() && !s.keptBeside():
		return nil // the mistake on the buckets beside it may be all that there is
	}
	// Several beliefs can fit. A limiter holds traffic at its limit, so the fullest is the likeliest.
	var best Finding
	bestFill := -1.0
	for _, belief := range []func() (Finding, float64){
		s.splitByProcess, s.splitByTransport, s.optionFamily, s.noELPLimit, s.noAccountLimit, s.oneOrderBatch, s.batchAsOne,
	} {
		if finding, fill := belief(); fill > bestFill {
			best, bestFill = finding, fill
		}
	}
	switch {
	case bestFill >= 0:
		return []Finding{best}
	case !s.shape.unlimited():
		return nil
	case s.retries.likely():
		return []Finding{s.noLimiter(), s.retryStorm()}
	}
	return []Finding{s.noLimiter()}
}

// stacked says that the rule counts orders on top of a rule for each instrument.
func (s *suspect) stacked() bool {
	return len(s.beside) > 0 && (s.m.bucket.Key == "" || s.m.bucket.Rule.Match.ELPTaker)
}

func (s *suspect) keptBeside() bool {
	return !slices.ContainsFunc(s.beside, func(m *meter) bool { return !m.kept() })
}

func (s *suspect) fillBeside() (fill float64) {
	for _, m := range s.beside {
		fill = max(fill, m.fill())
	}
	return fill
}
