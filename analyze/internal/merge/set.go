// Package merge makes one sequence of requests from several histories: it puts them on one
// clock, charges each request to its buckets, and checks that shards belong together.
package merge

import (
	"bytes"
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/limits"
)

const (
	// maxApart and maxElapsed keep shifted times far from overflowing.
	maxApart                 = 20 * 365 * 24 * time.Hour
	maxElapsed time.Duration = 1 << 61

	judgeApart = "judge them one at a time"
)

var kinds = []history.Kind{
	history.KindRun, history.KindWatched, history.KindRelayed, history.KindLog, history.KindProbe, history.KindCapacity,
}

// Set is the histories that are judged together. A "host" is an index of Histories.
type Set struct {
	Histories []*history.History
	Kind      history.Kind
	Profile   *limits.Profile

	// Start is when the first history began, by its own clock. Origin is the same instant by the venue's.
	Start, Origin time.Time
	Shifts        []time.Duration // what to add to each history's times

	// Resolution is how far the time between two requests can be off because times were rounded.
	// Skew is how much further if they come from two hosts.
	Resolution, Skew time.Duration

	repeats []string // the labels of histories that were left out because they were given before
}

// New checks that the histories can be judged as one, and leaves out any that is given twice.
func New(given []*history.History) (*Set, error) {
	if len(given) == 0 {
		return nil, input.Errorf("there is no history to judge").Fix("name a run folder")
	}
	var kept []*history.History
	var repeats []string
	for _, h := range given {
		if err := checkUsable(h); err != nil {
			return nil, err
		}
		if err := checkAlike(given[0], h); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(kept, func(other *history.History) bool { return sameHistory(other, h) }) {
			repeats = append(repeats, label(h, len(kept)))
		} else {
			kept = append(kept, h)
		}
	}
	slices.SortStableFunc(kept, func(a, b *history.History) int {
		return cmp.Compare(a.Header.Shard.Index, b.Header.Shard.Index)
	})
	s := Align(kept)
	s.repeats = repeats
	if slices.Max(s.Shifts) > maxApart {
		return nil, input.Errorf("the histories start more than 20 years apart").Fix(judgeApart)
	}
	return s, nil
}

// Align puts at least one history on the venue's clock, counted from the earliest start. It checks nothing.
func Align(histories []*history.History) *Set {
	first := slices.MinFunc(histories, func(a, b *history.History) int { return origin(a).Compare(origin(b)) })
	s := &Set{
		Histories: histories, Kind: first.Header.Kind, Profile: histories[0].Profile,
		Start: first.Header.Start, Origin: origin(first),
	}
	var worstError time.Duration
	for host, h := range histories {
		s.Shifts = append(s.Shifts, origin(h).Sub(s.Origin))
		s.Resolution = max(s.Resolution, h.Header.Resolution)
		if host > 0 {
			s.Skew = max(s.Skew, worstError+h.Header.ClockError)
		}
		worstError = max(worstError, h.Header.ClockError)
	}
	return s
}

func origin(h *history.History) time.Time { return h.Header.Start.Round(0).Add(h.Header.ClockOffset) }

func checkUsable(h *history.History) error {
	if !slices.Contains(kinds, h.Header.Kind) {
		return input.Errorf("the history is of an unknown kind, %.40q", h.Header.Kind).At(h.Dir, 0).Fix("upgrade ratebench")
	}
	if h.Profile == nil {
		return input.Errorf("the history has no profile").At(h.Dir, 0).Fix("give it one from limits.Load")
	}
	for i := range h.Profile.Rules {
		rule := &h.Profile.Rules[i]
		if h.Profile.LimitOf(rule) < 1 || rule.Window <= 0 {
			return input.Errorf("a rule of the profile has no limit or no window").At(h.Dir, 0).Fix("give every rule both")
		}
	}
	return h.Profile.Validate()
}

func checkAlike(first, h *history.History) error {
	a, b := &first.Header, &h.Header
	var why string
	switch {
	case h == first:
		return nil
	case a.Kind != b.Kind:
		why = fmt.Sprintf("a history of kind %q cannot be merged with one of kind %q", b.Kind, a.Kind)
	case a.Kind == history.KindProbe || a.Kind == history.KindCapacity:
		why = fmt.Sprintf("histories of kind %q cannot be merged", a.Kind)
	case a.Venue != b.Venue:
		why = fmt.Sprintf("a history from %s cannot be merged with one from %s", b.Venue, a.Venue)
	case !bytes.Equal(enforced(first.Profile), enforced(h.Profile)):
		return input.Errorf("its limits (%s) differ from the first history's (%s), so they cannot be merged", h.Profile.Name, first.Profile.Name).
			At(h.Dir, 0).Fix("give --limits to judge all by one profile, or %s", judgeApart)
	default:
		return nil
	}
	return input.Errorf("%s", why).At(h.Dir, 0).Fix(judgeApart)
}

