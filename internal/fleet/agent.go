package fleet

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/system/version"
)

// Agent takes shares of runs, one at a time.
type Agent struct {
	Name string // default: the host and the process id
	// Options and Venue are the only target on which it trades. An empty Venue allows any. The profile comes with each job.
	Options runner.Options
	Venue   string
	Dir     string // under which it keeps a run folder for each share
	Once    bool
	Watch   func(*history.History) (observe func(*history.Record), stop func(), err error) // may be nil
	Log     io.Writer

	bus     Bus
	self    status
	target  string
	settled map[string]bool // runs that it has served or refused
}

// Serve takes jobs until ctx ends, which also interrupts the one in hand. Under Once it returns the first job's error.
func (a *Agent) Serve(ctx context.Context, bus Bus) (err error) {
	a.target, err = a.Options.Destination()
	if err != nil {
		return err
	}
	host, _ := os.Hostname() // a report can do without it
	name := cmp.Or(a.Name, fmt.Sprintf("%s:%d", host, os.Getpid()))
	a.bus, a.self = bus, status{ID: rand.Text(), Name: name, Host: host}
	announcements, stop, err := bus.Listen(announcementSubject)
	if err != nil {
		return err
	}
	defer stop()
	a.settled = map[string]bool{}
	a.sayWaiting()
	for {
		job, shard := a.awaitJob(ctx, announcements)
		if job == nil {
			return ctx.Err()
		}
		err := a.serve(ctx, announcements, job, shard)
		if ctx.Err() != nil || a.Once {
			return cmp.Or(ctx.Err(), err)
		}
		if err != nil {
			a.say("The job ended early: %v", err)
		}
		a.sayWaiting()
	}
}

// awaitJob answers offers until a coordinator assigns the agent a shard. It returns nil if ctx ends first.
func (a *Agent) awaitJob(ctx context.Context, announcements <-chan []byte) (job *announcement, shard int) {
	for ctx.Err() == nil {
		var c announcement
		select {
		case <-ctx.Done():
			continue
		case data := <-announcements:
			c = decode[announcement](data)
		}
		shard := slices.Index(c.Assigned, a.self.ID)
		switch {
		case c.Run == "" || c.Over:
		case len(c.Assigned) == 0:
			a.answerOffer(&c)
		case shard >= 0 && c.Job != nil && !a.settled[c.Run] && a.refusal(&c) == "":
			a.settled[c.Run] = true
			return &c, shard
		}
	}
	return nil, 0
}

func (a *Agent) answerOffer(c *announcement) {
	answer := a.self
	answer.Run, answer.Refusal = c.Run, a.refusal(c)
	if answer.Refusal != "" && !a.settled[c.Run] {
		a.settled[c.Run] = true
		a.say("Refused a job, as this agent %s.", answer.Refusal)
	}
	_ = a.bus.Publish(statusSubject, encode(answer)) // the next announcement brings another chance
}

// refusal says, to follow the agent's name, why it will not serve an announcement.
func (a *Agent) refusal(c *announcement) string {
	switch {
	case c.Target != a.target:
		return fmt.Sprintf("was started for %s, and the job's target is %s", a.target, c.Target)
	case a.Venue != "" && c.Venue != a.Venue:
		return fmt.Sprintf("was started for --venue %s, and the job's is %s", a.Venue, c.Venue)
	case c.Tool != version.String(): // another release might deal out the schedule differently
		return fmt.Sprintf("runs ratebench %s, and the coordinator runs %s", version.String(), c.Tool)
	}
	return ""
}

// errReleased ends a share that is no longer assigned to this agent. After a finished one that is the normal end.
const errReleased = runner.Halt("the coordinator gave this agent up")

// serve keeps a share and its coordinator in touch, until the share is done and the coordinator has noted it or is gone.
func (a *Agent) serve(ctx context.Context, announcements <-chan []byte, first *announcement, shard int) error {
	// The history is still sent after an interrupt, so the contact outlives ctx.
	contact, endContact := context.WithCancelCause(context.WithoutCancel(ctx))
	defer endContact(nil)
	run, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	leave := func(cause error) {
		stop(cause)
		endContact(cause)
	}

	s := a.newShare(first, shard)
	a.say("Taking shard %d/%d of %s.", shard, len(first.Assigned), first.Job.Name)
	result := make(chan error, 1)
	go func() { result <- s.carryOut(run, contact) }()

	ticker, silence := time.NewTicker(heartbeat), time.NewTimer(lostAfter)
	defer ticker.Stop()
	defer silence.Stop()
	var err error
	for result != nil || contact.Err() == nil {
		select {
		case data := <-announcements:
			c := decode[announcement](data)
			if c.Run != first.Run {
				continue
			}
			silence.Reset(lostAfter)
			s.obey(&c, stop)
			if !slices.Contains(c.Assigned, a.self.ID) {
				leave(errReleased)
			}
			continue
		case <-silence.C:
			leave(runner.Halt(fmt.Sprintf("nothing was heard from the coordinator for %v", lostAfter)))
		case err = <-result:
			result = nil
		case <-s.changed:
		case <-ticker.C:
		}
		_ = a.bus.Publish(statusSubject, encode(s.snapshot())) // an outage shows as silence
	}
	if errors.Is(err, context.Canceled) && ctx.Err() == nil {
		return errors.New("the coordinator was interrupted")
	}
	return err
}

func (a *Agent) sayWaiting() { a.say("Agent %s is waiting for a job on %s.", a.self.Name, a.target) }

func (a *Agent) say(format string, args ...any) { say(a.Log, format, args...) }

// say writes a line of progress, parts of which come from other hosts.
func say(w io.Writer, format string, args ...any) {
	fmt.Fprintln(w, show.Line(fmt.Sprintf(format, args...)))
}
