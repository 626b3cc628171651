package analyze

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ratebench/ratebench/limits"
)

// meter is everything measured of one bucket.
type meter struct {
	gauge
	bucket    *limits.Bucket
	lenient   lenient
	throttled int64

	firstOver time.Duration // when the first order was over
	evidence  *Evidence

	// Only planned or observed traffic can be held against a client, so these leave out the
	// moments at which set-up or clean-up requests were sent.
	planned, plannedOver int64
	// ownSlack is the slack among orders of one host, and jointSlack that among orders of
	// several, which is only as good as their clocks.
	ownSlack, jointSlack time.Duration
	host                 int
	hostSince            int64 // the orders offered before the latest change of host

	// strict and lax say that a stream drew on it that does, or does not, expect no throttling.
	strict, lax bool

	steps   steps
	step    int
	stepEnd time.Duration
	usage   Usage
}

func newMeter(b *limits.Bucket, s steps) *meter {
	m := &meter{gauge: *newGauge(b.Limit, b.Rule.Window), bucket: b, ownSlack: never, jointSlack: never, steps: s, stepEnd: s.end(0)}
	m.lenient = newLenient(&m.gauge)
	m.usage = Usage{Start: s.start, Step: s.length, Peak: make([]int32, s.count), Throttled: make([]int32, s.count)}
	return m
}

// add offers a charge. s is nil for a request that no stream planned.
func (m *meter) add(v *visit, c *charge, s *stream) {
	for v.Sent >= m.stepEnd {
		m.nextStep()
	}
	if v.host != m.host {
		m.host, m.hostSince = v.host, m.offered
	}
	over := int64(m.gauge.add(v.Sent, c.cost))
	if over > 0 && over == m.over {
		m.firstOver = v.Sent
	}
	m.lenient.add(&m.gauge, v.Sent, int64(c.cost))
	m.throttled += int64(c.throttled)
	m.usage.Peak[m.step] = max(m.usage.Peak[m.step], clamp32(m.load))
	m.usage.Throttled[m.step] = clamp32(int64(m.usage.Throttled[m.step]) + int64(c.throttled))
	if s == nil {
		return
	}
	m.planned += int64(c.cost)
	m.plannedOver += over
	s.reached = s.reached || m.load > m.limit
	m.strict, m.lax = m.strict || s.strict, m.lax || !s.strict
	if m.offered-m.hostSince > m.limit {
		m.ownSlack = min(m.ownSlack, m.span)
	} else {
		m.jointSlack = min(m.jointSlack, m.span)
	}
}

// nextStep opens a step of the usage with what earlier orders leave in its first window.
func (m *meter) nextStep() {
	m.advance(m.stepEnd)
	m.step++
	m.stepEnd = m.steps.end(m.step)
	m.usage.Peak[m.step] = clamp32(m.load)
}

func clamp32(n int64) int32 { return int32(min(n, math.MaxInt32)) }

func (m *meter) result() Bucket {
	for m.step < m.steps.count-1 {
		m.nextStep()
	}
	b := Bucket{
		Rule: m.bucket.Rule.Name, Key: m.bucket.Key, Account: m.bucket.Account, Limit: m.bucket.Limit, WindowMS: milliseconds(m.window),
		Offered: m.offered, Peak: int(m.peak), Over: m.over, Throttled: m.throttled,
		Survives: m.lenient.survives(&m.gauge), FirstOver: m.evidence, Usage: m.usage,
	}
	if m.slack != never {
		b.SlackMS = new(milliseconds(m.slack))
	}
	return b
}

// standing says whether the client kept to the bucket: Inconclusive if an error of the times,
// within what the fleet allows for, could change the answer.
func (m *meter) standing(f *fleet) Verdict {
	own, joint := f.resolution, f.resolution+f.skew
	switch {
	case m.plannedOver > 0 && (m.ownSlack <= -max(own, 1) || m.jointSlack <= -max(joint, 1)):
		return Fail
	case m.plannedOver > 0, own > 0 && m.ownSlack < own, joint > 0 && m.jointSlack < joint:
		return Inconclusive
	}
	return Pass
}

func (m *meter) orderEntry() bool { return slices.ContainsFunc(m.bucket.Rule.Match.Ops, isOrderEntry) }

func isOrderEntry(op limits.Op) bool { return op != limits.OpRead && op != limits.OpControl }

// name is the bucket as a sentence mentions it: "the order limit on BTC-USDT".
func (m *meter) name() string {
	name := "the " + m.bucket.Rule.Name + " limit"
	if m.bucket.Key != "" {
		name += " on " + m.bucket.Key
	}
	if account := m.bucket.Account; account != "" && account != "default" {
		name += " of account " + account
	}
	return name
}

// rate is the bucket's limit in words: "60 per 2 s".
func (m *meter) rate() string { return fmt.Sprintf("%s per %s", number(m.limit), duration(m.window)) }

// units counts what the bucket counts: "3 orders", "1 request".
func (m *meter) units(n int64) string {
	if m.bucket.Rule.Cost == "requests" {
		return counted(n, "request")
	}
	return counted(n, "order")
}
