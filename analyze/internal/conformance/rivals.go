package conformance

import (
	"fmt"
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze/internal/conformance/explain"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/plans"
)

// maxPaired is how many buckets an independence claim tries in every pair. Each further one meets only the one before it.
const maxPaired = 8

// How far, in percent, a rival's limit and window are from the claim's.
const (
	limitStep  = 10
	windowStep = 25
)

// rival is a limiter under which a claim would be false. Its budgets share one reading.
type rival struct {
	name    string
	budgets []rivalBudget
}

type rivalBudget struct {
	explain.Options
	takes func(*loggedEvent) bool
	// borrows marks the events that the profile charges elsewhere, so that their refusals are not this budget's.
	borrows func(*loggedEvent) bool
}

// ruledOut reports whether the logged answers before until leave r no reading.
func (r *rival) ruledOut(log *claimLog, until time.Duration) bool {
	var allowed explain.Readings
	var proofs explain.Proofs
	for _, b := range r.budgets {
		allowed |= b.Allowed
		proofs = append(proofs, b.replay(log, until)...)
	}
	return allowed != 0 && proofs.RuleOut(allowed)
}

func (b rivalBudget) replay(log *claimLog, until time.Duration) explain.Proofs {
	b.Start = explain.Never
	budget := explain.NewWakefulBudget(b.Options)
	for i := range log.events {
		logged := &log.events[i]
		if !b.takes(logged) {
			continue
		}
		e := logged.Event
		if b.borrows != nil && b.borrows(logged) {
			e.Blame = nil
		}
		budget.Add(&e)
	}
	budget.Advance(until)
	proofs, _ := budget.Proofs()
	return proofs
}

// rivals returns what c says and what must be ruled out for it to pass, or why its traffic cannot test it.
func (c *claim) rivals() (statement string, rivals []rival, lacking string) {
	first := c.ledgers[0].bucket
	rule := first.Rule
	switch c.Kind {
	case plans.ClaimLimit:
		return fmt.Sprintf("the %s limit is %s", rule.Name, show.Limit(first.Limit, rule.Window)), c.otherLimits(), ""
	case plans.ClaimRecovery:
		if !c.recovered() {
			return "", nil, "nothing was admitted after a refusal"
		}
		statement = fmt.Sprintf("the %s limit is back %s after it ran out", rule.Name, show.Duration(rule.Window))
		return statement, []rival{c.scaled(0, windowStep)}, ""
	case plans.ClaimShared:
		return c.splitBudgets()
	case plans.ClaimIndependent:
		return c.joinedBudgets()
	case plans.ClaimExempt:
		return fmt.Sprintf("the %s limit does not count %s", rule.Name, show.List(c.Streams)), c.withoutExemption(), ""
	}
	return "", nil, fmt.Sprintf("this version of ratebench does not know claims of kind %q", c.Kind)
}

func (c *claim) otherLimits() []rival {
	rivals := []rival{c.scaled(limitStep, 0), c.scaled(0, windowStep), c.scaled(0, -windowStep)}
	if c.ledgers[0].bucket.Limit > 1 {
		rivals = append(rivals, c.scaled(-limitStep, 0))
	}
	return rivals
}

// scaled is c's rule with its limit and window changed by so many percent, the limit by at least one.
func (c *claim) scaled(limit, window int) rival {
	var r rival
	for _, l := range c.ledgers {
		b := rivalBudget{Options: l.budget.Options, takes: func(e *loggedEvent) bool { return e.ledger == l }}
		change := b.Limit * limit / 100
		if limit > 0 {
			change = max(change, 1)
		} else if limit < 0 {
			change = min(change, -1)
		}
		b.Limit = max(b.Limit+change, 1)
		b.Window += b.Window / 100 * time.Duration(window)
		r.name = show.Limit(b.Limit, b.Window)
		r.budgets = append(r.budgets, b)
	}
	return r
}

// recovered reports whether one of c's streams was admitted to a bucket after that bucket had refused.
func (c *claim) recovered() bool {
	refusedAt := map[*ledger]time.Duration{}
	for i := range c.log.events {
		e := &c.log.events[i]
		at, hasRefused := refusedAt[e.ledger]
		if hasRefused && e.Admitted > 0 && e.Lo > at && c.sent(e) {
			return true
		}
		if !hasRefused && e.Blamed() && slices.Contains(c.ledgers, e.ledger) {
			refusedAt[e.ledger] = e.Hi
		}
	}
	return false
}

