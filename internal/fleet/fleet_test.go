package fleet

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runfolder"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/study/judge"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

func (r *rig) passes(run *testRun) *analyze.Result {
	r.Helper()
	result := r.judge(run)
	assert.Equal(r, analyze.Pass, result.Verdict, result.Reason)
	return result
}

// fails requires that a run is called off with nothing placed.
func (r *rig) fails(run *testRun, text string) error {
	r.Helper()
	assert.ErrorContains(r, run.wait(), text)
	assert.Zero(r, r.placed.Load())
	return run.wait()
}

func (r *rig) higherLimit() *limits.Profile {
	profile, err := limits.Parse("higher.yaml", []byte("extends: okx\nrules: {sub-account: {limit: 2500/2s}}"))
	require.NoError(r, err)
	return profile
}

// forge has a coordinator send what an honest one would not.
func forge(change func(*announcement)) func(*testRun) {
	return func(run *testRun) {
		run.rewrite = func(_ string, data []byte) []byte {
			c := decode[announcement](data)
			if c.Job != nil {
				change(&c)
			}
			return encode(c)
		}
	}
}

func TestARun(t *testing.T) {
	virtually(t, "is shared exactly, and spare agents stay out", func(r *rig) {
		agents := r.agents("abcd")
		run := r.run(steady, func(run *testRun) { run.Plan, _ = run.Plan.WithDuration(5 * time.Second) })
		result := r.passes(run)
		assert.Equal(r, analyze.Totals{Requests: 60, Orders: 60, Accepted: 60}, result.Totals)
		assert.EqualValues(r, 60, r.placed.Load())
		assert.Equal(r, "quoting", result.Run.Name)
		for shard, a := range agents[:3] {
			own := r.history(a)
			assert.Equal(r, own.Header, result.Histories[shard].Header)
			assert.WithinDuration(r, result.Run.Start, own.Header.Start, 2*time.Millisecond)
		}
		assert.NotContains(r, r.log.String(), "agent d")
		assert.Contains(r, r.log.String(), "3 of 3 agents at work")
		for _, secret := range []string{venue.SimKey, venue.SimSecret, venue.SimPassphrase} {
			assert.False(r, bytes.Contains(r.hub.carried.Bytes(), []byte(secret)), secret)
		}

		require.NoError(r, os.RemoveAll(runfolder.Shard(run.Dir, 1)))
		_, err := judge.Folders(run.Dir)
		assert.ErrorContains(r, err, "shard-1")
	})
	virtually(t, "survives the loss of a third of an agent's messages", func(r *rig) {
		random := rand.New(rand.NewPCG(1, 2))
		lossy := func(subject string, data []byte) []byte {
			if subject != historyPrefix && random.IntN(3) == 0 {
				return nil
			}
			return data
		}
		r.agents("abc", func(a *testAgent) { a.rewrite = lossy })
		r.passes(r.run(steady))
	})
	virtually(t, "keeps to the budget under the safe limiter", func(r *rig) {
		r.agents("abc")
		result := r.passes(r.run("duration: 5s\nlimiter: safe\nstreams: [{name: a, instruments: [BTC-USDT], rate: max}]"))
		assert.Equal(r, analyze.Totals{Requests: 180, Orders: 180, Accepted: 180}, result.Totals)
	})
	virtually(t, "lets every agent read the account's own limit", func(r *rig) {
		r.sim, r.options = r.simulate(simulator.Options{Profile: r.higherLimit()})
		r.agents("abcdef")
		result := r.passes(r.run(steady, func(run *testRun) { run.Agents = 6 }))
		assert.NotContains(r, strings.Join(result.Notes, ""), "could not be read")
	})
	virtually(t, "starts at the time given", func(r *rig) {
		r.agents("abc")
		at := time.Now().Add(time.Minute)
		assert.WithinDuration(r, at, r.passes(r.run(steady, func(run *testRun) { run.StartAt = at })).Run.Start, 2*time.Millisecond)
	})
	virtually(t, "waits its turn", func(r *rig) {
		r.agents("abcdef")
		first, second := r.run(steady), r.run(steady)
		time.Sleep(3 * time.Second)
		impatient := r.run(steady, func(run *testRun) { run.Wait = 2 * time.Second })
		assert.ErrorContains(r, impatient.wait(), "still ahead of this one after 2s")
		assert.Greater(r, r.passes(first).Run.Start.Sub(r.passes(second).Run.Start).Abs(), 10*time.Second)
	})
	virtually(t, "places nothing if it is dry", func(r *rig) {
		once := r.agents("abc", func(a *testAgent) { a.Once = true })[2]
		run := r.run(steady, func(run *testRun) { run.DryRun = true })
		require.NoError(r, errors.Join(run.wait(), once.wait()))
		assert.Len(r, run.outcome.Samples, 2)
		assert.Zero(r, r.placed.Load())
		assert.NoDirExists(r, run.Dir)
	})
}

