package traffic

import (
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/calls"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// reportedRules returns the rules that count a call, and whose count the venue's replies state.
func reportedRules(profile *limits.Profile, call *limits.Call) (rules []*limits.Rule) {
	for i := range profile.Rules {
		rule := &profile.Rules[i]
		reported := len(rule.Reported.Used)+len(rule.Reported.Remaining) > 0
		if reported && calls.Matches(&rule.Match, call.Op, call.Name) {
			rules = append(rules, rule)
		}
	}
	return rules
}

// reportedQuota returns the venue's own count of the fullest budget that a request drew on, or nil.
func (r *Reader) reportedQuota(record *history.Record, response *venue.Response) (fullest *history.Quota) {
	call := r.known[record.Endpoint]
	if call == nil {
		return nil
	}
	for _, rule := range call.reported {
		quota, stated := r.quotaOf(rule, record.Scope, response)
		if stated && (fullest == nil || shareLeft(&quota) < shareLeft(fullest)) {
			fullest = &quota
		}
	}
	return fullest
}

func shareLeft(q *history.Quota) float64 { return float64(q.Remaining) / float64(q.Limit) }

// quotaOf reads one rule's count. Where the reply states no limit, the profile's stands in.
func (r *Reader) quotaOf(rule *limits.Rule, scope string, response *venue.Response) (quota history.Quota, stated bool) {
	quota = history.Quota{Limit: r.profile.LimitOf(rule), Window: rule.Window}
	if own := rule.ScopeLimits[scope]; own > 0 {
		quota.Limit = own
	}
	if limit, ok := readCount(rule.Reported.Limit, response); ok && limit > 0 {
		quota.Limit = limit
	}
	if remaining, ok := readCount(rule.Reported.Remaining, response); ok {
		quota.Remaining = remaining
		return quota, true
	}
	used, ok := readCount(rule.Reported.Used, response)
	quota.Remaining = max(quota.Limit-used, 0)
	return quota, ok
}

// readCount reads the first of the places that a reply has: a header, or after "$." a path into its body.
func readCount(places []string, response *venue.Response) (count int, ok bool) {
	for _, place := range places {
		var text string
		if path, inBody := strings.CutPrefix(place, "$."); inBody {
			text = venue.Text(gjson.Get(response.Body, path))
		} else if response.Header != nil {
			text = venue.View(response.Header.Header(place))
		}
		if count, err := strconv.ParseUint(text, 10, 31); err == nil {
			return int(count), true
		}
	}
	return 0, false
}
