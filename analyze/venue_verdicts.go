package analyze

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/analyze/internal/conformance/explain"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// standing is what was proved of some buckets of one rule. They all have to fit one reading.
type standing struct {
	rule    *limits.Rule
	allowed explain.Readings
	proved  explain.Proofs // whatever the history may lack at its ends
	likely  explain.Proofs // if it lacks nothing
	shutOut bool           // a bucket refused after a whole window without an admission
}

// verdict returns how the rule stands, and unless it passes the proofs that leave it no reading.
func (s *standing) verdict() (Verdict, explain.Proofs) {
	switch {
	case s.allowed&^s.proved.Against() == 0:
		return Fail, s.proved
	case s.allowed&^s.likely.Against() == 0:
		return Inconclusive, s.likely
	}
	return Pass, nil
}

// standings judges the ledgers rule by rule, in the order met, by the budget that of picks from each.
func (v *venueJudge) standings(ledgers []*ledger, of func(*ledger) *explain.Budget) []*standing {
	var standings []*standing
	until := v.wholeUntil()
	for _, l := range ledgers {
		budget := of(l)
		if budget == nil || !budget.Awake() {
			continue
		}
		i := slices.IndexFunc(standings, func(r *standing) bool { return r.rule == l.bucket.Rule })
		if i < 0 {
			i, standings = len(standings), append(standings, &standing{rule: l.bucket.Rule, allowed: budget.Allowed})
		}
		likely, proved := budget.Proofs()
		// Missing requests can explain a refusal or open an anchored cell. They excuse no other excess.
		proved = proved.Where(func(p *explain.Proof) bool {
			return p.To < until || p.Grounds == explain.Admissions && p.Readings&explain.Of(limits.Anchored) == 0
		})
		// A bucket that breaks the rule by itself is the best evidence, so it goes first.
		r := standings[i]
		r.shutOut = r.shutOut || budget.ShutOut
		if r.allowed&^proved.Against() == 0 && r.allowed&^r.proved.Against() != 0 {
			r.proved, r.likely = slices.Concat(proved, r.proved), slices.Concat(likely, r.likely)
		} else {
			r.proved, r.likely = append(r.proved, proved...), append(r.likely, likely...)
		}
	}
	return standings
}

func (l *ledger) plain() *explain.Budget { return l.budget }

// finish returns the checks on the venue, and says in res.Buckets which models explain each.
func (v *venueJudge) finish(res *Result) []Check {
	v.settle(explain.Forever)
	v = v.withoutBadStamps(res)
	var checks []Check
	if len(v.histories[0].Profile.Rules) > 0 {
		checks = v.limitChecks()
		v.fillModels(res.Buckets)
		if v.quota.replies > 0 {
			checks = append(checks, v.quotaCheck())
		}
	}
	return append(checks, v.claimChecks()...)
}

// withoutBadStamps judges the history again if the venue's stamps were relied on and then
// proved false, as when its clock is stepped: some of those before may have been false too.
func (v *venueJudge) withoutBadStamps(res *Result) *venueJudge {
	if !slices.ContainsFunc(v.hosts, func(h venueHost) bool { return h.narrowed && h.distrusts }) {
		return v
	}
	res.Notes = append(res.Notes, "The venue's own times contradict the client's, so the venue checks did not use them.")
	again := newVenueJudge(v.histories, v.index)
	for i := range again.hosts {
		again.hosts[i].distrusts = true
	}
	j := &judge{fleet: &fleet{histories: v.histories}, index: v.index}
	j.align()
	err := j.visitAll(func(seen *visit) bool {
		again.add(seen.Record, &seen.request, seen.host)
		return true
	})
	if err != nil {
		res.Notes = append(res.Notes, "The history could not be read a second time: "+err.Error())
		return newVenueJudge(v.histories, v.index) // it has seen nothing, so it is inconclusive
	}
	again.settle(explain.Forever)
	return again
}

func (v *venueJudge) fillModels(buckets []Bucket) {
	type name struct{ rule, key, account string }
	left := map[name]explain.Readings{}
	for _, l := range v.all {
		n := name{l.bucket.Rule.Name, l.bucket.Key, l.bucket.Account}
		readings, met := left[n]
		if !met {
			readings = l.budget.Allowed
		}
		likely, _ := l.budget.Proofs()
		left[n] = readings &^ likely.Against()
	}
	for i := range buckets {
		b := &buckets[i]
		b.Models = left[name{b.Rule, b.Key, b.Account}].Models()
	}
}

// limitChecks returns venue-early and venue-excess.
func (v *venueJudge) limitChecks() []Check {
	var early, excess charges
	standings := v.standings(v.all, (*ledger).plain)
	for _, s := range standings {
		v.convict(&early, &excess, s)
	}
	if v.stray.Orders > 0 {
		v.stray.Summary = "No rule of the profile counts these requests."
		early.raise(Fail, fmt.Sprintf("%s throttled that no rule of the profile counts", were(int64(v.stray.Orders), "order")), v.stray)
	}
	v.acquit(&early.ruling, &excess.ruling, standings)
	return []Check{early.check("venue-early"), excess.check("venue-excess")}
}

