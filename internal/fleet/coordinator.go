package fleet

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/ratebench/ratebench/internal/runfolder"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/system/version"
	"github.com/ratebench/ratebench/plans"
)

// Run is a plan for agents to carry out.
type Run struct {
	Plan *plans.Plan
	// Options gives the profile, the target for which the agents must have been started, and a guard
	// that can narrow theirs. The coordinator itself never contacts the venue.
	Options runner.Options
	Agents  int
	Wait    time.Duration // for enough of them
	StartAt time.Time     // zero for as soon as all can
	DryRun  bool
	Dir     string // the folder to create
	Log     io.Writer
}

// Outcome is what a run left, whether or not it went well.
type Outcome struct {
	Recorded bool           // the folder holds something to judge
	Samples  runner.Samples // of a dry run
}

// ErrLost marks a run that was called off because an agent was lost before the start.
var ErrLost = errors.New("the run is inconclusive and was not started")

// coordinator is the state of one Run. One goroutine owns it, apart from the inboxes.
type coordinator struct {
	Run
	bus       Bus
	announced announcement
	finder    finder

	members   []*member // by shard; nil until there are enough
	inboxes   []*inbox
	confirmed chan error // nil until the user is asked
	saved     bool       // the folder exists
	shown     time.Time
	err       error
}

// Coordinate finds the agents, takes them through the run, and collects their histories. Ending ctx interrupts
// them all, and still waits for their clean-up. Trouble after the start is no error: the folder tells of it.
func (r Run) Coordinate(ctx context.Context, bus Bus) (Outcome, error) {
	c, err := newCoordinator(r, bus)
	if err != nil {
		return Outcome{}, err
	}
	statuses, stopStatuses, err := bus.Listen(statusSubject)
	if err != nil {
		return Outcome{}, err
	}
	defer stopStatuses()
	announcements, stopAnnouncements, err := bus.Listen(announcementSubject)
	if err != nil {
		return Outcome{}, err
	}
	defer stopAnnouncements()
	remove, err := bus.Collect(ctx, c.announced.Run, c.take)
	if err != nil {
		return Outcome{}, err
	}
	defer remove()
	if err := c.publish(); err != nil {
		return Outcome{}, fmt.Errorf("offering the job: %w", err)
	}
	c.finder.open(r.Log, r.Agents, c.announced)
	c.loop(ctx, statuses, announcements)
	c.announced.Over, c.announced.Assigned, c.announced.Job = true, nil, nil
	_ = c.publish() // whoever misses it notices the silence
	return c.outcome()
}

func newCoordinator(r Run, bus Bus) (*coordinator, error) {
	target, err := r.Options.Destination()
	if err != nil {
		return nil, err
	}
	profile, err := r.Options.Profile.YAML()
	if err != nil {
		return nil, err
	}
	if err := runfolder.CheckUnused(r.Dir, "run"); err != nil && !r.DryRun {
		return nil, err
	}
	c := &coordinator{Run: r, bus: bus, announced: announcement{
		Run:  time.Now().UTC().Format("20060102T150405") + "-" + rand.Text()[:10],
		Tool: version.String(), Target: target, Venue: r.Plan.Venue,
		Job: &job{
			Plan: r.Plan.Source, Name: r.Plan.Name, Duration: r.Plan.Duration, Profile: profile, StartAt: r.StartAt, DryRun: r.DryRun,
			MaxNotional: r.Options.Guard.MaxNotional, AllowTaking: r.Options.Guard.AllowTaking,
		},
	}}
	for shard := range r.Agents {
		c.inboxes = append(c.inboxes, &inbox{dir: runfolder.Shard(r.Dir, shard)})
	}
	return c, nil
}

func (c *coordinator) take(data []byte) bool {
	p := decode[piece](data)
	if p.Shard < 0 || p.Shard >= len(c.inboxes) {
		return true // nobody's, so it need not come again
	}
	return c.inboxes[p.Shard].take(&p)
}

func (c *coordinator) publish() error { return c.bus.Publish(announcementSubject, encode(c.announced)) }

// loop returns when every assigned agent has finished or is lost, or when none will be assigned.
func (c *coordinator) loop(ctx context.Context, statuses, announcements <-chan []byte) {
	ticker := time.NewTicker(heartbeat)
	defer ticker.Stop()
	interrupt := ctx.Done()
	for !c.over() {
		select {
		case data := <-statuses:
			c.hear(decode[status](data))
			continue
		case data := <-announcements:
			c.finder.hearOtherRun(decode[announcement](data))
			continue
		case <-interrupt:
			interrupt = nil
			c.announced.Interrupt = true
			if c.announced.Start.IsZero() {
				c.err = cmp.Or(c.err, ctx.Err())
			}
		case <-ticker.C:
			c.advance()
		}
		_ = c.publish() // an outage shows as silence
	}
}

func (c *coordinator) stopping() bool { return c.announced.Interrupt || c.announced.Halt != "" }

func (c *coordinator) over() bool {
	if c.members == nil {
		return c.stopping()
	}
	return c.every(func(m *member) bool { return m.released })
}

// halt stops every agent. Before the start that makes err the run's; afterwards the histories tell of it.
func (c *coordinator) halt(err error) {
	if c.stopping() {
		return
	}
	c.announced.Halt = err.Error()
	if c.announced.Start.IsZero() {
		c.err = err
	} else {
		say(c.Log, "Stopping every agent: %v", err)
	}
}

func (c *coordinator) outcome() (o Outcome, err error) {
	if c.DryRun && c.err == nil {
		o.Samples = c.members[0].Samples
	}
	for _, b := range c.inboxes {
		received := b.close()
		o.Recorded = o.Recorded || received.header
	}
	if c.saved {
		err = c.saveRoster()
	}
	if !o.Recorded && !c.DryRun && c.err == nil {
		c.err = fmt.Errorf("no agent delivered a history; %s lists their own folders", c.Dir)
	}
	return o, cmp.Or(c.err, err)
}

func (c *coordinator) saveRoster() error {
	roster := runfolder.Roster{Group: c.announced.Run}
	for _, m := range c.members {
		duty := m.duty()
		if !m.released {
			duty.Problem = "had not finished when the coordinator was killed"
		}
		roster.Agents = append(roster.Agents, duty)
	}
	if err := cmp.Or(os.MkdirAll(c.Dir, 0o755), roster.Save(c.Dir)); err != nil {
		return fmt.Errorf("writing the run folder: %w", err)
	}
	c.saved = true
	return nil
}
