package compare

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
)

// differences lists the ways in which the runs were not set up alike.
func differences(base, next *analyze.Result) (list []string) {
	if len(base.Histories) == 0 || len(next.Histories) == 0 {
		return nil
	}
	a, b := base.Histories[0], next.Histories[0]
	differ := func(what string, of func(*history.Header) string) {
		before, after := of(&a.Header), of(&b.Header)
		if before != after {
			list = append(list, fmt.Sprintf("The %s differ: %s, then %s.", what, cmp.Or(before, "none"), cmp.Or(after, "none")))
		}
	}
	differ("kinds of run", func(h *history.Header) string { return string(h.Kind) })
	differ("plans", func(h *history.Header) string { return h.Name })
	otherLoad := a.Header.Duration == b.Header.Duration && !sameLoad(&a.Header, &b.Header)
	if a.Header.Name == b.Header.Name && (otherLoad || !bytes.Equal(a.Plan, b.Plan)) {
		list = append(list, "The plans differ, though they have one name.")
	}
	differ("durations", func(h *history.Header) string { return show.Span(h.Duration) })
	differ("targets", target)
	differ("machines", func(h *history.Header) string { return h.Machine.Host })
	differ("versions of ratebench", func(h *history.Header) string { return h.Tool })
	differ("ways of timing replies", func(h *history.Header) string { return show.Stamping(h.KernelStamps) })
	settings := map[string]string{}
	maps.Copy(settings, a.Header.Settings)
	maps.Copy(settings, b.Header.Settings)
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		if !slices.Contains([]string{"duration", "target", "url", "ws-url", "limits"}, name) { // told above and below
			differ("values of --"+name, func(h *history.Header) string { return h.Settings[name] })
		}
	}
	before, _ := a.Profile.YAML() // a profile that loaded can be written
	after, _ := b.Profile.YAML()
	if !bytes.Equal(before, after) {
		list = append(list, fmt.Sprintf("The limits differ: %s, then %s.", a.Profile.Name, b.Profile.Name))
	}
	return list
}

func sameLoad(a, b *history.Header) bool {
	return slices.EqualFunc(a.Streams, b.Streams, func(x, y history.Stream) bool {
		return x.Name == y.Name && x.Op == y.Op && x.Via == y.Via && x.Orders == y.Orders && x.Requests == y.Requests
	})
}

// target leaves out the embedded simulator's address, whose port is new every time.
func target(h *history.Header) string {
	parts := []string{h.Venue, h.Target, h.Site}
	if h.Target != "sim" {
		parts = append(parts, h.URL)
	}
	return strings.Join(strings.Fields(strings.Join(parts, " ")), " ")
}

// unmatched warns of the streams of one run that the other lacks.
func unmatched(which string, own, other []*sample) []string {
	var names []string
	for _, s := range own {
		if !slices.ContainsFunc(other, func(o *sample) bool { return o.Name == s.Name }) {
			names = append(names, s.Name)
		}
	}
	if len(names) == 0 {
		return nil
	}
	const width = 200
	return []string{fmt.Sprintf("Only in the %s run, and not compared: %s.", which, show.Clip(strings.Join(names, ", "), width))}
}

// offPlanWarnings says which runs did not send their plan's load on time.
func offPlanWarnings(base, next *analyze.Result) (list []string) {
	for _, run := range []struct {
		name string
		*analyze.Result
	}{{"base", base}, {"new", next}} {
		for _, check := range run.Checks {
			if check.ID == "generator" && check.Verdict != analyze.Pass {
				list = append(list, fmt.Sprintf("The %s run did not keep to its plan. %s", run.name, check.Summary))
			}
		}
	}
	return list
}

// latenessWarning explains the measures that are of the service time, if there are any.
func (c *Comparison) latenessWarning() []string {
	if !slices.ContainsFunc(c.Changes, func(ch Change) bool { return ch.Service }) {
		return nil
	}
	return []string{`The generator ran later in one run than in the other. Measures marked "service" leave its lateness out.`}
}
