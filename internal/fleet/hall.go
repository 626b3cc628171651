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

// hall is where a coordinator gathers its agents. Runs on one target take turns, the oldest
// first, since they would otherwise split the agents between them or use up each other's limits.
type hall struct {
	log    io.Writer
	wanted int
	own    *call
	opened time.Time

	answers map[string]answer    // by agent
	ahead   map[string]time.Time // when each run that goes first was last heard
	queued  bool
}

type answer struct {
	status
	at time.Time
}

func (h *hall) open(log io.Writer, wanted int, own *call) {
	*h = hall{log: log, wanted: wanted, own: own, opened: time.Now(), answers: map[string]answer{}, ahead: map[string]time.Time{}}
	say(log, "Waiting for %s on %s.", show.Plural(wanted, "agent"), own.Target)
}

func (h *hall) hear(s status) {
	if _, known := h.answers[s.ID]; !known && s.Refusal != "" {
		say(h.log, "Agent %s refuses: it %s.", s.Name, s.Refusal)
	}
	h.answers[s.ID] = answer{s, time.Now()}
}

func (h *hall) hearRival(c call) {
	switch {
	case c.Over:
		delete(h.ahead, c.Run)
	case c.Target == h.own.Target && c.Venue == h.own.Venue && c.Run != h.own.Run && (len(c.Seats) > 0 || c.Run < h.own.Run):
		h.ahead[c.Run] = time.Now()
	}
}

// choose returns the agents to seat, or none yet, or an error once it has waited long enough.
func (h *hall) choose(wait time.Duration) ([]status, error) {
	const listening, fresh = 3 * beat, 4 * beat
	maps.DeleteFunc(h.ahead, func(_ string, heard time.Time) bool { return time.Since(heard) > lease })
	var free []status
	var refusals []string
	for _, a := range h.answers {
		if a.Refusal != "" {
			refusals = append(refusals, fmt.Sprintf("; agent %s refused: it %s", a.Name, a.Refusal))
		} else if time.Since(a.at) <= fresh {
			free = append(free, a.status)
		}
	}
	switch waited := time.Since(h.opened); {
	case waited < listening: // long enough to hear of another run
	case len(h.ahead) == 0 && len(free) >= h.wanted:
		slices.SortFunc(free, func(a, b status) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID)) })
		return free[:h.wanted], nil
	case waited >= wait && len(h.ahead) > 0:
		return nil, fmt.Errorf("another run on %s was still ahead of this one after %v; try later, or raise --wait", h.own.Target, wait)
	case waited >= wait:
		slices.Sort(refusals)
		return nil, errors.New(show.Line(fmt.Sprintf("%d of %s came within %v%s; start more with ratebench agent for the same target, or raise --wait",
			len(free), show.Plural(h.wanted, "agent"), wait, strings.Join(refusals, ""))))
	case len(h.ahead) > 0 && !h.queued:
		h.queued = true
		say(h.log, "Another run on %s is ahead of this one; waiting for it to end.", h.own.Target)
	}
	return nil, nil
}
