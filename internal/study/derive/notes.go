package derive

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

// outlook says how far the limits let the plan grow, which a capacity search then tests.
func outlook(fullest *peak, leftOut Usage) []string {
	const fewRequests = 5
	b := fullest.bucket
	used := Usage{show.TheLimit(b.Rule.Name, b.Key, b.Account), fullest.most, b.Limit}
	text := fmt.Sprintf("Fullest in this plan: %s, at %d of %d", used.Name, used.Peak, used.Limit)
	switch {
	case used.Peak > used.Limit:
		text += ". The client is over it already, so a run of this plan is throttled."
	case used.Peak == used.Limit:
		text += ". There is no room to grow, and a run of this plan may be throttled by jitter."
	default:
		text += fmt.Sprintf(", which leaves room for %s times the load.", show.Number(used.Growth()))
	}
	notes := []string{text}
	if leftOut.Name != "" && leftOut.Growth() < used.Growth() {
		notes = append(notes, fmt.Sprintf("But calls that are left out would fill %s first, at %s times their load.",
			leftOut.Name, show.Number(leftOut.Growth())))
	}
	if len(fullest.busiest) < fewRequests {
		notes = append(notes, "That rests on very few requests: record the client at a busier time.")
	}
	return notes
}

// unsentNotes says which calls the plan does not have.
func (t *traffic) unsentNotes() []string {
	if len(t.unsent) == 0 {
		return nil
	}
	calls := slices.SortedFunc(maps.Keys(t.unsent), func(a, b string) int {
		return cmp.Or(t.unsent[b]-t.unsent[a], strings.Compare(a, b))
	})
	for i, call := range calls {
		calls[i] = fmt.Sprintf("%s (%s)", call, show.Count(t.unsent[call]))
	}
	return []string{"Left out, because a plan cannot send them: " + firstFew(calls) + "."}
}

// fullestLeftOut returns the fullest of the client's buckets that held more than a plan can repeat.
// A lone call is no load that grows, and neither are connections and logins.
func (t *traffic) fullestLeftOut(buckets []analyze.Bucket, profile *limits.Profile) (fullest Usage) {
	type name struct{ rule, key, account, ip string }
	repeated := map[name]int{}
	for _, p := range t.peaks {
		repeated[name{p.bucket.Rule.Name, p.bucket.Key, p.bucket.Account, p.bucket.IP}] = p.most
	}
	for i := range buckets {
		b := &buckets[i]
		lacking := b.Peak > repeated[name{b.Rule, b.Key, b.Account, b.IP}]
		if !lacking || b.Peak <= 1 || countsConnections(profile.Rule(b.Rule)) {
			continue
		}
		used := Usage{show.TheLimit(b.Rule, b.Key, b.Account), b.Peak, b.Limit}
		if fullest.Name == "" || used.Growth() < fullest.Growth() {
			fullest = used
		}
	}
	return fullest
}

func countsConnections(rule *limits.Rule) bool {
	otherCall := func(endpoint string) bool { return endpoint != "connect" && endpoint != "session" }
	return len(rule.Match.Endpoints) > 0 && !slices.ContainsFunc(rule.Match.Endpoints, otherCall)
}

// differences names the buckets that the plan loads otherwise than the client did.
func differences(peaks []*peak, predicted *schedule.Prediction, names *names) []string {
	const tolerance = 0.12
	planned := map[string]int{}
	for _, b := range predicted.Buckets {
		planned[show.Bucket(b.Rule, b.Key, b.Account)] = b.Peak
	}
	var list []string
	for _, p := range fullestFirst(peaks) {
		name := names.bucket(p.bucket)
		got := planned[name]
		off := float64(max(got, p.most) - min(got, p.most))
		newlyOver := got > p.bucket.Limit && p.most <= p.bucket.Limit
		if newlyOver || off > max(1, tolerance*float64(p.most)) {
			list = append(list, fmt.Sprintf("%s peaks at %d (not %d)", name, got, p.most))
		}
	}
	if len(list) == 0 {
		return nil
	}
	return []string{"Unlike the client: " + firstFew(list) + "."}
}

// firstFew joins the first items of a list, and counts the rest.
func firstFew(items []string) string {
	const most = 6
	if len(items) <= most {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
}
