package fit

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ratebench/ratebench/limits"
)

// answers reads one request for each 100 ms: y accepted, n refused, ? unanswered, and a dot for none.
func answers(script string) (events []Event) {
	for i, c := range script {
		at := time.Duration(i) * 100 * time.Millisecond
		event := map[rune]Event{'y': {Accepted: 1}, 'n': {Refused: 1}, '?': {Unsure: 1}}[c]
		if event.From, event.To = at, at+time.Millisecond; c != '.' {
			events = append(events, event)
		}
	}
	return events
}

func TestEachReadingIsRefutedByTheOthers(t *testing.T) {
	const ms = time.Millisecond
	threePerSecond := Range{3, 3, 1040 * ms, 1060 * ms}
	for script, want := range map[string][]Reading{
		"y....yyn...yn...yyn": {{limits.Sliding, false}},
		"y....yyn...nn.....y": {{limits.Sliding, true}},
		"y....yyn...yyyn.....................y....yyn..nyyyn": {{limits.Anchored, false}, {limits.Anchored, true}},
		"yyynyyyn......nyyyn": {{limits.Fixed, false}, {limits.Fixed, true}},
		"yyynynnnynnyn":       {{limits.TokenBucket, false}, {limits.TokenBucket, true}},
		"yn":                  nil,
		"yyyyyyy":             nil,
		"y??n":                Readings(),
	} {
		var got []Reading
		for _, reading := range Readings() {
			evidence := NewEvidence(answers(script), reading)
			_, _, misses := evidence.Nearest(threePerSecond)
			if !evidence.Survivors(threePerSecond).Empty() {
				got = append(got, reading)
				assert.Zero(t, misses, script)
			}
		}
		assert.Equal(t, want, got, script)
	}
}

func TestAWiderIntervalLeavesAWiderRange(t *testing.T) {
	events := answers("yyyn.....ny")
	exact := NewEvidence(events, Reading{Model: limits.Sliding}).Survivors(Anything)
	assert.Equal(t, []int{3, 3}, []int{exact.Least, exact.Most})
	assert.InDelta(t, 899, exact.Shortest.Milliseconds(), 6)
	assert.InDelta(t, 1001, exact.Longest.Milliseconds(), 6)

	events[len(events)-1].To += 500 * time.Millisecond
	assert.InDelta(t, 1501, NewEvidence(events, Reading{Model: limits.Sliding}).Survivors(Anything).Longest.Milliseconds(), 30)
}
