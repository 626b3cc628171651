package analyze_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runfolder"
	"github.com/ratebench/ratebench/internal/testkit/historytest"
	"github.com/ratebench/ratebench/plans"
)

// sharded deals the traffic out to hosts whose clocks are wrong by different known amounts.
func sharded(t testing.TB, expect plans.Expect, tr traffic, count int) []*history.History {
	var shards []*history.History
	for index := range count {
		var share traffic
		for i := index; i < len(tr); i += count {
			share = append(share, tr[i])
		}
		early, wrong := time.Duration(index)*7*ms, time.Duration(index)*time.Minute
		h := ran(t, expect, share.with(func(_ int, r *history.Record) { shift(r, -early) }))
		h.Header.Start, h.Header.ClockOffset = epoch.Add(early-wrong), wrong
		h.Header.Shard = history.Shard{Index: index, Count: count, Group: "g"}
		shards = append(shards, h)
	}
	return shards
}

// saved is the history as a run folder.
func saved(t testing.TB, h *history.History) *history.History {
	dir := t.TempDir()
	w, err := history.Create(dir, h.Header, h.Profile, nil)
	require.NoError(t, err)
	scanner := h.Scan()
	for r := scanner.Next(); r != nil; r = scanner.Next() {
		require.NoError(t, w.Write(r))
	}
	require.NoError(t, w.Close(*h.Ending))
	return opened(t, dir)
}

func opened(t testing.TB, dir string) *history.History {
	h, err := history.Open(dir)
	require.NoError(t, err)
	return h
}

func TestShardsMergeIntoTheWholeRun(t *testing.T) {
	t.Parallel()
	build := func() traffic {
		return steady(7000).with(func(i int, r *history.Record) {
			r.Answered += time.Duration(i*7919%9000) * time.Microsecond
		})
	}
	whole := judged(t, ran(t, expectNone, build()))
	shards := sharded(t, expectNone, build(), 3)
	res := judged(t, saved(t, shards[2]), shards[0], saved(t, shards[1]))

	assert.Equal(t, analyze.Pass, res.Verdict, res.Reason)
	assert.Equal(t, analyze.Pass, checkOf(res, "shards").Verdict)
	assert.Equal(t, whole.Totals, res.Totals)
	assert.Equal(t, whole.Buckets, res.Buckets)
	assert.Equal(t, whole.Streams[0].Timeline, res.Streams[0].Timeline)
	assert.True(t, whole.Latency.Response.Histogram.Equals(res.Latency.Response.Histogram))
	require.Len(t, res.Hosts, 3)
	assert.Equal(t, "shard 0/3", res.Hosts[0].Name)
	assert.Equal(t, int64(2334), res.Hosts[0].Latency.Response.Count)

	want, i := build(), 0
	for r, err := range res.Records() {
		require.NoError(t, err)
		require.Equal(t, want[i], *r)
		i++
	}
	assert.Len(t, want, i)
	for _, err := range res.Records() {
		require.NoError(t, err)
		break
	}
}

func TestTheVenuesTimesMoveWithTheirHistory(t *testing.T) {
	t.Parallel()
	later := watched(t, steady(1).with(func(_ int, r *history.Record) { r.In, r.Out, r.Quota = 1, 2, &history.Quota{Reset: 3} }))
	later.Header.Start = epoch.Add(sec)
	res := judged(t, watched(t, nil), later)
	var got []time.Duration
	for r, err := range res.Records() {
		require.NoError(t, err)
		got = append(got, r.Sent, r.In, r.Out, r.Quota.Reset)
	}
	assert.Equal(t, []time.Duration{sec, sec + 1, sec + 2, sec + 3}, got)
}

func TestShardsShareTheirBuckets(t *testing.T) {
	t.Parallel()
	shards := sharded(t, expectNone, paced(100, 0, 50).as("singles"), 2)
	alone := judged(t, shards[1])
	assert.Equal(t, analyze.Pass, alone.Verdict)
	assert.Contains(t, alone.Reason, "On shard 1/2 alone")

	res := judged(t, shards...)
	assert.Equal(t, analyze.Fail, checkOf(res, "client").Verdict)
	assert.Equal(t, overs{"order": 40}, overByRule(res))
	assert.Equal(t, []string{"split-by-process"}, kindsOf(res))
}

func TestAShardAloneDoesNotBlameTheVenue(t *testing.T) {
	t.Parallel()
	shards := sharded(t, expectSome, overdriven("a"), 2)
	assert.NotEqual(t, analyze.Fail, judged(t, shards[0]).Verdict)
	assert.Equal(t, analyze.Pass, judged(t, shards...).Verdict)
}

