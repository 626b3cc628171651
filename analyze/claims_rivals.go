package analyze

import (
	"fmt"
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze/internal/conformance/explain"
	"github.com/ratebench/ratebench/plans"
)

// maxPaired is how many buckets an independence claim tries in every pair. Each further one meets only the one before it.
const maxPaired = 8

// rival is a limiter under which a claim would be false. Its budgets share one reading.
type rival struct {
	name    string
	budgets []rivalBudget
}

type rivalBudget struct {
	explain.Options
	takes func(*taped) bool
	// guest marks the events that the profile charges elsewhere, so that their refusals are not this budget's.
	guest func(*taped) bool
}

// ruledOut plays the tape against r, and reports whether the answers before until leave it no reading.
func (r *rival) ruledOut(tape *claimTape, until time.Duration) bool {
	var allowed, against explain.Readings
	for _, b := range r.budgets {
		b.Start = explain.Never
		budget := explain.NewWakefulBudget(b.Options)
		for i := range tape.events {
			if !b.takes(&tape.events[i]) {
				continue
			}
			e := tape.events[i].Event
			if b.guest != nil && b.guest(&tape.events[i]) {
				e.Blame = nil
			}
			budget.Add(&e)
		}
		budget.Advance(until)
		proofs, _ := budget.Proofs()
		allowed, against = allowed|b.Allowed, against|proofs.Against()
	}
	return allowed != 0 && allowed&^against == 0
}

// rivals returns what c says and what must be ruled out for it to pass, or why its traffic cannot test it.
func (c *claim) rivals() (statement string, rivals []rival, gap string) {
	first := c.ledgers[0].bucket
	limit := limitText(first.Limit, first.Rule.Window)
	switch c.Kind {
	case plans.ClaimLimit:
		return fmt.Sprintf("the %s limit is %s", first.Rule.Name, limit), c.otherLimits(), ""
	case plans.ClaimRecovery:
		if !c.recovered() {
			gap = "nothing was admitted after a refusal"
		}
		return fmt.Sprintf("the %s limit is back %s after it ran out", first.Rule.Name, duration(first.Rule.Window)), []rival{c.scaled(0, 25)}, gap
	case plans.ClaimShared:
		return c.apart()
	case plans.ClaimIndependent:
		return c.together()
	case plans.ClaimExempt:
		return fmt.Sprintf("the %s limit does not count %s", first.Rule.Name, list(c.Streams)), c.counted(), ""
	}
	return "", nil, fmt.Sprintf("this version of ratebench does not know claims of kind %q", c.Kind)
}

func (c *claim) otherLimits() []rival {
	rivals := []rival{c.scaled(10, 0), c.scaled(0, 25), c.scaled(0, -25)}
	if c.ledgers[0].bucket.Limit > 1 {
		rivals = append(rivals, c.scaled(-10, 0))
	}
	return rivals
}

// scaled is c's rule with its limit and window changed by so many percent, the limit by at least one.
func (c *claim) scaled(limit, window int) rival {
	var r rival
	for _, l := range c.ledgers {
		b := rivalBudget{Options: l.budget.Options, takes: func(e *taped) bool { return e.ledger == l }}
		if limit > 0 {
			b.Limit += max(b.Limit*limit/100, 1)
		} else if limit < 0 {
			b.Limit = max(b.Limit-max(b.Limit*-limit/100, 1), 1)
		}
		b.Window += b.Window / 100 * time.Duration(window)
		r.name, r.budgets = limitText(b.Limit, b.Window), append(r.budgets, b)
	}
	return r
}

// recovered reports whether one of c's streams was admitted to a bucket after that bucket had refused.
func (c *claim) recovered() bool {
	refused := map[*ledger]time.Duration{}
	for i := range c.tape.events {
		e := &c.tape.events[i]
		at, has := refused[e.ledger]
		switch {
		case has && e.Admitted > 0 && e.Lo > at && slices.Contains(c.Streams, e.Label.Stream):
			return true
		case !has && e.Blamed() && slices.Contains(c.ledgers, e.ledger):
			refused[e.ledger] = e.Hi
		}
	}
	return false
}

// apart gives each stream and instrument of a shared bucket the whole limit.
func (c *claim) apart() (statement string, rivals []rival, gap string) {
	var streams, instruments []string
	for _, l := range c.ledgers {
		streams, instruments = nil, nil
		var parts []explain.Label
		for i := range c.tape.events {
			if e := &c.tape.events[i]; e.ledger == l && slices.Contains(c.Streams, e.Label.Stream) {
				parts, streams, instruments = appendNew(parts, *e.Label), appendNew(streams, e.Label.Stream), appendNew(instruments, e.Label.Instrument)
			}
		}
		if len(parts) < 2 || len(streams) < len(c.Streams) {
			return "", nil, "by the profile, its streams and instruments do not meet in " + bucketTitle(l.bucket)
		}
		r := rival{name: "a budget for each"}
		for _, part := range parts {
			// Traffic that the claim does not name stays in every part, so that it cannot pass for sharing.
			r.budgets = append(r.budgets, rivalBudget{Options: l.budget.Options, takes: func(e *taped) bool {
				return e.ledger == l && (*e.Label == part || !slices.Contains(c.Streams, e.Label.Stream))
			}})
		}
		rivals = append(rivals, r)
	}
	who, b := "streams "+list(c.Streams), c.ledgers[0].bucket
	if len(streams) == 1 {
		who = fmt.Sprintf("%d instruments", len(instruments))
	}
	return fmt.Sprintf("%s share one %s limit", who, b.Rule.Name), rivals, ""
}

// together joins the buckets two at a time, under the limit of either.
func (c *claim) together() (statement string, rivals []rival, gap string) {
	if len(c.ledgers) < 2 {
		return "", nil, "by the profile, its streams all draw on " + bucketTitle(c.ledgers[0].bucket)
	}
	for i, a := range c.ledgers {
		for j, b := range c.ledgers[:i] {
			if i >= maxPaired && j < i-1 {
				continue
			}
			for _, o := range slices.Compact([]explain.Options{a.budget.Options, b.budget.Options}) {
				rivals = append(rivals, rival{
					name:    fmt.Sprintf("%s and %s sharing %s", bucketTitle(b.bucket), bucketTitle(a.bucket), limitText(o.Limit, o.Window)),
					budgets: []rivalBudget{{Options: o, takes: func(e *taped) bool { return e.ledger == a || e.ledger == b }}},
				})
			}
		}
	}
	if len(c.Rules) == 1 {
		return fmt.Sprintf("the %s limit is kept apart for each of %d keys", c.Rules[0], len(c.ledgers)), rivals, ""
	}
	return "there are separate budgets for " + list(c.Rules), rivals, ""
}

// counted charges each exempt stream in turn to the rule's buckets of the same account and key.
func (c *claim) counted() []rival {
	var rivals []rival
	for _, stream := range c.Streams {
		r := rival{name: fmt.Sprintf("%s counting %s", c.Rules[0], stream)}
		for _, l := range c.ledgers {
			guest := func(e *taped) bool {
				from, to := e.ledger.bucket, l.bucket
				return e.own && e.Label.Stream == stream && (to.Account == "" || to.Account == from.Account) &&
					(to.Key == "" || to.Key == from.Key || to.Key == e.Label.Instrument)
			}
			r.budgets = append(r.budgets, rivalBudget{Options: l.budget.Options, guest: guest, takes: func(e *taped) bool { return e.ledger == l || guest(e) }})
		}
		rivals = append(rivals, r)
	}
	return rivals
}
