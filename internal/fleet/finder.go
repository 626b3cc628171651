package fleet

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/render/show"
)

// finder finds the agents for a coordinator. Runs on one target take turns, the oldest
// first, since they would otherwise split the agents between them or use up each other's limits.
type finder struct {
	log    io.Writer
	wanted int
	own    announcement
	opened time.Time

	answers map[string]answer    // by agent
	ahead   map[string]time.Time // when each run that goes first was last heard
	queued  bool
}

type answer struct {
	status
	at time.Time
}

func (r *finder) open(log io.Writer, wanted int, own announcement) {
	*r = finder{log: log, wanted: wanted, own: own, opened: time.Now(), answers: map[string]answer{}, ahead: map[string]time.Time{}}
	say(log, "Waiting for %s on %s.", show.Plural(wanted, "agent"), own.Target)
}

func (r *finder) hear(s status) {
	if _, known := r.answers[s.ID]; !known && s.Refusal != "" {
		say(r.log, "Agent %s refuses: it %s.", s.Name, s.Refusal)
	}
	r.answers[s.ID] = answer{s, time.Now()}
}

func (r *finder) hearOtherRun(c announcement) {
	sameTarget := c.Target == r.own.Target && c.Venue == r.own.Venue && c.Run != r.own.Run
	hasAgents, older := len(c.Assigned) > 0, c.Run < r.own.Run
	switch {
	case c.Over:
		delete(r.ahead, c.Run)
	case sameTarget && (hasAgents || older):
		r.ahead[c.Run] = time.Now()
	}
}

// choose returns the agents to assign, or none yet, or an error once it has waited long enough.
func (r *finder) choose(wait time.Duration) ([]status, error) {
	const listening, fresh = 3 * heartbeat, 4 * heartbeat
	maps.DeleteFunc(r.ahead, func(_ string, heard time.Time) bool { return time.Since(heard) > lostAfter })
	var free []status
	var refusals []string
	for _, a := range r.answers {
		if a.Refusal != "" {
			refusals = append(refusals, fmt.Sprintf("; agent %s refused: it %s", a.Name, a.Refusal))
		} else if time.Since(a.at) <= fresh {
			free = append(free, a.status)
		}
	}
	switch waited := time.Since(r.opened); {
	case waited < listening: // long enough to hear of another run
	case len(r.ahead) == 0 && len(free) >= r.wanted:
		slices.SortFunc(free, func(a, b status) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID)) })
		return free[:r.wanted], nil
	case waited >= wait && len(r.ahead) > 0:
		return nil, fmt.Errorf("another run on %s was still ahead of this one after %v; try later, or raise --wait", r.own.Target, wait)
	case waited >= wait:
		slices.Sort(refusals)
		came := fmt.Sprintf("%d of %s came within %v%s", len(free), show.Plural(r.wanted, "agent"), wait, strings.Join(refusals, ""))
		return nil, errors.New(show.Line(came) + "; start more with ratebench agent for the same target, or raise --wait")
	case len(r.ahead) > 0 && !r.queued:
		r.queued = true
		say(r.log, "Another run on %s is ahead of this one; waiting for it to end.", r.own.Target)
	}
	return nil, nil
}
