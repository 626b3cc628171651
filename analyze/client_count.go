package analyze

import (
	"slices"

	"github.com/ratebench/ratebench/analyze/internal/measure"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

// countTolerance is the share of a limit by which the exchange's count may differ from ours without remark.
const countTolerance = 0.02

const verifyTogether = "verify everything that uses the account or the address together, with no call ignored"

// exchangeCountCheck holds the count that the exchange gives in its replies against ours.
func exchangeCountCheck(reports *measure.Reports) *verdict.Check {
	c := verdict.New("exchange-count")
	var replies int64
	doubted, remarked := map[*limits.Rule]bool{}, map[*limits.Rule]bool{} // one bucket speaks for its rule
	for _, r := range reports.All {
		replies += r.Replies
		rule := r.Meter.Bucket.Rule
		if !doubted[rule] {
			doubted[rule] = sayCountDoubts(c, r)
		}
		if !doubted[rule] && !remarked[rule] {
			remarked[rule] = sayCountRemarks(c, r)
		}
	}
	if replies > 0 {
		c.Pass("the exchange's own count in %s shows no other traffic meanwhile", show.Plural(replies, "answer"))
	}
	return c
}

func material(r *measure.Reported, difference int64) bool {
	return float64(difference) > max(countTolerance*float64(r.Meter.Size), 1)
}

// sayCountDoubts states a difference that could change the verdict, and reports whether there is one.
func sayCountDoubts(c *verdict.Check, r *measure.Reported) bool {
	m, b := r.Meter, r.Meter.Bucket
	lowerLimitMatters := r.Limit < b.Limit && m.Peak > int64(r.Limit)
	// One or two of many counts may be from replies that were logged long after the exchange made them.
	oftenAbove := r.Above > 2 || r.Above*10 >= r.Replies
	// Jitter puts the exchange's count now above ours and now below. Only other traffic keeps it above.
	alwaysAhead := r.Compared >= 10 && r.Ahead*10 >= r.Compared*9
	switch {
	case r.Window != m.Window || lowerLimitMatters:
		c.Doubt("the profile is out of date: the exchange gives %s as %s, and the profile as %s",
			verdict.Name(b), show.Limit(r.Limit, r.Window), show.Limit(b.Limit, m.Window))
		c.Aside("correct rule %s in a copy of the profile, and give that to --limits", b.Rule.Name)
	case oftenAbove && material(r, r.Theirs-r.Ours):
		c.Doubt("the exchange counted %s against %s where these requests account for at most %s: "+
			"other traffic shares the budget, or the profile's costs are out of date",
			show.Count(r.Theirs), verdict.Name(b), show.Count(r.Ours))
		c.Aside(verifyTogether)
	case alwaysAhead && material(r, r.Lead/r.Ahead):
		c.Doubt("in nearly every answer the exchange counted about %s more against %s than these requests account for: "+
			"other traffic shares the budget, or the profile's costs are out of date", show.Count(r.Lead/r.Ahead), verdict.Name(b))
		c.Aside(verifyTogether)
	default:
		return false
	}
	return true
}

// sayCountRemarks states a difference that cannot change the verdict, and reports whether there is one.
func sayCountRemarks(c *verdict.Check, r *measure.Reported) bool {
	m, b := r.Meter, r.Meter.Bucket
	// Only where the windows are known does the exchange have to count as much as we do.
	countsLess := m.Model == limits.Fixed && r.Peak > 0 && r.Peak < r.OurPeak/2 && material(r, r.OurPeak-r.Peak)
	switch {
	case r.Limit != b.Limit:
		c.Aside("the profile is out of date: the exchange gives %s as %s, and the profile as %s",
			verdict.Name(b), show.Count(r.Limit), show.Count(b.Limit))
	case material(r, r.Earlier):
		c.Aside("other traffic had already taken %s of %s at the first answer", show.Count(r.Earlier), verdict.Name(b))
	case countsLess:
		c.Aside("the exchange counted at most %s against %s where the profile counts %s: "+
			"it waives some costs, or the profile is out of date",
			show.Count(r.Peak), verdict.Name(b), show.Count(r.OurPeak))
		if b.Rule.Note != "" {
			c.Aside("the profile notes: %s", b.Rule.Note)
		}
	default:
		return false
	}
	return true
}

// withoutHigherLimits does not fail a client for going over a limit that the exchange itself says is higher.
func withoutHigherLimits(over []*measure.Meter, reports *measure.Reports, c *verdict.Check) []*measure.Meter {
	said := false
	for _, r := range reports.All {
		m := r.Meter
		withinStated := r.Window == m.Window && r.Limit > m.Bucket.Limit && m.WindowPeak() <= int64(r.Limit)
		i := slices.Index(over, m)
		if i < 0 || !withinStated {
			continue
		}
		over = slices.Delete(over, i, i+1)
		if !said {
			c.Doubt("the client is over %s by the profile, which allows %s, but within the %s that the exchange gives",
				verdict.Name(m.Bucket), verdict.Allows(m.Bucket), show.Count(r.Limit))
			c.Aside("correct rule %s in a copy of the profile, and give that to --limits", m.Bucket.Rule.Name)
			said = true
		}
	}
	return over
}
