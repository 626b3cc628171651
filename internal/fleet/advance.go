package fleet

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/runfolder"
	"github.com/ratebench/ratebench/internal/runner"
)

// startNotice is left for the start to reach every agent: several announcements, and a slow network.
const startNotice = 1500 * time.Millisecond

// member is an assigned agent as the coordinator last heard of it.
type member struct {
	status
	heard    time.Time
	finished time.Time
	released bool
	problem  string
}

func (m *member) duty() runfolder.Duty {
	return runfolder.Duty{Agent: m.Name, Host: m.Host, Folder: m.Folder, Problem: m.problem}
}

func (c *coordinator) every(test func(*member) bool) bool {
	return !slices.ContainsFunc(c.members, func(m *member) bool { return !test(m) })
}

func (c *coordinator) hear(s status) {
	if s.Run != c.announced.Run || s.ID == "" {
		return
	}
	if c.members == nil {
		c.finder.hear(s)
	} else if shard := slices.Index(c.announced.Assigned, s.ID); shard >= 0 && s.State != idle {
		c.members[shard].status, c.members[shard].heard = s, time.Now()
	}
}

// advance takes the run a step on, if every agent is ready for that.
func (c *coordinator) advance() {
	for shard, m := range c.members {
		if !m.released {
			c.review(shard, m)
		}
	}
	var err error
	switch {
	case c.stopping():
	case c.members == nil:
		err = c.assign()
	case !c.announced.Start.IsZero():
		c.showProgress()
	case !c.announced.Prepare && c.every(func(m *member) bool { return m.State >= checked }):
		err = c.prepare()
	case c.every(func(m *member) bool { return m.State == ready }):
		err = c.fixStart()
	}
	if err != nil {
		c.halt(err)
	}
}

func (c *coordinator) assign() error {
	chosen, err := c.finder.choose(c.Wait)
	for shard, s := range chosen {
		c.members = append(c.members, &member{status: s, heard: time.Now()})
		c.announced.Assigned = append(c.announced.Assigned, s.ID)
		say(c.Log, "Shard %d/%d goes to agent %s.", shard, len(chosen), s.Name)
	}
	return err
}

// review acts on an agent's failure, and releases it once nothing more will come from it.
func (c *coordinator) review(shard int, m *member) {
	if m.State == done && m.finished.IsZero() {
		m.finished = time.Now()
	}
	got := c.inboxes[shard].read()
	c.haltOnFailure(m, got)
	c.releaseIfOver(shard, m, got)
}

func (c *coordinator) haltOnFailure(m *member, got receipt) {
	finishedDryRun := c.DryRun && m.Resolved != resolved{}
	switch {
	case m.BadInput:
		c.halt(input.Errorf("agent %s: %s", m.Name, m.Error))
	case m.Error != "": // such as a fill that nobody expected, after which no host should go on
		c.halt(errors.New(show.Line(fmt.Sprintf("agent %s: %s", m.Name, m.Error))))
	case got.err != nil:
		c.halt(fmt.Errorf("storing the history of agent %s: %w", show.Line(m.Name), got.err))
	case m.State == done && c.announced.Start.IsZero() && !finishedDryRun:
		c.halt(fmt.Errorf("agent %s was stopped before the start", show.Line(m.Name)))
	}
}

func (c *coordinator) releaseIfOver(shard int, m *member, got receipt) {
	stalledFor := min(time.Since(m.finished), time.Since(got.latest))
	switch {
	case m.State != done && time.Since(m.heard) > lostAfter:
		c.release(shard, fmt.Sprintf("was lost: nothing was heard from it for %v", lostAfter))
		if c.announced.Start.IsZero() {
			c.halt(fmt.Errorf("%w: agent %s was lost", ErrLost, show.Line(m.Name)))
		}
	case m.State != done:
	case got.err != nil:
		c.release(shard, fmt.Sprintf("sent a history that could not be stored: %v", got.err))
	case got.pieces >= m.Pieces || stalledFor > transferTimeout:
		c.release(shard, "did not deliver its whole history")
	}
}