func TestARunIsCalledOff(t *testing.T) {
	virtually(t, "with too few agents", func(r *rig) {
		r.agents("ab")
		r.agents("c", func(a *testAgent) { a.Options.Target = runner.TargetDemo })
		r.agents("d", func(a *testAgent) { a.Venue = "other" })
		_ = r.fails(r.run(steady), "2 of 3 agents came within 1m0s; agent c refused: it was started for demo at http")
		assert.Contains(r, r.log.String(), "Agent d refuses: it was started for --venue other")
	})
	virtually(t, "with another release", func(r *rig) {
		r.agents("abc")
		_ = r.fails(r.run(steady, forge(func(c *announcement) { c.Tool = "v9" })), "the coordinator runs v9")
	})
	virtually(t, "if an agent is assigned for another target", func(r *rig) {
		r.agents("abc")
		_ = r.fails(r.run(steady, forge(func(c *announcement) {
			if c.Assigned != nil {
				c.Target = "live"
			}
		})), "was lost")
	})
	virtually(t, "if the profile names a file", func(r *rig) {
		file := filepath.Join(r.TempDir(), "theirs.yaml")
		require.NoError(r, os.WriteFile(file, []byte("extends: okx"), 0o644))
		r.agents("abc")
		_ = r.fails(r.run(steady, forge(func(c *announcement) { c.Job.Profile = []byte("extends: '" + file + "'") })), "may not extend")
	})
	virtually(t, "if one preflight fails", func(r *rig) {
		r.agents("abc", func(a *testAgent) { a.Options.Getenv = func(string) string { return "wrong" } })
		run := r.run(resting)
		_ = r.fails(run, "agent c: preflight")
		assert.NoDirExists(r, run.Dir)
	})
	virtually(t, "if the agents choose different instruments", func(r *rig) {
		_, options := r.simulate(simulator.Options{Suspended: []string{"BTC-USDT-SWAP"}})
		r.agents("abc", func(a *testAgent) { a.Options.Dialer = options.Dialer })
		err := r.fails(r.run("duration: 1s\nstreams: [{name: a, instruments: [30 swaps], rate: 1/s}]"), "agents a and c chose different instruments")
		assert.ErrorAs(r, err, new(*input.Error))
	})
	virtually(t, "if the accounts have different limits", func(r *rig) {
		_, options := r.simulate(simulator.Options{Profile: r.higherLimit()})
		r.agents("abc", func(a *testAgent) { a.Options.Dialer = options.Dialer })
		_ = r.fails(r.run(steady), "agents a and c have different limits")
	})
	virtually(t, "if an agent is lost before the start", func(r *rig) {
		r.agents("abc", func(a *testAgent) {
			a.rewrite = func(subject string, data []byte) []byte {
				a.cut.Store(subject == statusSubject && decode[status](data).State == checked)
				return data
			}
		})
		run := r.run(resting)
		assert.ErrorIs(r, run.wait(), ErrLost)
		time.Sleep(lostAfter)
		assert.Empty(r, r.open())
	})
	virtually(t, "by an interrupt while the agents prepare", func(r *rig) {
		r.agents("abc")
		run := r.run(resting, func(run *testRun) {
			run.rewrite = func(_ string, data []byte) []byte {
				if decode[announcement](data).Prepare {
					time.AfterFunc(5*time.Millisecond, run.interrupt)
				}
				return data
			}
		})
		assert.ErrorIs(r, run.wait(), context.Canceled)
		r.merges(analyze.Inconclusive, "", run.Dir)
		assert.Empty(r, r.open())
	})
	virtually(t, "if the time given comes too soon", func(r *rig) {
		r.agents("abc")
		_ = r.fails(r.run(steady, func(run *testRun) { run.StartAt = time.Now().Add(time.Second) }), "too late for --start-at")
	})
	virtually(t, "if its folder is taken", func(r *rig) {
		_ = r.fails(r.run(steady, func(run *testRun) { run.Dir = "." }), "never overwritten")
	})
}

