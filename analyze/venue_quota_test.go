package analyze_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
)

// Honest headers are also among the runs of TestHonestVenuesRaiseNoAlarm.
func TestQuotaHeaders(t *testing.T) {
	t.Parallel()
	s := scripted(t, 7*sec, "op: read, rate: 70%, duration: 3s", "op: read, rate: 200%, start: 3s")
	for name, c := range map[string]struct {
		change func(*history.Quota)
		want   analyze.Verdict
		says   string
	}{
		"honest":               {func(*history.Quota) {}, analyze.Pass, "with what was admitted"},
		"no remaining":         {func(q *history.Quota) { q.Remaining, q.Reset = -1, 0 }, analyze.Pass, "none said how much remained"},
		"another limit":        {func(q *history.Quota) { q.Limit = 24 }, analyze.Fail, "the headers give 24 per 2 s, and the profile 60 per 2 s"},
		"another window":       {func(q *history.Quota) { q.Window = 3 * sec }, analyze.Fail, "60 per 3 s"},
		"call not counted":     {func(q *history.Quota) { q.Remaining++ }, analyze.Fail, "60 of 60 were said to remain"},
		"counted twice":        {func(q *history.Quota) { q.Remaining = max(2*q.Remaining-60, 0) }, analyze.Fail, "do not fit"},
		"falls too slowly":     {func(q *history.Quota) { q.Remaining = min(2*q.Remaining, 59) }, analyze.Fail, "do not fit"},
		"room while refusing":  {func(q *history.Quota) { q.Remaining = max(q.Remaining, 1) }, analyze.Fail, "refused while 1 were said to remain"},
		"reset never moves on": {func(q *history.Quota) { q.Reset = time.Hour }, analyze.Fail, "a reset time"},
	} {
		for _, w := range (world{jitter: 5 * ms, quota: true}).everyReading() {
			h := w.answer(s)
			scanner := h.Scan()
			for r := scanner.Next(); r != nil; r = scanner.Next() {
				c.change(r.Quota)
			}
			check := checkOf(venueJudged(t, embedded(h)), "quota-headers")
			assert.Equal(t, c.want, check.Verdict, "%s, %v: %s", name, w, check.Summary)
			assert.Contains(t, fmt.Sprint(check), c.says, "%s, %v", name, w)
			assert.Equal(t, c.want == analyze.Fail, len(check.Evidence) > 0)
		}
	}
	assert.Empty(t, checkOf(venueJudged(t, world{}.answer(s)), "quota-headers").ID, "without headers there is no check")
}

func TestAResetTimeIsHeldToTheMeasuredClock(t *testing.T) {
	t.Parallel()
	for reset, want := range map[time.Duration]analyze.Verdict{62 * sec: analyze.Pass, 2 * sec: analyze.Fail, 70 * sec: analyze.Fail} {
		h := venueRun(t, admitted(1, 0, 0).with(func(_ int, r *history.Record) {
			r.Quota = &history.Quota{Limit: 60, Window: 2 * sec, Remaining: 59, Reset: reset}
		}))
		h.Header.ClockOffset, h.Header.ClockError = time.Minute, 10*ms
		assert.Equal(t, want, checkOf(venueJudged(t, h), "quota-headers").Verdict, reset)
	}
}
