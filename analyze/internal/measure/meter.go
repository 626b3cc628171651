package measure

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// Meter is everything measured of one bucket. Its Counter is by the model that the client is held to.
type Meter struct {
	*Counter
	Bucket    *limits.Bucket
	Requests  int64
	Throttled int64 // of what was offered
	Orders    bool  // a request that carries orders was charged to it
	// WholeSeconds says that the time of one of its requests is known only to the second.
	WholeSeconds bool
	FirstOver    Stretch

	// Only planned or observed traffic can be held against a client, so the rest
	// leave out the moments at which set-up or clean-up requests were sent.
	Planned, PlannedOver int64
	// OwnSlack is the slack among the charges of one host, and JointSlack that among
	// the charges of several, which is only as good as their clocks.
	OwnSlack, JointSlack time.Duration
	// ArrivalSlack is the slack if each request arrived at the most favourable instant before its answer.
	ArrivalSlack time.Duration
	// Strict and Lax say that a stream drew on it that does, or does not, expect no throttling.
	Strict, Lax bool

	// These follow every model, for Survives.
	sliding       *Counter // may be the Counter itself
	anchored      anchoredWindows
	tokens        tokens
	tokensRefused bool

	host       int
	hostSince  int64 // what had been offered before the latest change of host
	lastAnswer time.Duration

	usage Usage
	step  cursor
}

// Stretch is the charges from a time on, until the bucket had been offered so much in all.
type Stretch struct {
	From, To time.Duration
	Offered  int64
}

// Usage is a bucket's use over time, in steps of equal length from Start.
type Usage struct {
	Start, Step time.Duration
	Peak        []int32
	Throttled   []int32
}

func newMeter(b *limits.Bucket, origin time.Time, s steps) *Meter {
	limit := LimitOf(b, origin)
	m := &Meter{
		Counter: NewCounter(limit), Bucket: b,
		OwnSlack: Never, JointSlack: Never, ArrivalSlack: Never,
		anchored: anchoredWindows{end: -Never}, tokens: newTokens(limit), lastAnswer: -Never,
		usage: Usage{Start: s.start, Step: s.length, Peak: make([]int32, s.count), Throttled: make([]int32, s.count)},
		step:  newCursor(s),
	}
	m.sliding = m.Counter
	if limit.Model != limits.Sliding {
		limit.Model = limits.Sliding
		m.sliding = NewCounter(limit)
	}
	return m
}

func (m *Meter) add(r *merge.Request, c limits.Charge, s *Stream) {
	for r.Sent >= m.step.end {
		m.nextStep()
	}
	if r.Host != m.host {
		m.host, m.hostSince = r.Host, m.Offered
	}
	cost := int64(c.Cost)
	over := m.Add(r.Sent, cost)
	if over > 0 && over == m.Over {
		m.FirstOver = Stretch{From: m.model.since(r.Sent), To: r.Sent, Offered: m.Offered}
	}
	m.addToOtherModels(r.Sent, cost)
	m.Requests++
	m.Orders = m.Orders || r.Op.CarriesOrders()
	m.WholeSeconds = m.WholeSeconds || r.Doubt == history.DoubtTime
	m.lastAnswer = max(m.lastAnswer, r.Answered, r.Sent)

	step := m.step.index
	m.usage.Peak[step] = max(m.usage.Peak[step], clamp32(m.Load))
	if throttled := int64(r.Throttled(c)); throttled > 0 {
		m.Throttled += throttled
		m.usage.Throttled[step] = clamp32(int64(m.usage.Throttled[step]) + throttled)
	}
	if r.Role == "" {
		m.Planned += cost
		m.PlannedOver += over
		m.noteSlack(r.Sent)
	}
	if s != nil {
		s.Overdriven = s.Overdriven || m.Load > m.Size
		m.Strict = m.Strict || s.Strict
		m.Lax = m.Lax || !s.Strict
	}
}

func (m *Meter) addToOtherModels(at time.Duration, cost int64) {
	if m.sliding != m.Counter {
		m.sliding.Add(at, cost)
	}
	if !m.tokensRefused {
		m.tokens.refill(at)
		m.tokensRefused = !m.tokens.take(at, cost)
	}
	m.anchored.add(&m.Limit, at, cost)
}

