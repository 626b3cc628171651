package simulator

import (
	"cmp"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// maxQueue is the longest that a request waits for a limited service rate.
const maxQueue = 2 * time.Second

// handle takes a call that has just arrived through to its reply, and returns when that is to leave.
func (s *Server) handle(c *Call) time.Duration {
	in := s.elapsed()
	c.In = s.host.Clock(in)
	s.dialect.Read(c)
	if c.Socket != nil && s.limiter.countsByConnection(c.Request.Op) {
		c.Request.Connection = c.Connection
	}
	if len(c.Results) == 0 {
		c.Results = append(c.Results, Result{Outcome: history.Accepted})
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	s.requests++
	now := s.elapsed()
	c.Now = s.host.Clock(now)
	s.scenario.observe(c, now)
	if !c.Refused && c.Request.Op != "" {
		s.misbehave(c, now)
	}
	if !c.Refused && c.Request.Op != "" {
		s.limit(c, now)
	}
	if !c.Refused {
		s.dialect.Apply(c)
	}
	out := s.afterFreeze(now + c.Hold)
	c.Out = s.host.Clock(out)
	s.dialect.Write(c)
	s.tally(c, in, now, out)
	return out
}

// misbehave applies the faults and the service rate.
func (s *Server) misbehave(c *Call, now time.Duration) {
	order := c.Request.Op.CarriesOrders()
	if order && s.firstOrder.Load() == nil {
		s.startTimedFaults(now)
	}
	c.Fault = s.pickFault(c, now)
	c.Refused = slices.Contains(refusing, c.Fault)
	if c.Refused || !order || s.options.ServiceRate == 0 {
		return
	}
	if s.busyUntil-now > maxQueue {
		c.Fault, c.Refused = Overload, true
		return
	}
	s.busyUntil = max(s.busyUntil, now) + time.Duration(float64(time.Second)/s.options.ServiceRate)
	c.Hold = s.busyUntil - now
}

func (s *Server) limit(c *Call, now time.Duration) {
	exempt := func(i int) bool { return c.Results[i].Outcome != history.Accepted }
	throttled := false
	for i, rule := range s.limiter.admit(now, c.via(), &c.Request, exempt) {
		if rule != nil && !exempt(i) {
			s.throttle(&c.Results[i], rule)
			throttled = true
		}
	}
	if s.scenario.squeezing && !throttled {
		s.squeeze(c)
	}
	if !s.host.Quotas {
		return
	}
	c.Quota, _ = s.limiter.Quota()
	switch {
	case c.squeezed:
		c.Quota.Remaining = 0
	case c.Fault == WrongQuota:
		c.Quota.Remaining = c.Quota.Limit - 1
	}
}

func (s *Server) throttle(result *Result, rule *limits.Rule) {
	result.Outcome, result.Code = history.Throttled, cmp.Or(rule.Code, s.facts.Throttles[0])
}

// squeeze refuses a request that the limits allow, as if another process had used them up.
// Connecting, logging in and subscribing go on working.
func (s *Server) squeeze(c *Call) {
	rule := s.limiter.firstRule()
	if rule == nil || c.Request.Op == limits.OpControl && c.via() == "ws" {
		return
	}
	for i := range c.Results {
		if c.Results[i].Outcome == history.Accepted {
			s.throttle(&c.Results[i], rule)
			c.squeezed = true
		}
	}
}
