package analyze

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ratebench/ratebench/analyze/internal/measure"
	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

// coverage counts what a pass would not cover: requests that no rule counts, refusals
// that no limit explains, and traffic that never got past authentication.
type coverage struct {
	*traffic
	throttles throttleCodes
	free      map[string]bool // the calls that the profile gives no weight

	requests  int64
	unmatched counts // by call
	builtIn   builtInLimits

	refused, squeezed int64 // requests; the second by a scenario
	refusedReads      int64 // the refused requests that carry no order
	// refusals holds the refused requests by their code, under the fullest bucket that each was charged to, or nil.
	refusals map[*measure.Meter]counts

	private, all access // of the requests that need a login, and of all
	loggedOut    bool   // a login failed, and none is known to have succeeded since
}

func newCoverage(t *traffic) *coverage {
	return &coverage{
		traffic: t, free: freeCalls(t.set.Profile), unmatched: counts{},
		builtIn: builtInLimits{set: t.set}, refusals: map[*measure.Meter]counts{},
		private: access{rejected: counts{}}, all: access{rejected: counts{}},
		throttles: newThrottleCodes(t.set.Profile),
	}
}

func freeCalls(p *limits.Profile) map[string]bool {
	free := map[string]bool{}
	for i := range p.Rules {
		if p.Rules[i].Cost != "weight" {
			continue
		}
		for k := range p.Calls {
			if p.Calls[k].Weight(p.Rules[i].Name, "") == 0 {
				free[p.Calls[k].Name] = true
			}
		}
	}
	return free
}

func (v *coverage) add(r *merge.Request) {
	v.requests++
	if !r.Matched() {
		v.addUnmatched(r)
	}
	if r.Squeezed {
		v.squeezed++
		return
	}
	if order := v.throttles.refusedOrder(r.Record); order != nil {
		v.addRefusal(r, order)
		return
	}
	v.addAccess(r)
}

func (v *coverage) addUnmatched(r *merge.Request) {
	if v.free[r.Endpoint] {
		return
	}
	counted := v.builtIn.count(r)
	if !counted {
		v.unmatched.add(cmp.Or(r.Endpoint, string(r.Op)), 1)
	}
}

func (v *coverage) addRefusal(r *merge.Request, o *history.Order) {
	v.refused++
	if !r.Op.CarriesOrders() {
		v.refusedReads++
	}
	var fullest *measure.Meter
	for _, c := range r.Charges {
		m := v.meters.Of(c.Bucket)
		if fullest == nil || m.Use() > fullest.Use() {
			fullest = m
		}
	}
	if v.refusals[fullest] == nil {
		v.refusals[fullest] = counts{}
	}
	v.refusals[fullest].add(codeName(r.Record, o), 1)
}

func (v *coverage) check() (*verdict.Check, error) {
	c := verdict.New("coverage")
	v.sayUnexplained(c)
	sayGaps(c, v.set)
	if n := v.unmatched.total(); n > 0 {
		c.Doubt("no rule of the profile counts %s of %s: %s", show.Count(n), show.Plural(v.requests, "request"), v.unmatched)
		c.Aside("add a rule to the profile, or leave a call out on purpose with --ignore %s", v.unmatched.names()[0])
	}
	v.sayIfNothingGotThrough(c)

	c.Pass("%s", v.covered())
	if err := v.builtIn.judge(c); err != nil {
		return nil, err
	}
	if ignored := v.ignored(); len(ignored) > 0 {
		c.Aside("%s left out on purpose: %s", show.Were(ignored.total(), "request"), ignored)
	}
	return c, nil
}

// covered words a pass.
func (v *coverage) covered() string {
	if v.requests == 0 {
		return "there was no request to count"
	}
	text := fmt.Sprintf("every request was counted against a limit (%s in all)", show.Count(v.requests))
	if n := v.builtIn.requests; n > 0 {
		text += fmt.Sprintf(", %s against the built-in limits of %s for lack of a rule", show.Count(n), v.builtIn.venue())
	}
	if v.refused > 0 {
		text += ", and the limits explain " + show.Plural(v.refused, "refusal")
	}
	return text
}

// sayUnexplained does not let throttling pass because the limits give no reason for it.
func (v *coverage) sayUnexplained(c *verdict.Check) {
	unexplained := counts{}
	for m, byCode := range v.refusals {
		if m != nil && m.Over > 0 {
			continue
		}
		for code, n := range byCode {
			unexplained[code] += n
		}
	}
	if n := unexplained.total(); n > 0 {
		c.Doubt("%s of %s throttled though the client was within the limits that count them: %s",
			show.Count(n), countedWere(n, v.requests), unexplained)
		c.Aside("something else may be using the account or the address, jitter may have bunched the requests, " +
			"or the real limits are lower than the profile's")
	}
}

// countedWere is the end of "1 of 9 requests was" or "2 of 9 requests were".
func countedWere(n, of int64) string {
	if n == 1 {
		return show.Plural(of, "request") + " was"
	}
	return show.Plural(of, "request") + " were"
}

// ignored counts the requests that the user left out, by call.
func (v *coverage) ignored() counts {
	ignored := counts{}
	for _, ending := range v.set.Endings() {
		for call, n := range ending.Ignored {
			ignored[call] += n
		}
	}
	return ignored
}

// omissions says what the logs can never hold, or what could not be seen of a program.
func (v *coverage) omissions() []string {
	var omissions []string
	note := func(omits string) {
		if omits != "" && !slices.Contains(omissions, omits) {
			omissions = append(omissions, omits)
		}
	}
	for _, ending := range v.set.Endings() {
		for _, log := range ending.Logs {
			note(log.Omits)
		}
		for _, omits := range ending.Omits {
			note(omits)
		}
	}
	return omissions
}
