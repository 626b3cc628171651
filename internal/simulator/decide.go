package simulator

import (
	"cmp"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
)

// maxQueue is the longest that a request waits for a limited service rate.
const maxQueue = 2 * time.Second

// handle takes a call that has just arrived through to its reply, and returns when that is to leave.
func (s *Server) handle(c *Call) time.Duration {
	in := s.elapsed()
	c.In = s.host.Clock(in)
	s.dialect.Read(c)
	if c.Socket != nil {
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
	if !c.Refused && c.Request.Op != "" {
		s.misbehave(c, now)
	}
	if !c.Refused && c.Request.Op != "" {
		s.limit(c, now)
	}
	if !c.Refused {
		s.dialect.Apply(c)
	}
	out := s.thaw(now + c.Hold)
	c.Out = s.host.Clock(out)
	s.dialect.Write(c)
	s.account(c, in, now, out)
	return out
}

// misbehave applies the faults and the service rate.
func (s *Server) misbehave(c *Call, now time.Duration) {
	order := isOrderOp(c.Request.Op)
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
	for i, rule := range s.limiter.admit(now, c.via(), &c.Request, exempt) {
		if rule != nil && !exempt(i) {
			c.Results[i].Outcome, c.Results[i].Code = history.Throttled, cmp.Or(rule.Code, s.facts.Throttles[0])
		}
	}
	if s.host.Quotas {
		if c.Quota, _ = s.limiter.Quota(); c.Fault == WrongQuota {
			c.Quota.Remaining = c.Quota.Limit - 1
		}
	}
}