// release ends an agent's assignment for good. problem applies
// unless its history is whole, or it cannot have placed anything.
func (c *coordinator) release(shard int, problem string) {
	m := c.members[shard]
	m.released, c.announced.Assigned[shard] = true, ""
	received := c.inboxes[shard].close()
	switch {
	case received.whole, !c.announced.Prepare:
	case m.State == done && m.Pieces == 0 && c.announced.Start.IsZero():
		m.problem = "did not get as far as the start"
	default:
		m.problem = problem
		say(c.Log, "Agent %s %s. %s", m.Name, problem, m.duty().Remedy())
	}
}

// prepare lets the agents connect and rest their orders, once they agree on the schedule and the user on the orders.
func (c *coordinator) prepare() error {
	first := c.members[0]
	for _, m := range c.members {
		if m.Resolved.Limits != first.Resolved.Limits {
			return input.Errorf("the accounts of agents %s and %s have different limits", first.Name, m.Name).
				Fix("give all agents keys of the same account")
		}
		if m.Resolved != first.Resolved {
			return input.Errorf("agents %s and %s chose different instruments", first.Name, m.Name).
				Fix("name the instruments in the plan, or try again")
		}
	}
	if c.DryRun {
		return nil
	}
	agreed, err := c.confirm()
	if !agreed {
		return err
	}
	if err := runfolder.CheckUnused(c.Dir, "run"); err != nil {
		return err
	}
	if err := c.saveRoster(); err != nil {
		return err
	}
	c.announced.Prepare, c.announced.Job = true, nil
	say(c.Log, "Every agent has passed its preflight.")
	return nil
}

// confirm asks the user about a live run, without holding up the announcements meanwhile.
func (c *coordinator) confirm() (agreed bool, err error) {
	if c.Options.Target != runner.TargetLive {
		return true, nil
	}
	if c.confirmed == nil {
		summary, answer := c.summary(), make(chan error, 1)
		go func() { answer <- c.Options.Guard.Confirm(summary) }()
		c.confirmed = answer
	}
	select {
	case err := <-c.confirmed:
		return err == nil, err
	default:
		return false, nil
	}
}

// summary is the whole run as the first agent would send it, and every line in which another's differs.
func (c *coordinator) summary() string {
	var text strings.Builder
	var names []string
	first := strings.Split(strings.TrimSpace(c.members[0].Orders), "\n")
	for _, line := range first {
		say(&text, "%s", line)
	}
	for _, m := range c.members {
		names = append(names, m.Name)
		for line := range strings.SplitSeq(strings.TrimSpace(m.Orders), "\n") {
			if !slices.Contains(first, line) {
				say(&text, "On agent %s: %s", m.Name, strings.TrimSpace(line))
			}
		}
	}
	say(&text, "These orders are shared among %s: %s.", show.Plural(len(names), "agent"), strings.Join(names, ", "))
	return text.String()
}

func (c *coordinator) fixStart() error {
	last := slices.MaxFunc(c.members, func(a, b *member) int { return a.Earliest.Compare(b.Earliest) })
	late := last.Earliest.Add(2 * heartbeat).Sub(c.StartAt)
	if !c.StartAt.IsZero() && late > 0 {
		return input.Errorf("agent %s was ready %v too late for --start-at", last.Name, late.Round(time.Millisecond)).
			Fix("give a later time, or none")
	}
	c.announced.Start, c.shown = cmp.Or(c.StartAt, last.Earliest.Add(startNotice)), time.Now()
	say(c.Log, "Starting at %s by the venue's clock.", stamp(c.announced.Start))
	return nil
}

func (c *coordinator) showProgress() {
	if time.Since(c.shown) < time.Second-heartbeat/2 {
		return
	}
	var sum counts
	working := 0
	for _, m := range c.members {
		sum = counts{sum.Accepted + m.Counts.Accepted, sum.Throttled + m.Counts.Throttled, sum.Other + m.Counts.Other}
		if !m.released {
			working++
		}
	}
	c.shown = time.Now()
	if sum == (counts{}) {
		return
	}
	elapsed := min(max(time.Since(c.announced.Start), 0), c.Plan.Duration)
	say(c.Log, "%.0f s of %s  %d of %s at work  %s accepted, %s throttled, %s other",
		elapsed.Seconds(), show.Span(c.Plan.Duration), working, show.Plural(c.Agents, "agent"),
		show.Count(sum.Accepted), show.Count(sum.Throttled), show.Count(sum.Other))
}