func TestAnIncompleteSetIsNeverAPass(t *testing.T) {
	t.Parallel()
	s := sharded(t, plans.Expect{}, steady(100), 4)
	again, stranger, plain := *s[1], *s[3], saved(t, ran(t, plans.Expect{}, steady(25)))
	stranger.Header.Shard.Group = "other"
	for _, c := range []struct {
		histories []*history.History
		orders    int64
		reason    string
	}{
		{s[:3], 75, "Shard 3/4 is missing"},
		{s[1:3], 50, "Shards 0/4 (or 4/4) and 3/4 are missing"},
		{append(slices.Clone(s), &again), 100, "Shard 1/4 was given more than once"},
		{append(slices.Clone(s[:3]), &stranger), 100, "Shard 3/4 is not part of the same run"},
		{[]*history.History{plain, opened(t, plain.Dir)}, 25, "was given more than once"},
	} {
		res := judged(t, c.histories...)
		assert.Equal(t, analyze.Inconclusive, res.Verdict)
		assert.Contains(t, res.Reason, c.reason)
		assert.Equal(t, c.orders, res.Totals.Orders)
	}
}

func TestOneLateHostIsNotAveragedAway(t *testing.T) {
	t.Parallel()
	tr := steady(400).with(func(i int, r *history.Record) {
		if i%4 == 3 {
			r.Sent, r.Answered = r.Sent+30*ms, r.Answered+30*ms
		}
	})
	assert.Contains(t, judged(t, sharded(t, plans.Expect{}, tr, 4)...).Reason, "fell behind its schedule (shard 3/4)")
}

func TestClockErrorIsCarriedIntoTheVerdict(t *testing.T) {
	t.Parallel()
	client := func(tr traffic) *history.History {
		h := watched(t, tr)
		h.Header.ClockError = 5 * ms
		return h
	}
	for at, want := range map[time.Duration]analyze.Verdict{
		1990 * ms: analyze.Fail, 1991 * ms: analyze.Inconclusive, 2009 * ms: analyze.Inconclusive, 2010 * ms: analyze.Pass,
	} {
		res := judged(t, client(every(60, 0, 0)), client(every(1, at, 0)))
		assert.Equal(t, want, res.Verdict, "%s: %s", at, res.Reason)
	}
	assert.Contains(t, judged(t, client(every(60, 0, 0)), client(every(1, 2*sec, 0))).Reason, "the hosts' clocks agree only to 10 ms")
	// What one host does alone is known exactly, whatever its clock.
	for at, want := range map[time.Duration]analyze.Verdict{1999 * ms: analyze.Fail, 2001 * ms: analyze.Pass} {
		res := judged(t, client(join(every(60, 0, 0), every(1, at, 0))), client(every(1, time.Minute, 0)))
		assert.Equal(t, want, res.Verdict, "%s: %s", at, res.Reason)
	}
}

func TestRunsHoursApartMerge(t *testing.T) {
	t.Parallel()
	morning, evening := ran(t, expectNone, steady(250)), ran(t, expectSome, overdriven("singles"))
	morning.Header.Duration, evening.Header.Duration, evening.Header.Start = 10*sec, 4*sec, epoch.Add(9*time.Hour)
	res := judged(t, evening, morning)
	assert.Equal(t, analyze.Pass, res.Verdict, res.Reason)
	assert.Equal(t, []any{epoch, 14000.0, 25.0}, []any{res.Run.Start, res.Run.DurationMS, res.Run.OrdersPerS})
	assert.Equal(t, analyze.Pass, checkOf(res, "singles/throttled").Verdict, "each plan keeps its own expectations")
	assert.Equal(t, analyze.Pass, checkOf(res, "singles (2)/throttled").Verdict)
}

func TestUnlikeHistoriesAreAnInputError(t *testing.T) {
	t.Parallel()
	for want, change := range map[string]func(*history.History){
		"kind":         func(h *history.History) { h.Header.Kind = history.KindLog },
		"unknown kind": func(h *history.History) { h.Header.Kind = "future" },
		"from sunx":    func(h *history.History) { h.Header.Venue = "sunx" },
		"limits":       func(h *history.History) { h.Profile.Rule("order").Limit = 40 },
		"no window":    func(h *history.History) { h.Profile.Rule("order").Window = 0 },
		"no profile":   func(h *history.History) { h.Profile = nil },
		"years apart":  func(h *history.History) { h.Header.Start = time.Time{} },
	} {
		other := ran(t, expectNone, steady(1))
		change(other)
		_, err := analyze.Judge(ran(t, expectNone, steady(1)), other)
		assert.ErrorAs(t, err, new(*input.Error))
		assert.ErrorContains(t, err, want)
	}
	_, err := analyze.Judge()
	assert.ErrorAs(t, err, new(*input.Error))
}

