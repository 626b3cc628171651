package conformance

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/analyze/internal/conformance/explain"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/plans"
)

// maxLogged bounds the events kept for the claims. The rest of a longer run can still
// fail a claim; it cannot help to pass one.
const maxLogged = 200_000

// claimLog keeps the events that the claims are about, to be tried against their rivals.
type claimLog struct {
	rules, streams map[string]bool
	events         []loggedEvent
	until          time.Duration // when it became full
}

type loggedEvent struct {
	explain.Event
	ledger *ledger
	// firstRule marks the events of the first rule that counts the request. Together they hold each order once.
	firstRule bool
}

func newClaimLog(claims []plans.Claim) *claimLog {
	log := &claimLog{rules: map[string]bool{}, streams: map[string]bool{}, until: explain.Forever}
	for _, c := range claims {
		for _, rule := range c.Rules {
			log.rules[rule] = true
		}
		for _, stream := range c.Streams {
			log.streams[stream] = true
		}
	}
	return log
}

func (log *claimLog) add(charged []*ledger) {
	for _, l := range charged {
		if len(log.events) == maxLogged {
			log.until = min(log.until, l.event.Sent)
			return
		}
		if log.rules[l.bucket.Rule.Name] || log.streams[l.event.Label.Stream] {
			log.events = append(log.events, loggedEvent{l.event, l, l.bucket.Rule == charged[0].bucket.Rule})
		}
	}
}

// claim is a claim with the buckets that it turned out to be about.
type claim struct {
	plans.Claim
	log     *claimLog
	ledgers []*ledger // of its rules; for an exemption, whoever filled them
	others  []*ledger // for an exemption, those that its streams were charged to
}

// sent reports whether one of the claim's streams sent e.
func (c *claim) sent(e *loggedEvent) bool { return slices.Contains(c.Streams, e.Label.Stream) }

func (j *Judge) claimChecks() []*verdict.Check {
	var checks []*verdict.Check
	for _, planned := range j.set.Histories[0].Header.Claims {
		checks = append(checks, j.claimCheck(&claim{Claim: planned, log: j.claims}))
	}
	return checks
}

// claimCheck fails if the profile cannot explain the claim's buckets. It passes only
// if the same answers rule out every rival: the nearest ways in which it could be false.
func (j *Judge) claimCheck(c *claim) *verdict.Check {
	check := verdict.New("claim/" + c.Name)
	lacking := c.findLedgers()
	for _, r := range j.proofsByRule(slices.Concat(c.others, c.ledgers), plainBudget) {
		faults, excess := j.faultsOf(r)
		if len(excess) > 0 {
			faults = excess // one statement is enough for a claim's line
		}
		for _, f := range faults {
			f.stateIn(check)
			check.Evidence = append(check.Evidence, f.evidence...)
		}
	}
	if check.Verdict() != verdict.Pass {
		return check
	}
	for _, rule := range c.Rules {
		if j.set.Profile.Rule(rule) == nil {
			lacking = fmt.Sprintf("the profile has no rule %q", rule)
		}
	}
	if j.partial {
		lacking = "shards of the run are missing"
	}
	var statement string
	if lacking == "" {
		statement, lacking = c.tryRivals(min(c.log.until-j.skew, j.knownUntil()))
	}
	if lacking == "" {
		check.Pass("%s", statement)
	} else {
		check.Doubt("not exercised: %s", lacking)
	}
	return check
}

// tryRivals states c if the answers before until rule out all its rivals, and otherwise says what is lacking.
func (c *claim) tryRivals(until time.Duration) (statement, lacking string) {
	statement, rivals, lacking := c.rivals()
	if lacking != "" {
		return "", lacking
	}
	for _, r := range rivals {
		if !r.ruledOut(c.log, until) {
			return "", "the answers would also fit " + r.name
		}
	}
	return statement, ""
}

// findLedgers fills in c's buckets, and says what is lacking if its streams did not reach them.
func (c *claim) findLedgers() (lacking string) {
	exempt := c.Kind == plans.ClaimExempt
	reached := map[string]bool{} // by stream
	for i := range c.log.events {
		e := &c.log.events[i]
		ofRule, ofStream := slices.Contains(c.Rules, e.ledger.bucket.Rule.Name), c.sent(e)
		switch {
		case exempt && ofRule && ofStream:
			lacking = fmt.Sprintf("by the profile, %s counts stream %q", c.Rules[0], e.Label.Stream)
		case ofRule && (exempt || ofStream):
			c.ledgers = appendNew(c.ledgers, e.ledger)
		case exempt && ofStream:
			c.others = appendNew(c.others, e.ledger)
		}
		if ofStream && (ofRule || exempt) {
			reached[e.Label.Stream] = true
		}
	}
	counter := strings.Join(c.Rules, " or ")
	if exempt {
		counter = "the profile"
	}
	for _, stream := range c.Streams {
		if !reached[stream] {
			return fmt.Sprintf("stream %q sent nothing that %s counts", stream, counter)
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
	return lacking
}
