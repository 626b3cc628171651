package fleet

import (
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/study/judge"
	"github.com/ratebench/ratebench/internal/testkit/memnet"
	"github.com/ratebench/ratebench/plans"
)

func TestParseShard(t *testing.T) {
	for text, index := range map[string]int{"0/3": 0, "2/3": 2, "3/3": 0, " 1 / 3 ": 1} {
		shard, err := ParseShard(text)
		assert.Nil(t, err, text)
		assert.Equal(t, history.Shard{Index: index, Count: 3}, shard, text)
	}
	for _, text := range []string{"", "1", "/3", "4/3", "-1/3", "0/0", "1/1001", "a/b", "1/2/3"} {
		_, err := ParseShard(text)
		assert.NotNil(t, err, text)
	}
}

func TestParseStart(t *testing.T) {
	want := time.Date(2027, 1, 15, 9, 30, 0, 0, time.UTC)
	now := want.Add(-time.Minute)
	for text, extra := range map[string]time.Duration{
		"2027-01-15T09:30:00Z": 0, "2027-01-15 17:30:00+08:00": 0, "2027-01-15t09:30z": 0, "2027-01-15T10:30:00+0100": 0, "1800005400": 0,
		"2027-01-15T09:30:00.25Z": time.Second / 4, "1800005400.25": time.Second / 4, "1800005400250": time.Second / 4,
	} {
		got, err := ParseStart(text, now)
		assert.Nil(t, err, text)
		assert.Equal(t, extra, got.Sub(want), text)
	}
	for text, message := range map[string]string{
		"2027-01-15T09:30:00": "no time zone", "2027-01-15 09:30": "no time zone", "2027-01-15T09:28:00Z": "in the past", "10": "in the past",
		"2028-01-15T09:30:00Z": "31 days", "09:30": "not a time", "": "not a time", "18000054002500000000": "not a time",
	} {
		_, err := ParseStart(text, now)
		require.NotNil(t, err, text)
		assert.Contains(t, err.Error(), message)
	}
}

func TestGroup(t *testing.T) {
	start := time.Unix(1800005400, 0)
	plan := func(text string, duration time.Duration) *plans.Plan {
		return &plans.Plan{Source: []byte(text), Duration: duration}
	}
	group := Group(plan("a\nb\n", 1), 3, start)
	assert.Equal(t, group, Group(plan("a\r\nb", 1), 3, start.In(time.FixedZone("", 3600))))
	assert.NotContains(t, []string{
		Group(plan("a\nc\n", 1), 3, start), Group(plan("a\nb\n", 2), 3, start), Group(plan("a\nb\n", 1), 4, start), Group(plan("a\nb\n", 1), 3, start.Add(1)),
	}, group)
}

// shards runs one shard under each of the options, and returns their folders.
func (r *rig) shards(text string, options ...runner.Options) (dirs []string) {
	plan, start := r.plan(text), time.Now().Add(10*time.Second)
	var all sync.WaitGroup
	for i, o := range options {
		job := runner.Job{Dir: filepath.Join(r.TempDir(), "run"), StartAt: start, Shard: history.Shard{Index: i, Count: len(options), Group: Group(plan, len(options), start)}}
		dirs = append(dirs, job.Dir)
		all.Go(func() {
			session, err := runner.Open(r.Context(), plan, o)
			if assert.NoError(r, err) {
				assert.NoError(r, session.Run(r.Context(), session.Workload, job))
				session.Close()
			}
		})
	}
	all.Wait()
	return dirs
}

func (r *rig) merges(verdict analyze.Verdict, reason string, dirs ...string) {
	r.Helper()
	result, err := judge.Folders(dirs...)
	require.NoError(r, err)
	assert.Equal(r, verdict, result.Verdict)
	assert.Contains(r, result.Reason, reason)
}

func TestMergingShards(t *testing.T) {
	const over = "duration: 3s\nexpect: {throttled: some}\nstreams: [{name: a, instruments: [BTC-USDT], rate: 45/s}]"
	virtually(t, "on one venue", func(r *rig) {
		dirs := r.shards(over, r.options, r.options, r.options)
		r.merges(analyze.Pass, "throttled in line with the limits", dirs...)
		r.merges(analyze.Inconclusive, "Shard 0/3 (or 3/3) is missing", dirs[1:]...)
		r.merges(analyze.Inconclusive, "Shard 1/3 is missing", dirs[0], dirs[2])
	})
	virtually(t, "each on its own simulator", func(r *rig) {
		embedded := func() runner.Options {
			o, network := r.options, memnet.Listen()
			o.URL, o.Sim.Listener, o.Dialer.TCP = "", network, network.DialContext
			return o
		}
		r.merges(analyze.Inconclusive, "did not send to one venue", r.shards(over, embedded(), embedded())...)
	})
	virtually(t, "one of which missed the start", func(r *rig) {
		session, err := runner.Open(r.Context(), r.plan(steady), r.options)
		require.NoError(r, err)
		defer session.Close()
		job := runner.Job{Dir: r.TempDir(), StartAt: time.Now().Add(-time.Second), Shard: history.Shard{Index: 1, Count: 2, Group: "g"}}
		assert.ErrorContains(r, session.Run(r.Context(), session.Workload, job), "after --start-at")
		r.merges(analyze.Inconclusive, "unsent", job.Dir)
	})
	virtually(t, "on different instruments", func(r *rig) {
		_, other := r.simulate(simulator.Options{Suspended: []string{"BTC-USDT-SWAP"}})
		r.merges(analyze.Inconclusive, "chose different instruments", r.shards(strings.Replace(steady, "[BTC-USDT], rate: 6/s", "[30 swaps], rate: 1/10s", 1), r.options, other)...)
	})
}