// splitBudgets gives each stream and instrument of a shared bucket the whole limit.
func (c *claim) splitBudgets() (statement string, rivals []rival, lacking string) {
	who := "streams " + show.List(c.Streams)
	for _, l := range c.ledgers {
		parts, streams, instruments := c.partsOf(l)
		if len(parts) < 2 || len(streams) < len(c.Streams) {
			return "", nil, "by the profile, its streams and instruments do not meet in " + bucketTitle(l.bucket)
		}
		if len(streams) == 1 {
			who = fmt.Sprintf("%d instruments", len(instruments))
		}
		r := rival{name: "a budget for each"}
		for _, part := range parts {
			// Traffic that the claim does not name stays in every part, so that it cannot pass for sharing.
			takes := func(e *loggedEvent) bool { return e.ledger == l && (*e.Label == part || !c.sent(e)) }
			r.budgets = append(r.budgets, rivalBudget{Options: l.budget.Options, takes: takes})
		}
		rivals = append(rivals, r)
	}
	return fmt.Sprintf("%s share one %s limit", who, c.ledgers[0].bucket.Rule.Name), rivals, ""
}

// partsOf lists the kinds of request that c's streams charged to a ledger, and their streams and instruments.
func (c *claim) partsOf(l *ledger) (parts []explain.Label, streams, instruments []string) {
	for i := range c.log.events {
		e := &c.log.events[i]
		if e.ledger == l && c.sent(e) {
			parts = appendNew(parts, *e.Label)
			streams = appendNew(streams, e.Label.Stream)
			instruments = appendNew(instruments, e.Label.Instrument)
		}
	}
	return parts, streams, instruments
}

// joinedBudgets joins the buckets two at a time.
func (c *claim) joinedBudgets() (statement string, rivals []rival, lacking string) {
	if len(c.ledgers) < 2 {
		return "", nil, "by the profile, its streams all draw on " + bucketTitle(c.ledgers[0].bucket)
	}
	for i, l := range c.ledgers {
		partners := c.ledgers[:i]
		if i >= maxPaired {
			partners = c.ledgers[i-1 : i]
		}
		for _, earlier := range partners {
			rivals = append(rivals, sharing(earlier, l)...)
		}
	}
	if len(c.Rules) == 1 {
		return fmt.Sprintf("the %s limit is kept apart for each of %d keys", c.Rules[0], len(c.ledgers)), rivals, ""
	}
	return "there are separate budgets for " + show.List(c.Rules), rivals, ""
}

// sharing has two buckets share the limit of either.
func sharing(a, b *ledger) []rival {
	takes := func(e *loggedEvent) bool { return e.ledger == a || e.ledger == b }
	var rivals []rival
	for _, o := range slices.Compact([]explain.Options{b.budget.Options, a.budget.Options}) {
		name := fmt.Sprintf("%s and %s sharing %s", bucketTitle(a.bucket), bucketTitle(b.bucket), show.Limit(o.Limit, o.Window))
		rivals = append(rivals, rival{name, []rivalBudget{{Options: o, takes: takes}}})
	}
	return rivals
}

// withoutExemption charges each exempt stream in turn to the rule's buckets of the same account and key.
func (c *claim) withoutExemption() []rival {
	var rivals []rival
	for _, stream := range c.Streams {
		r := rival{name: fmt.Sprintf("%s counting %s", c.Rules[0], stream)}
		for _, l := range c.ledgers {
			borrows := func(e *loggedEvent) bool {
				from, to := e.ledger.bucket, l.bucket
				sameAccount := to.Account == "" || to.Account == from.Account
				sameKey := to.Key == "" || to.Key == from.Key || to.Key == e.Label.Instrument
				return e.firstRule && e.Label.Stream == stream && sameAccount && sameKey
			}
			takes := func(e *loggedEvent) bool { return e.ledger == l || borrows(e) }
			r.budgets = append(r.budgets, rivalBudget{Options: l.budget.Options, takes: takes, borrows: borrows})
		}
		rivals = append(rivals, r)
	}
	return rivals
}
