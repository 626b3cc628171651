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

// Agent takes shards of runs, one at a time.
type Agent struct {
	Name string // default: the host and the process id
	// Options and Venue are the only target on which it trades. An empty Venue allows any. The profile comes with each job.
	Options runner.Options
	Venue   string
	Dir     string // under which it keeps a run folder for each shard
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
		var heard announcement
		select {
		case <-ctx.Done():
			continue
		case data := <-announcements:
			heard = decode[announcement](data)
		}
		shard := slices.Index(heard.Assigned, a.self.ID)
		newJob := shard >= 0 && heard.Job != nil && !a.settled[heard.Run]
		switch {
		case heard.Run == "" || heard.Over:
		case len(heard.Assigned) == 0:
			a.answerOffer(&heard)
		case newJob && a.refusal(&heard) == "":
			a.settled[heard.Run] = true
			return &heard, shard
		}
	}
	return nil, 0
}

func (a *Agent) answerOffer(heard *announcement) {
	answer := a.self
	answer.Run, answer.Refusal = heard.Run, a.refusal(heard)
	if answer.Refusal != "" && !a.settled[heard.Run] {
		a.settled[heard.Run] = true
		a.say("Refused a job, as this agent %s.", answer.Refusal)
	}
	_ = a.bus.Publish(statusSubject, encode(answer)) // the next announcement brings another chance
}

// refusal says, to follow the agent's name, why it will not serve an announcement.
func (a *Agent) refusal(heard *announcement) string {
	switch {
	case heard.Target != a.target:
		return fmt.Sprintf("was started for %s, and the job's target is %s", a.target, heard.Target)
	case a.Venue != "" && heard.Venue != a.Venue:
		return fmt.Sprintf("was started for --venue %s, and the job's is %s", a.Venue, heard.Venue)
	case heard.Tool != version.String(): // another release might deal out the schedule differently
		return fmt.Sprintf("runs ratebench %s, and the coordinator runs %s", version.String(), heard.Tool)
	}
	return ""
}

// errReleased ends a shard that is no longer assigned to this agent. After a finished one that is the normal end.
const errReleased = runner.Halt("the coordinator gave this agent up")

// serve keeps a shard and its coordinator in touch, until the shard is done and the coordinator has noted it or is gone.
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

	s := a.newShardRun(first, shard)
	a.say("Taking shard %d/%d of %s.", shard, len(first.Assigned), first.Job.Name)
	result := make(chan error, 1)
	go func() { result <- s.execute(run, contact) }()

	ticker, silence := time.NewTicker(heartbeat), time.NewTimer(lostAfter)
	defer ticker.Stop()
	defer silence.Stop()
	var err error
	for result != nil || contact.Err() == nil {
		select {
		case data := <-announcements:
			heard := decode[announcement](data)
			if heard.Run != first.Run {
				continue
			}
			silence.Reset(lostAfter)
			s.apply(&heard, stop)
			if !slices.Contains(heard.Assigned, a.self.ID) {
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