func TestTroubleDuringARun(t *testing.T) {
	const midway = 12 * time.Second
	virtually(t, "an interrupt cleans up everywhere", func(r *rig) {
		agents, run := r.agents("abc"), r.run(resting)
		time.Sleep(midway)
		require.NotEmpty(r, r.open())
		run.interrupt()
		assert.Contains(r, r.judge(run).Reason, "was interrupted")
		assert.Empty(r, r.open())
		assert.True(r, r.history(agents[2]).Ending.Interrupted)
	})
	virtually(t, "a lost agent is named, stops itself, and is not replaced", func(r *rig) {
		agents, run := r.agents("abcd"), r.run(resting)
		time.Sleep(midway)
		agents[1].cut.Store(true)
		time.Sleep(2 * lostAfter)
		agents[1].cut.Store(false)
		result := r.judge(run)
		assert.Equal(r, analyze.Inconclusive, result.Verdict)
		assert.Contains(r, result.Reason, "Agent b (shard 1/3) was lost")
		own := r.history(agents[1])
		assert.Contains(r, result.Checks[0].Summary, "ratebench cleanup "+own.Dir)
		assert.Contains(r, own.Ending.Notes[0], "nothing was heard from the coordinator")
		r.merges(analyze.Inconclusive, "was interrupted", r.history(agents[0]).Dir, own.Dir, r.history(agents[2]).Dir)
		assert.Less(r, own.Ending.Elapsed, midway+lostAfter)
		assert.EqualValues(r, 60, result.Hosts[0].Totals.Accepted)
		assert.NotContains(r, r.log.String(), "agent d")
		assert.Empty(r, r.open())
	})
	virtually(t, "a lost agent's missing load fails no expectation", func(r *rig) {
		agents := r.agents("abc")
		run := r.run("duration: 20s\nexpect: {throttled: some}\nstreams: [{name: a, instruments: [BTC-USDT], rate: 40/s, start: 15s}]")
		time.Sleep(midway)
		agents[1].cut.Store(true)
		result := r.judge(run)
		assert.Equal(r, analyze.Inconclusive, result.Verdict, result.Reason)
	})
	virtually(t, "an agent that is interrupted delivers what it has", func(r *rig) {
		agents, run := r.agents("abc"), r.run(resting)
		time.Sleep(midway)
		agents[0].interrupt()
		assert.ErrorIs(r, agents[0].wait(), context.Canceled)
		result := r.judge(run)
		assert.Contains(r, result.Reason, "was interrupted (shard 0/3")
		assert.EqualValues(r, 60, result.Hosts[1].Totals.Accepted)
	})
	virtually(t, "an agent that stops itself stops the others", func(r *rig) {
		r.agents("ab")
		agents := r.agents("A", func(a *testAgent) {
			a.rewrite = func(subject string, data []byte) []byte {
				if s := decode[status](data); subject == statusSubject && s.Counts.Accepted > 10 {
					s.Error = "an order was filled"
					return encode(s)
				}
				return data
			}
		})
		result := r.judge(r.run(resting))
		assert.Contains(r, result.Histories[2].Ending.Notes[0], "agent A: an order was filled")
		assert.Less(r, r.history(agents[0]).Ending.Elapsed, midway)
		assert.Empty(r, r.open())
	})
	for name, harm := range map[string]func(p piece) []byte{
		"could not be stored":       func(p piece) []byte { p.Data[0]++; return encode(p) },
		"deliver its whole history": func(piece) []byte { return nil },
	} {
		virtually(t, "a history that is harmed never passes: "+name, func(r *rig) {
			r.agents("abc", func(a *testAgent) {
				a.rewrite = func(subject string, data []byte) []byte {
					if p := decode[piece](data); subject == historyPrefix && p.Seq == 6 {
						return harm(p)
					}
					return data
				}
			})
			result := r.judge(r.run(steady))
			assert.Equal(r, analyze.Inconclusive, result.Verdict)
			assert.Contains(r, result.Reason, name)
		})
	}
}

func TestLive(t *testing.T) {
	yes := func(string) error { return nil }
	live := func(name string, test func(*rig)) {
		virtually(t, name, func(r *rig) {
			r.sim, r.options = r.simulate(simulator.Options{})
			r.options.Target, r.options.Guard = runner.TargetLive, runner.Guard{MaxNotional: 1e5, Confirm: yes}
			test(r)
		})
	}
	live("the coordinator's user sees the orders, and may take a while", func(r *rig) {
		r.agents("abc", func(a *testAgent) { a.Options.Guard.MaxNotional = 5e4 })
		r.passes(r.run(steady, func(run *testRun) {
			run.Options.Guard.Confirm = func(summary string) error {
				assert.Contains(r, summary, `stream "a": order, 60, over rest`)
				assert.Contains(r, summary, "On agent c: The run stops before its orders are worth more than $50000")
				time.Sleep(4 * lostAfter)
				assert.Zero(r, r.placed.Load())
				return nil
			}
		}))
	})
	no := func(string) error { return errors.New("not confirmed") }
	live("the coordinator's user declines", func(r *rig) {
		r.agents("abc")
		_ = r.fails(r.run(resting, func(run *testRun) { run.Options.Guard.Confirm = no }), "not confirmed")
	})
	live("an agent's user declines", func(r *rig) {
		r.agents("abc", func(a *testAgent) { a.Options.Guard.Confirm = no })
		_ = r.fails(r.run(resting), "agent c: not confirmed")
	})
	live("a job cannot raise an agent's bound", func(r *rig) {
		r.agents("abc", func(a *testAgent) { a.Options.Guard.MaxNotional = 0.01 })
		_ = r.fails(r.run(steady), "--max-notional is 0.01")
	})
	live("a job can lower it", func(r *rig) {
		r.agents("abc")
		_ = r.fails(r.run(steady, func(run *testRun) { run.Options.Guard.MaxNotional = 0.02 }), "--max-notional is 0.02")
	})
	live("a job cannot allow taking", func(r *rig) {
		r.agents("abc")
		taking := "duration: 1s\nstreams: [{name: a, instruments: [BTC-USDT-SWAP], rate: 3/s, order: {ordType: market}}]"
		_ = r.fails(r.run(taking, func(run *testRun) { run.Options.Guard.AllowTaking = []string{"a"} }), "could take liquidity")
	})
}