// enforced writes a profile without what it is called or cites.
func enforced(p *limits.Profile) []byte {
	p = p.Clone()
	p.Name = ""
	for i := range p.Rules {
		rule := &p.Rules[i]
		rule.Source, rule.Date, rule.Note = "", "", ""
	}
	data, _ := p.YAML() // plain values always encode
	return data
}

// sameHistory recognises a folder named twice, a copy of it, and a shard that was run twice.
func sameHistory(a, b *history.History) bool {
	x, y := &a.Header, &b.Header
	if a == b {
		return true
	}
	if x.Shard.Count > 1 || y.Shard.Count > 1 {
		return x.Shard == y.Shard
	}
	sameHeader := x.Start.Equal(y.Start) && x.Name == y.Name && x.Prefix == y.Prefix && x.Machine == y.Machine
	if a.Dir == "" || b.Dir == "" || !sameHeader {
		return false
	}
	sameOrders := x.Prefix != "" // each run draws a prefix of its own
	sameFolder := filepath.Clean(a.Dir) == filepath.Clean(b.Dir)
	sameLength := a.Ending != nil && b.Ending != nil && a.Ending.Elapsed == b.Ending.Elapsed
	return sameOrders || sameFolder || sameLength
}

// Foreign reports whether the requests are somebody else's client's, and so had no plan.
func (s *Set) Foreign() bool {
	return s.Kind == history.KindWatched || s.Kind == history.KindRelayed || s.Kind == history.KindLog
}

// Any reports whether any history passes the test.
func (s *Set) Any(test func(*history.History) bool) bool {
	return slices.ContainsFunc(s.Histories, test)
}

// Endings returns the endings of the histories that have one.
func (s *Set) Endings() []*history.Ending {
	var endings []*history.Ending
	for _, h := range s.Histories {
		if h.Ending != nil {
			endings = append(endings, h.Ending)
		}
	}
	return endings
}

// Phases returns the phases of the first history that met a scenario, on the common clock.
func (s *Set) Phases() []history.Phase {
	for host, h := range s.Histories {
		if h.Ending == nil || len(h.Ending.Phases) == 0 {
			continue
		}
		shift := s.Shifts[host]
		phases := slices.Clone(h.Ending.Phases)
		for i := range phases {
			p := &phases[i]
			p.From += shift
			p.To += shift
			p.Events = slices.Clone(p.Events)
			for k := range p.Events {
				p.Events[k] += shift
			}
		}
		return phases
	}
	return nil
}

// End is when the last history ended. One that does not say has to be read to find out.
func (s *Set) End() (time.Duration, error) {
	var end time.Duration
	for host, h := range s.Histories {
		if h.Ending != nil && h.Ending.Elapsed > 0 {
			end = max(end, s.Shifts[host]+min(h.Ending.Elapsed, maxElapsed))
			continue
		}
		scanner := h.Scan()
		for r := scanner.Next(); r != nil; r = scanner.Next() {
			end = max(end, s.Shifts[host]+r.Sent)
		}
		if err := scanner.Close(); err != nil {
			return 0, err
		}
	}
	return end, nil
}

// Label names a history among several.
func (s *Set) Label(host int) string { return label(s.Histories[host], host) }

func label(h *history.History, host int) string {
	name := fmt.Sprintf("history %d", host+1)
	if shard := h.Header.Shard; shard.Count > 1 {
		name = fmt.Sprintf("shard %d/%d", shard.Index, shard.Count)
	} else if h.Dir != "" {
		name = "folder " + filepath.Base(h.Dir)
	}
	if h.Header.Machine.Host != "" {
		name += " on " + h.Header.Machine.Host
	}
	return name
}

// About adds a history's label to a statement, if there is more than one history.
func (s *Set) About(host int, statement string) string {
	if len(s.Histories) == 1 {
		return statement
	}
	return fmt.Sprintf("%s (%s)", statement, s.Label(host))
}

// Finished reports whether a history reached its end.
func Finished(h *history.History) bool {
	return h.Ending != nil && !h.Ending.Interrupted && h.Ending.Error == ""
}
