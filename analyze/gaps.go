package analyze

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
)

// maxGaps is how many gaps are stated one by one.
const maxGaps = 3

// sayGaps states the largest of the gaps, which are requests that were seen and have no record.
func sayGaps(c *verdict.Check, set *merge.Set) {
	var gaps []history.Gap
	for _, ending := range set.Endings() {
		gaps = append(gaps, ending.Gaps...)
	}
	if len(gaps) == 0 {
		return
	}
	slices.SortStableFunc(gaps, func(a, b history.Gap) int { return cmp.Compare(b.Count, a.Count) })
	var parts, remedies []string
	var others int64
	for i, gap := range gaps {
		if i >= maxGaps {
			others += gap.Count
			continue
		}
		parts = append(parts, describeGap(gap))
		if gap.Remedy != "" && !slices.Contains(remedies, gap.Remedy) {
			remedies = append(remedies, gap.Remedy)
		}
	}
	if others > 0 {
		parts = append(parts, show.Count(others)+" more")
	}
	c.Doubt("not every request could be counted: %s", strings.Join(parts, "; "))
	for _, remedy := range remedies {
		c.Aside("%s", remedy)
	}
}

// describeGap is "3 calls of GET /x", or "1 call of GET /x". The plural noun is the first or the second word of What.
func describeGap(gap history.Gap) string {
	if gap.Count != 1 {
		return show.Count(gap.Count) + " " + gap.What
	}
	words := strings.Fields(gap.What)
	for i, word := range words[:min(len(words), 2)] {
		if stem, found := strings.CutSuffix(word, "sses"); found {
			words[i] = stem + "ss"
			break
		}
		if stem, found := strings.CutSuffix(word, "s"); found {
			words[i] = stem
			break
		}
	}
	return "1 " + strings.Join(words, " ")
}