func TestADamagedHistoryIsAnError(t *testing.T) {
	t.Parallel()
	h := saved(t, ran(t, expectNone, steady(5000)))
	res := judged(t, h)
	file, err := os.OpenFile(filepath.Join(h.Dir, "history.jsonl"), os.O_WRONLY|os.O_APPEND, 0)
	require.NoError(t, err)
	_, err = file.WriteString("rubbish\n")
	require.NoError(t, err)
	require.NoError(t, file.Close())

	_, err = analyze.Judge(h)
	assert.ErrorContains(t, err, "history.jsonl:5001")
	var last error
	for _, last = range res.Records() {
	}
	assert.ErrorContains(t, last, "history.jsonl:5001")
}

func TestShardsThatSharedNoLimitsNeverPass(t *testing.T) {
	t.Parallel()
	onAccounts := func(first, second string) func(a, b *history.Header) {
		return func(a, b *history.Header) {
			a.Accounts, b.Accounts = map[string]string{"": first}, map[string]string{"": second}
		}
	}
	for reason, change := range map[string]func(a, b *history.Header){
		"ran on different accounts": onAccounts("id:1", "id:2"),
		"used different keys":       onAccounts("key:1", "key:2"),
		"did not send to one venue": func(a, b *history.Header) { a.Target, b.Target = "sim", "sim" },
		"The shards did not send":   func(a, b *history.Header) { a.Target, b.Target = "demo", "live" },
		"no limit was shared":       func(a, b *history.Header) { a.URL, b.URL = "http://127.0.0.1:1", "http://127.0.0.1:2" },
	} {
		for _, tr := range []traffic{steady(100), every(200, 3*sec, ms).as("singles")} { // the second is twice what the venue may admit
			shards := sharded(t, plans.Expect{}, tr, 2)
			change(&shards[0].Header, &shards[1].Header)
			res := judged(t, shards...)
			assert.Equal(t, analyze.Inconclusive, res.Verdict, reason)
			assert.Contains(t, res.Reason, reason)
			if len(tr) == 200 && shards[0].Header.Target != "sim" {
				assert.Equal(t, analyze.Inconclusive, checkOf(res, "venue-excess").Verdict, reason)
			}
		}
	}

	shards := sharded(t, plans.Expect{}, steady(100), 2)
	onAccounts("id:1", "id:1")(&shards[0].Header, &shards[1].Header)
	assert.Equal(t, analyze.Pass, judged(t, shards...).Verdict)
	shards[1].Header.Instruments = []history.Instrument{{}}
	assert.Contains(t, judged(t, shards...).Reason, "chose different instruments")
}

func TestTheVenuesCountsShowWhetherTwoKeysAreOfOneAccount(t *testing.T) {
	t.Parallel()
	withCounts := func(accounts int) *analyze.Result {
		tr := every(40, 3*sec, 20*ms).accepted().as("singles").taking(ms).with(func(i int, r *history.Record) {
			r.Quota = &history.Quota{Limit: 60, Window: 2 * sec, Remaining: 59 - i/accounts}
		})
		shards := sharded(t, plans.Expect{}, tr, 2)
		shards[0].Header.Accounts, shards[1].Header.Accounts = map[string]string{"": "key:1"}, map[string]string{"": "key:2"}
		return judged(t, shards...)
	}
	assert.Equal(t, pass, withCounts(1).Verdict)
	two := withCounts(2)
	assert.Equal(t, unsure, two.Verdict)
	assert.Contains(t, two.Reason, "used different keys")
}

func TestALostAgentIsSeenByTheLibrary(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	var shards []*history.History
	for i, h := range sharded(t, plans.Expect{}, steady(100), 2) {
		historytest.Save(t, runfolder.Shard(dir, i), h)
		shards = append(shards, opened(t, runfolder.Shard(dir, i)))
	}
	roster := runfolder.Roster{Group: "g", Agents: []runfolder.Duty{{Agent: "a"}, {Agent: "b"}}}
	require.NoError(t, roster.Save(dir))
	assert.Equal(t, analyze.Pass, checkOf(judged(t, shards...), "agents").Verdict)

	roster.Agents[1].Problem = "was lost"
	require.NoError(t, roster.Save(dir))
	assert.Equal(t, "Agent b (shard 1/2) was lost.", judged(t, shards...).Reason)
}