// convict lays a rule that no reading fits at the door of one check or both.
func (v *venueJudge) convict(early, excess *charges, s *standing) {
	verdict, proofs := s.verdict()
	if verdict == Pass {
		return
	}
	admissions, refusals, both := proofs.On(explain.Admissions), proofs.On(explain.Refusals), proofs.On(explain.Both)
	// A sliding window admits the least of all models, and so excuses the most refusals.
	sliding := explain.Of(limits.Sliding) & s.allowed
	starved := refusals.Against()&sliding != 0 && sliding&^(refusals.Against()|both.Against()) == 0
	tooFew := starved || s.allowed&^refusals.Against() == 0 || len(admissions) == 0
	if tooFew {
		v.accuseOf(early, verdict, slices.Concat(plainest(refusals), refusals, both, admissions).Cover(s.allowed), "refused orders below", "No window model explains the run")
	}

	lenient := s.allowed &^ admissions.Against()
	cover := slices.Concat(plainest(admissions), admissions, refusals, both).Cover(s.allowed)
	switch counted := sliding & explain.Counting &^ refusals.Against(); {
	case lenient == 0:
		v.accuseOf(excess, verdict, cover, "admitted more than", "No window model allows that")
	case !tooFew:
		v.accuseOf(excess, verdict, cover, "admitted more than",
			fmt.Sprintf("Only the %s model admits that much, and it does not explain the refusals", modelList(lenient.Models())))
	case s.shutOut && counted != 0:
		// A whole window of refusals is what a sliding window does if they count, and then it was too lax.
		v.accuseOf(excess, verdict, slices.Concat(admissions, both).Cover(counted), "admitted more than",
			"That is so if refusals use quota, as they seem to; no other reading explains the run either")
	}
}

// plainest returns the proofs that a reader can check by counting the requests in one window.
func plainest(proofs explain.Proofs) explain.Proofs {
	return proofs.Where(func(p *explain.Proof) bool { return p.Readings&explain.Of(limits.Sliding) != 0 })
}

// acquit says what holds of the checks if nothing was raised against them.
func (v *venueJudge) acquit(early, excess *ruling, standings []*standing) {
	reached := v.throttled > 0 || slices.ContainsFunc(standings, func(s *standing) bool { return len(s.likely) > 0 })
	switch {
	case v.answered == 0:
		early.doubt("no request was answered")
		excess.doubt("no request was answered")
	case !reached && v.meantToReach():
		early.doubt("the plan expects throttling, but its load never went over a limit")
		excess.doubt("the plan expects throttling, but its load never went over a limit")
	case !reached:
		early.pass("nothing was throttled; no limit was reached, so none was tested")
		excess.pass("no limit was reached, so none was tested")
	case v.partial:
		if early.pass("nothing was throttled"); v.throttled > 0 {
			early.doubt("%s throttled, which cannot be judged without the other shards; merge all shards to judge the venue", were(v.throttled, "order"))
		}
		excess.pass("what was admitted here is within the limits; the other shards' orders are not counted")
	default:
		early.pass("%s%s", v.refusalsExplained(), remaining(standings))
		excess.pass("nothing was admitted beyond the limits%s", remaining(standings))
	}
}

func (v *venueJudge) refusalsExplained() string {
	if v.throttled == 0 {
		return "nothing was throttled"
	}
	text := fmt.Sprintf("the limits explain the %s", counted(v.throttled, "throttled order"))
	if v.shared > 0 {
		text += fmt.Sprintf(" (%s could have come from more than one rule)", number(v.shared))
	}
	return text
}

// meantToReach reports whether the plan, or a stream of it, expects throttling.
func (v *venueJudge) meantToReach() bool {
	some := func(e plans.Expect) bool { return e.Throttled != nil && e.Throttled.Some }
	return slices.ContainsFunc(v.histories, func(h *history.History) bool {
		return some(h.Header.Expect) || slices.ContainsFunc(h.Header.Streams, func(s history.Stream) bool { return some(s.Expect) })
	})
}

// remaining says which models are left, for the rules that were put to the test.
func remaining(standings []*standing) string {
	var lists []string
	rules := map[string][]string{}
	for _, s := range standings {
		left := (s.allowed &^ s.likely.Against()).Models()
		if len(left) == 0 {
			return ""
		}
		if len(left) < len(explain.Models) {
			lists, rules[modelList(left)] = appendNew(lists, modelList(left)), append(rules[modelList(left)], s.rule.Name)
		}
	}
	if len(lists) == 0 {
		return ". Every window model fits"
	}
	for i, models := range lists {
		noun := "rule"
		if len(rules[models]) > 1 {
			noun = "rules"
		}
		lists[i] = fmt.Sprintf("the %s model for %s %s", models, noun, list(rules[models]))
	}
	return ". The answers fit " + strings.Join(lists, ", and ")
}
