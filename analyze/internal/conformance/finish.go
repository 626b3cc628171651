package conformance

import (
	"slices"

	"github.com/ratebench/ratebench/analyze/internal/conformance/explain"
	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/limits"
)

// Report is what a Judge found.
type Report struct {
	Checks []*verdict.Check
	Models map[*limits.Bucket][]limits.Model // those that explain what the venue did
	Notes  []string
	// CountsAgree says that the venue told what remained of the plan's budgets, and that this fits all hosts together.
	CountsAgree bool
}

// Failed reports whether any check fails.
func (r *Report) Failed() bool {
	return slices.ContainsFunc(r.Checks, func(c *verdict.Check) bool { return c.Verdict() == verdict.Fail })
}

// Finish makes the checks. It may read the histories again.
func (j *Judge) Finish() (*Report, error) {
	j.settle(explain.Forever)
	// If the venue's times were relied on and then proved false, as when its clock is stepped, earlier ones may be false too.
	if slices.ContainsFunc(j.hosts, func(h host) bool { return h.usedStamps && h.badStamps }) {
		report, err := j.again(true, j.skipGateways)
		if err != nil {
			return nil, err
		}
		report.Notes = append(report.Notes, "The venue's own times contradict the client's, so the venue checks did not use them.")
		return report, nil
	}
	report := j.report()
	passed := !slices.ContainsFunc(report.Checks, func(c *verdict.Check) bool { return c.Verdict() != verdict.Pass })
	if !passed && j.byGateway > 0 && !j.skipGateways {
		return j.again(false, true)
	}
	return report, nil
}

// again judges the histories from their start.
func (j *Judge) again(skipStamps, skipGateways bool) (*Report, error) {
	next := New(j.set, j.charger)
	next.skipGateways = skipGateways
	for i := range next.hosts {
		next.hosts[i].badStamps = skipStamps || j.hosts[i].badStamps
	}
	err := j.charger.Replay(func(r *merge.Request) bool {
		next.Add(r)
		return true
	})
	if err != nil {
		return nil, err
	}
	return next.Finish()
}

func (j *Judge) report() *Report {
	report := &Report{Models: j.models()}
	if len(j.set.Profile.Rules) > 0 {
		report.Checks = j.limitChecks()
	}
	if j.quota.replies > 0 {
		quota := j.quotaCheck()
		report.Checks = append(report.Checks, quota)
		report.CountsAgree = j.quota.planned && quota.Verdict() == verdict.Pass
	}
	report.Checks = append(report.Checks, j.claimChecks()...)
	return report
}

// models lists for each bucket those that nothing rules out, at any site.
func (j *Judge) models() map[*limits.Bucket][]limits.Model {
	ruledOut := map[*limits.Bucket]explain.Readings{}
	models := map[*limits.Bucket][]limits.Model{}
	for _, l := range j.ledgers {
		likely, _ := l.budget.Proofs()
		ruledOut[l.bucket] |= likely.Against()
		models[l.bucket] = l.budget.Allowed.Without(ruledOut[l.bucket]).Models()
	}
	return models
}
