package analyze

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

// maxApart keeps shifted times far from overflowing.
const maxApart = 20 * 365 * 24 * time.Hour

// fleet is the histories that are judged together, on one clock. A "host" is an index of histories.
type fleet struct {
	histories []*history.History
	kind      history.Kind
	start     time.Time       // of the history that began first
	shifts    []time.Duration // what to add to each history's times

	// resolution is how far the time between two requests can be off because times were rounded;
	// skew is how much further if they come from two hosts.
	resolution, skew time.Duration

	repeats []string // the histories that were left out because they were given before
	notes   []string
}

func newFleet(given []*history.History) (*fleet, error) {
	if len(given) == 0 {
		return nil, input.Errorf("there is no history to judge").Fix("name a run folder")
	}
	f := &fleet{kind: given[0].Header.Kind}
	for _, h := range given {
		if err := checkAlike(given[0], h); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(f.histories, func(kept *history.History) bool { return sameHistory(kept, h) }) {
			f.repeats = append(f.repeats, label(h, len(f.histories)))
			continue
		}
		f.histories = append(f.histories, h)
		if a, b := given[0].Header.Target, h.Header.Target; a != b {
			f.notes = append(f.notes, fmt.Sprintf("The histories have different targets (%s and %s), yet are judged as sharing their limits.", a, b))
		}
	}
	slices.SortStableFunc(f.histories, func(a, b *history.History) int { return cmp.Compare(a.Header.Shard.Index, b.Header.Shard.Index) })
	f.align()
	if slices.Max(f.shifts) > maxApart {
		return nil, input.Errorf("the histories start more than 20 years apart").Fix("judge them one at a time")
	}
	return f, nil
}

// align puts every history on the venue's clock, counted from the earliest start.
func (f *fleet) align() {
	origin := func(h *history.History) time.Time { return h.Header.Start.Round(0).Add(h.Header.ClockOffset) }
	first := slices.MinFunc(f.histories, func(a, b *history.History) int { return origin(a).Compare(origin(b)) })
	f.start = first.Header.Start
	var worst time.Duration
	for i, h := range f.histories {
		f.shifts = append(f.shifts, origin(h).Sub(origin(first)))
		f.resolution = max(f.resolution, h.Header.Resolution)
		if i > 0 {
			f.skew = max(f.skew, worst+h.Header.ClockError)
		}
		worst = max(worst, h.Header.ClockError)
	}
}

func checkAlike(first, h *history.History) error {
	const remedy = "judge them one at a time"
	switch a, b := &first.Header, &h.Header; {
	case h.Profile == nil:
		return input.Errorf("the history has no profile").At(h.Dir, 0).Fix("give it one from limits.Load")
	case slices.ContainsFunc(h.Profile.Rules, func(r limits.Rule) bool { return h.Profile.LimitOf(&r) < 1 || r.Window <= 0 }):
		return input.Errorf("a rule of the profile has no limit or no window").At(h.Dir, 0).Fix("give every rule both")
	case !slices.Contains([]history.Kind{history.KindRun, history.KindWatched, history.KindLog, history.KindProbe, history.KindCapacity}, b.Kind):
		return input.Errorf("the history is of an unknown kind, %.40q", b.Kind).At(h.Dir, 0).Fix("upgrade ratebench")
	case h == first:
		return nil
	case a.Kind != b.Kind:
		return input.Errorf("a history of kind %q cannot be merged with one of kind %q", b.Kind, a.Kind).At(h.Dir, 0).Fix(remedy)
	case a.Kind == history.KindProbe || a.Kind == history.KindCapacity:
		return input.Errorf("histories of kind %q cannot be merged", a.Kind).At(h.Dir, 0).Fix(remedy)
	case a.Venue != b.Venue:
		return input.Errorf("a history from %s cannot be merged with one from %s", b.Venue, a.Venue).At(h.Dir, 0).Fix(remedy)
	case !sameRules(first.Profile, h.Profile):
		return input.Errorf("its limits (%s) differ from the first history's (%s), so they cannot be merged", h.Profile.Name, first.Profile.Name).At(h.Dir, 0).Fix(remedy)
	}
	return nil
}

// sameRules compares what two profiles enforce, and not what they are called or cite.
func sameRules(a, b *limits.Profile) bool {
	text := func(p *limits.Profile) []byte {
		p = p.Clone()
		p.Name = ""
		for i := range p.Rules {
			p.Rules[i].Source, p.Rules[i].Date, p.Rules[i].Note = "", "", ""
		}
		data, _ := p.YAML() // plain values always encode
		return data
	}
	return a == b || bytes.Equal(text(a), text(b))
}

