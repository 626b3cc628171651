package analyze

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/analyze/internal/conformance/explain"
	"github.com/ratebench/ratebench/plans"
)

// maxTape bounds the events kept for the claims. The rest of a longer run can still
// fail a claim; it cannot help to pass one.
const maxTape = 200_000

// claimTape keeps the events that the claims are about, to be played against their rivals.
type claimTape struct {
	rules, streams map[string]bool
	events         []taped
	until          time.Duration // when it became full
}

type taped struct {
	explain.Event
	ledger *ledger
	// own marks the events of the first rule that counts the request. Together they hold each order once.
	own bool
}

func newClaimTape(claims []plans.Claim) *claimTape {
	t := &claimTape{rules: map[string]bool{}, streams: map[string]bool{}, until: explain.Forever}
	for _, c := range claims {
		for _, rule := range c.Rules {
			t.rules[rule] = true
		}
		for _, stream := range c.Streams {
			t.streams[stream] = true
		}
	}
	return t
}

func (t *claimTape) add(touched []*ledger) {
	for _, l := range touched {
		if len(t.events) == maxTape {
			t.until = min(t.until, l.event.Sent)
			return
		}
		if t.rules[l.bucket.Rule.Name] || t.streams[l.event.Label.Stream] {
			t.events = append(t.events, taped{l.event, l, l.bucket.Rule == touched[0].bucket.Rule})
		}
	}
}

// claim is a claim with the buckets that it turned out to be about.
type claim struct {
	plans.Claim
	tape    *claimTape
	ledgers []*ledger // of its rules; for an exemption, whoever filled them
	others  []*ledger // for an exemption, those that its streams were charged to
}

// claimChecks judges each claim. One fails if the profile cannot explain its buckets, and passes
// only if the same answers rule out every rival: the nearest ways in which it could be false.
func (v *venueJudge) claimChecks() []Check {
	var checks []Check
	for _, planned := range v.histories[0].Header.Claims {
		var c charges
		v.judgeClaim(&c, &claim{Claim: planned, tape: v.tape})
		checks = append(checks, c.check("claim/"+planned.Name))
	}
	return checks
}

func (v *venueJudge) judgeClaim(out *charges, c *claim) {
	gap := c.findLedgers()
	for _, s := range v.standings(slices.Concat(c.others, c.ledgers), (*ledger).plain) {
		var early, excess charges
		if v.convict(&early, &excess, s); excess.raised != nil {
			early = excess // one statement is enough for a claim's line
		}
		out.fails, out.doubts, out.evidence = append(out.fails, early.fails...), append(out.doubts, early.doubts...), append(out.evidence, early.evidence...)
	}
	if len(out.fails)+len(out.doubts) > 0 {
		return
	}
	for _, rule := range c.Rules {
		if v.histories[0].Profile.Rule(rule) == nil {
			gap = fmt.Sprintf("the profile has no rule %q", rule)
		}
	}
	if v.partial {
		gap = "shards of the run are missing"
	}
	if gap == "" {
		gap = c.tryRivals(&out.ruling, min(c.tape.until-v.skew, v.wholeUntil()))
	}
	if gap != "" {
		out.doubt("not exercised: %s", gap)
	}
}

// tryRivals states c if the answers before until rule out all its rivals, and otherwise says what is lacking.
func (c *claim) tryRivals(out *ruling, until time.Duration) (gap string) {
	statement, rivals, gap := c.rivals()
	if gap != "" {
		return gap
	}
	for _, r := range rivals {
		if !r.ruledOut(c.tape, until) {
			return "the answers would also fit " + r.name
		}
	}
	out.pass("%s", statement)
	return ""
}

// findLedgers fills in c's buckets, and says what is missing if its streams did not reach them.
func (c *claim) findLedgers() (gap string) {
	exempt := c.Kind == plans.ClaimExempt
	reached := map[string]bool{}
	for i := range c.tape.events {
		e := &c.tape.events[i]
		ruled, streamed := slices.Contains(c.Rules, e.ledger.bucket.Rule.Name), slices.Contains(c.Streams, e.Label.Stream)
		switch {
		case exempt && ruled && streamed:
			gap = fmt.Sprintf("by the profile, %s counts stream %q", c.Rules[0], e.Label.Stream)
		case ruled && (exempt || streamed):
			c.ledgers = appendNew(c.ledgers, e.ledger)
		case exempt && streamed:
			c.others = appendNew(c.others, e.ledger)
		}
		reached[e.Label.Stream] = reached[e.Label.Stream] || streamed && (ruled || exempt)
	}
	for _, stream := range c.Streams {
		if !reached[stream] && exempt {
			return fmt.Sprintf("stream %q sent nothing that the profile counts", stream)
		} else if !reached[stream] {
			return fmt.Sprintf("stream %q sent nothing that %s counts", stream, strings.Join(c.Rules, " or "))
		}
	}
	for _, rule := range c.Rules {
		if !slices.ContainsFunc(c.ledgers, func(l *ledger) bool { return l.bucket.Rule.Name == rule }) {
			return "nothing was charged to " + rule
		}
	}
	if len(c.ledgers) == 0 {
		return "it names no rule"
	}
	return gap
}

func appendNew[T comparable](list []T, item T) []T {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}