func (m *Meter) noteSlack(sent time.Duration) {
	if m.LastSlack == Never {
		return
	}
	oneHost := m.Offered-m.hostSince > m.Size
	if oneHost {
		m.OwnSlack = min(m.OwnSlack, m.LastSlack)
	} else {
		m.JointSlack = min(m.JointSlack, m.LastSlack)
	}
	if m.LastSlack < 0 {
		m.ArrivalSlack = min(m.ArrivalSlack, m.LastSlack+m.lastAnswer-sent)
	}
}

// nextStep opens a step of the usage with what earlier charges still take at its start.
func (m *Meter) nextStep() {
	load := m.model.loadAt(m.step.end)
	m.step.next()
	m.usage.Peak[m.step.index] = clamp32(load)
}

func clamp32(n int64) int32 { return int32(min(n, math.MaxInt32)) }

// Usage returns the use over time. Nothing may be added afterwards.
func (m *Meter) Usage() Usage {
	for m.step.end != Never {
		m.nextStep()
	}
	return m.usage
}

// WindowPeak is the most offered in one window. A token bucket has no windows of its own, so for it they slide.
func (m *Meter) WindowPeak() int64 {
	if m.Model == limits.TokenBucket {
		return m.sliding.Peak
	}
	return m.Peak
}

// Survives lists the models that would refuse nothing. A fixed window of unknown
// phase is as strict as a sliding one: it can fall on the fullest window.
func (m *Meter) Survives() []limits.Model {
	models := []limits.Model{}
	if m.sliding.Over == 0 {
		models = append(models, limits.Sliding, limits.Fixed)
	}
	if !m.anchored.refused {
		models = append(models, limits.Anchored)
	}
	if !m.tokensRefused {
		models = append(models, limits.TokenBucket)
	}
	return models
}

// Meters is a meter for each bucket of one index that was offered anything.
type Meters struct {
	byID   []*Meter
	origin time.Time
	end    time.Duration
	steps  steps
}

// NewMeters returns meters for a history that ends at end, with times that count from origin.
func NewMeters(origin time.Time, end time.Duration) *Meters { return &Meters{origin: origin, end: end} }

// Add offers a request's charges. s is its stream, if it has one.
func (ms *Meters) Add(r *merge.Request, s *Stream) {
	if ms.steps.count == 0 {
		ms.steps = newSteps(min(r.Sent, 0), ms.end) // set-up comes before the start
	}
	for _, c := range r.Charges {
		id := c.Bucket.ID
		for len(ms.byID) <= id {
			ms.byID = append(ms.byID, nil)
		}
		if ms.byID[id] == nil {
			ms.byID[id] = newMeter(c.Bucket, ms.origin, ms.steps)
		}
		ms.byID[id].add(r, c, s)
	}
}

// Of returns a bucket's meter, or nil.
func (ms *Meters) Of(b *limits.Bucket) *Meter {
	if b.ID >= len(ms.byID) {
		return nil
	}
	return ms.byID[b.ID]
}

// All returns the meters, the fullest first.
func (ms *Meters) All() []*Meter { return ms.Where(func(*Meter) bool { return true }) }

// Where returns the meters that pass the test, the fullest first.
func (ms *Meters) Where(test func(*Meter) bool) []*Meter {
	var found []*Meter
	for _, m := range ms.byID {
		if m != nil && test(m) {
			found = append(found, m)
		}
	}
	slices.SortFunc(found, func(a, b *Meter) int {
		return cmp.Or(cmp.Compare(b.Use(), a.Use()), compareNames(a.Bucket, b.Bucket))
	})
	return found
}

func compareNames(a, b *limits.Bucket) int {
	return cmp.Or(
		cmp.Compare(a.Rule.Name, b.Rule.Name),
		cmp.Compare(a.Key, b.Key),
		cmp.Compare(a.Account, b.Account),
		cmp.Compare(a.IP, b.IP),
	)
}