// sameHistory recognises a folder named twice, a copy of it, and a shard that was run twice.
func sameHistory(a, b *history.History) bool {
	x, y := &a.Header, &b.Header
	switch {
	case a == b:
		return true
	case x.Shard.Count > 1 || y.Shard.Count > 1:
		return x.Shard == y.Shard
	}
	return a.Dir != "" && b.Dir != "" && x.Start.Equal(y.Start) && x.Name == y.Name && x.Prefix == y.Prefix && x.Machine == y.Machine &&
		(x.Prefix != "" || filepath.Clean(a.Dir) == filepath.Clean(b.Dir) || a.Ending != nil && b.Ending != nil && a.Ending.Elapsed == b.Ending.Elapsed)
}

// label names a history among several.
func label(h *history.History, host int) string {
	name := fmt.Sprintf("history %d", host+1)
	if s := h.Header.Shard; s.Count > 1 {
		name = fmt.Sprintf("shard %d/%d", s.Index, s.Count)
	} else if h.Dir != "" {
		name = "folder " + filepath.Base(h.Dir)
	}
	if h.Header.Machine.Host != "" {
		name += " on " + h.Header.Machine.Host
	}
	return name
}

// about puts the history's name before a statement, if there is more than one history.
func (f *fleet) about(host int, statement string) string {
	if len(f.histories) == 1 {
		return statement
	}
	return fmt.Sprintf("%s (%s)", statement, label(f.histories[host], host))
}

func (f *fleet) newIndex() *limits.Index {
	var instruments []limits.Instrument
	for _, h := range f.histories {
		for i := range h.Header.Instruments {
			instruments = append(instruments, h.Header.Instruments[i].Instrument)
		}
	}
	return f.histories[0].Profile.Index(instruments...)
}

// end is when the last history ended. One that does not say has to be read to find out.
func (f *fleet) end() (time.Duration, error) {
	var end time.Duration
	for host, h := range f.histories {
		if h.Ending != nil && h.Ending.Elapsed > 0 {
			end = max(end, f.shifts[host]+min(h.Ending.Elapsed, never/2))
			continue
		}
		scanner := h.Scan()
		for r := scanner.Next(); r != nil; r = scanner.Next() {
			end = max(end, f.shifts[host]+r.Sent)
		}
		if err := scanner.Close(); err != nil {
			return 0, err
		}
	}
	return end, nil
}

// cutShort says how a history failed to reach its end, or is empty if it did reach it.
func cutShort(h *history.History) string {
	switch {
	case h.Ending == nil:
		return "was killed, so the fate of its last orders is not known"
	case h.Ending.Interrupted:
		return "was interrupted"
	case h.Ending.Error != "":
		return "stopped early: " + h.Ending.Error
	}
	return ""
}

// eitherName names a shard both ways, since whoever counts from 1 knows shard 0 as the last.
func eitherName(s history.Shard) string {
	if s.Index == 0 {
		return fmt.Sprintf("0/%d (or %[1]d/%[1]d)", s.Count)
	}
	return fmt.Sprintf("%d/%d", s.Index, s.Count)
}

// missingShards lists the shards of the first history's run that are not there.
func (f *fleet) missingShards() []string {
	var missing []string
	shard := f.histories[0].Header.Shard
	for shard.Index = 0; shard.Count > 1 && shard.Index < min(shard.Count, 1<<16); shard.Index++ {
		if !slices.ContainsFunc(f.histories, func(h *history.History) bool { return h.Header.Shard == shard }) {
			missing = append(missing, eitherName(shard))
		}
	}
	return missing
}

// shardsCheck asks whether the histories are the whole of one run, each part once.
// A shard judged alone has to be able to pass, since each host ends by judging its own.
func (f *fleet) shardsCheck() []Check {
	var c ruling
	shard := f.histories[0].Header.Shard
	for _, name := range f.repeats {
		c.doubt("%s was given more than once, and only its first copy is counted", name)
	}
	for host, h := range f.histories {
		if other := h.Header.Shard; max(other.Count, shard.Count) > 1 && (other.Group != shard.Group || other.Count != shard.Count) {
			c.doubt("%s is not part of the same run as %s", label(h, host), label(f.histories[0], 0))
		}
	}
	switch missing := f.missingShards(); {
	case shard.Count > 1 && len(f.histories)+len(f.repeats) == 1:
		c.pass("this is shard %d/%d alone: the limits that it shares are judged only when all shards are merged", shard.Index, shard.Count)
	case len(missing) == 1:
		c.doubt("shard %s is missing, so part of the load is not accounted for", missing[0])
	case len(missing) > 1:
		c.doubt("shards %s are missing, so part of the load is not accounted for", list(missing))
	case shard.Count > 1:
		c.pass("all %d shards are here, and their clocks agree to within %s", shard.Count, duration(f.skew))
	}
	return c.ifAny("shards")
}
