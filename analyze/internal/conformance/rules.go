package conformance

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/analyze/internal/conformance/explain"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// ruleProofs is what was proved of some buckets of one rule. They all have to fit one reading.
type ruleProofs struct {
	rule    *limits.Rule
	allowed explain.Readings
	certain explain.Proofs // whatever the history may lack at its ends
	likely  explain.Proofs // if it lacks nothing
	shutOut bool           // a bucket refused after a whole window without an admission
}

// verdict returns how the rule stands, and unless it passes the proofs that leave it no reading.
func (r *ruleProofs) verdict() (verdict.Verdict, explain.Proofs) {
	switch {
	case r.certain.RuleOut(r.allowed):
		return verdict.Fail, r.certain
	case r.likely.RuleOut(r.allowed):
		return verdict.Inconclusive, r.likely
	}
	return verdict.Pass, nil
}

func plainBudget(l *ledger) *explain.Budget { return l.budget }

// proofsByRule gathers the proofs of the budget that pick takes from each ledger, rules in the order met.
func (j *Judge) proofsByRule(ledgers []*ledger, pick func(*ledger) *explain.Budget) []*ruleProofs {
	var rules []*ruleProofs
	until := j.knownUntil()
	// Missing requests can explain a refusal or open an anchored window. They excuse no other excess.
	standsWithoutTheEnd := func(p *explain.Proof) bool {
		return p.To < until || p.Grounds == explain.Admissions && !p.Readings.Has(limits.Anchored)
	}
	for _, l := range ledgers {
		budget := pick(l)
		if budget == nil || !budget.Awake() {
			continue
		}
		i := slices.IndexFunc(rules, func(r *ruleProofs) bool { return r.rule == l.bucket.Rule })
		if i < 0 {
			i = len(rules)
			rules = append(rules, &ruleProofs{rule: l.bucket.Rule, allowed: budget.Allowed})
		}
		likely, certain := budget.Proofs()
		rules[i].add(likely, certain.Where(standsWithoutTheEnd))
		rules[i].shutOut = rules[i].shutOut || budget.ShutOut
	}
	return rules
}

// add takes a bucket's proofs. A bucket that breaks the rule by itself is the best evidence, so it goes first.
func (r *ruleProofs) add(likely, certain explain.Proofs) {
	if certain.RuleOut(r.allowed) && !r.certain.RuleOut(r.allowed) {
		r.certain = slices.Concat(certain, r.certain)
		r.likely = slices.Concat(likely, r.likely)
		return
	}
	r.certain = append(r.certain, certain...)
	r.likely = append(r.likely, likely...)
}

// limitChecks returns venue-early and venue-excess.
func (j *Judge) limitChecks() []*verdict.Check {
	var earlyFaults, excessFaults []fault
	rules := j.proofsByRule(j.ledgers, plainBudget)
	for _, r := range rules {
		early, excess := j.faultsOf(r)
		earlyFaults = append(earlyFaults, early...)
		excessFaults = append(excessFaults, excess...)
	}
	if j.unmatched.Orders > 0 {
		j.unmatched.Summary = "No rule of the profile counts these requests."
		statement := show.Were(j.unmatched.Orders, "order") + " throttled that no rule of the profile counts"
		earlyFaults = append(earlyFaults, fault{verdict.Fail, statement, []verdict.Evidence{j.unmatched}})
	}
	early, excess := checkOf("venue-early", earlyFaults), checkOf("venue-excess", excessFaults)
	if j.skipGateways {
		early.Doubt("a gateway in front of the venue refused %s with HTTP 429 and none of the venue's codes, "+
			"which shows nothing about the venue's limits", show.Plural(j.byGateway, "order"))
		early.Aside("stop other traffic from this address, or send from another")
	}
	j.sayWhatHolds(early, excess, rules)
	return []*verdict.Check{early, excess}
}

// faultsOf says whether a rule that no reading fits refused too early, admitted too much, or both. Each has at most one fault.
func (j *Judge) faultsOf(r *ruleProofs) (early, excess []fault) {
	v, proofs := r.verdict()
	if v == verdict.Pass {
		return nil, nil
	}
	admissions, refusals, both := proofs.On(explain.Admissions), proofs.On(explain.Refusals), proofs.On(explain.Both)

	// A sliding window admits the least of all models, and so excuses the most refusals.
	sliding := explain.Of(limits.Sliding) & r.allowed
	refusalsTellAgainstSliding := refusals.Against()&sliding != 0
	tooStrictForSliding := refusalsTellAgainstSliding && slices.Concat(refusals, both).RuleOut(sliding)
	refusedEarly := tooStrictForSliding || refusals.RuleOut(r.allowed) || len(admissions) == 0
	if refusedEarly {
		shown := slices.Concat(plainest(refusals), refusals, both, admissions).Cover(r.allowed)
		early = append(early, j.faultOf(v, shown, refusedBelow, "No window model explains the run"))
	}

	admitThatMuch := r.allowed.Without(admissions.Against())
	slidingAndCounting := (sliding & explain.Counting).Without(refusals.Against())
	shown := slices.Concat(plainest(admissions), admissions, refusals, both).Cover(r.allowed)
	var conclusion string
	switch {
	case admitThatMuch == 0:
		conclusion = "No window model allows that"
	case !refusedEarly:
		conclusion = fmt.Sprintf("Only the %s model admits that much, and it does not explain the refusals", modelList(admitThatMuch))
	case r.shutOut && slidingAndCounting != 0:
		// A whole window of refusals is what a sliding window does if they count, and then it was too lax.
		shown = slices.Concat(admissions, both).Cover(slidingAndCounting)
		conclusion = "That is so if refusals use quota, as they seem to; nothing else explains the run either"
	default:
		return early, nil
	}
	return early, []fault{j.faultOf(v, shown, admittedAbove, conclusion)}
}

// plainest returns the proofs that a reader can check by counting the requests in one window.
func plainest(proofs explain.Proofs) explain.Proofs {
	return proofs.Where(func(p *explain.Proof) bool { return p.Readings.Has(limits.Sliding) })
}

// sayWhatHolds says what is true of the checks if they have no fault.
func (j *Judge) sayWhatHolds(early, excess *verdict.Check, rules []*ruleProofs) {
	reached := j.throttled > 0 || slices.ContainsFunc(rules, func(r *ruleProofs) bool { return len(r.likely) > 0 })
	switch {
	case j.answered == 0:
		early.Doubt("no request was answered")
		excess.Doubt("no request was answered")
	case !reached && j.set.Any(expectsThrottling):
		early.Doubt("the plan expects throttling, but its load never went over a limit")
		excess.Doubt("the plan expects throttling, but its load never went over a limit")
	case !reached:
		early.Pass("nothing was throttled; no limit was reached, so none was tested")
		excess.Pass("no limit was reached, so none was tested")
	case j.partial:
		early.Pass("nothing was throttled")
		if j.throttled > 0 {
			early.Doubt("%s throttled, which cannot be judged without the other shards; merge all shards to judge the venue",
				show.Were(j.throttled, "order"))
		}
		excess.Pass("what was admitted here is within the limits; the other shards' orders are not counted")
	default:
		early.Pass("%s%s", j.refusalsExplained(), modelsLeft(rules))
		excess.Pass("nothing was admitted beyond the limits%s", modelsLeft(rules))
	}
}

func (j *Judge) refusalsExplained() string {
	if j.throttled == 0 {
		return "nothing was throttled"
	}
	text := "the limits explain the " + show.Plural(j.throttled, "throttled order")
	if j.shared > 0 {
		text += fmt.Sprintf(" (%s could have come from more than one rule)", show.Count(j.shared))
	}
	return text
}

// expectsThrottling reports whether a history's plan, or a stream of it, does.
func expectsThrottling(h *history.History) bool {
	some := func(e plans.Expect) bool { return e.Throttled != nil && e.Throttled.Some }
	return some(h.Header.Expect) || slices.ContainsFunc(h.Header.Streams, func(s history.Stream) bool { return some(s.Expect) })
}

// modelsLeft is a further sentence on which models fit the rules that were put to the test.
func modelsLeft(rules []*ruleProofs) string {
	var lists []string
	rulesOf := map[string][]string{} // by list of models
	for _, r := range rules {
		left := r.allowed.Without(r.likely.Against())
		if left == 0 {
			return ""
		}
		if len(left.Models()) < len(explain.Models) {
			list := modelList(left)
			lists = appendNew(lists, list)
			rulesOf[list] = append(rulesOf[list], r.rule.Name)
		}
	}
	if len(lists) == 0 {
		return ". Every window model fits"
	}
	var parts []string
	for _, list := range lists {
		noun := "rule"
		if len(rulesOf[list]) > 1 {
			noun = "rules"
		}
		parts = append(parts, fmt.Sprintf("the %s model for %s %s", list, noun, show.List(rulesOf[list])))
	}
	return ". The answers fit " + strings.Join(parts, ", and ")
}
