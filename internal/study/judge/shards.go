package judge

import (
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/dial"
	"github.com/ratebench/ratebench/internal/render/show"
)

// runs judges runs, and for shards adds what their records cannot show: what became
// of the agents, and whether the shards had one venue and one set of instruments.
func runs(histories []*history.History) (*analyze.Result, error) {
	result, err := analyze.Judge(histories...)
	if err != nil {
		return nil, err
	}
	agents, err := agentsChecks(result.Histories)
	if err != nil {
		return nil, err
	}
	checks, separate := result.Checks, separateVenues(result.Histories)
	for i := range checks {
		if c := &checks[i]; separate && c.Verdict == analyze.Fail && (strings.HasSuffix(c.ID, "throttled") || strings.HasPrefix(c.ID, "venue-")) {
			c.Verdict = analyze.Inconclusive
		}
	}
	result.Checks = nil
	result.Add(slices.Concat(agents, commonGround(result.Histories, separate), checks)...)
	return result, nil
}

// agentsChecks reads the roster beside each history that a coordinator collected.
func agentsChecks(histories []*history.History) ([]analyze.Check, error) {
	var groups, doubts []string
	agents := 0
	for _, h := range histories {
		group := h.Header.Shard.Group
		if group == "" || h.Dir == "" || slices.Contains(groups, group) {
			continue
		}
		roster, err := readRoster(filepath.Join(h.Dir, ".."))
		if err != nil {
			return nil, err
		}
		if roster == nil || roster.Group != group {
			continue
		}
		groups, agents = append(groups, group), agents+len(roster.Agents)
		for shard, duty := range roster.Agents {
			if duty.Problem != "" {
				doubts = append(doubts, fmt.Sprintf("Agent %s (shard %d/%d) %s. No other agent took its share. %s", duty.Agent, shard, len(roster.Agents), duty.Problem, duty.Remedy()))
			}
		}
	}
	switch {
	case len(doubts) > 0:
		return []analyze.Check{{ID: "agents", Verdict: analyze.Inconclusive, Summary: strings.Join(doubts, " ")}}, nil
	case agents > 0:
		return []analyze.Check{{ID: "agents", Verdict: analyze.Pass, Summary: "The whole history came from " + show.Plural(agents, "agent") + "."}}, nil
	}
	return nil, nil
}

// Remedy tells the user what to do about an agent with a problem.
func (d Duty) Remedy() string {
	return fmt.Sprintf("Its orders may still be open: on %s, run ratebench cleanup %s", d.Host, d.Folder)
}

// siblings reports whether any two shards of one run pass the test.
func siblings(histories []*history.History, test func(a, b *history.Header) bool) bool {
	first := map[string]*history.Header{}
	for _, h := range histories {
		switch group := h.Header.Shard.Group; {
		case group == "":
		case first[group] == nil:
			first[group] = &h.Header
		case test(first[group], &h.Header):
			return true
		}
	}
	return false
}

// separateVenues recognises shards that cannot have drawn on the same budgets.
func separateVenues(histories []*history.History) bool {
	return siblings(histories, func(a, b *history.Header) bool {
		return a.Target == "sim" || a.Target != b.Target || a.URL != b.URL && a.Machine.Host == b.Machine.Host && loopback(a.URL) && loopback(b.URL)
	})
}

func loopback(address string) bool {
	u, err := url.Parse(address)
	return err == nil && dial.Loopback(u)
}

func commonGround(histories []*history.History, separate bool) []analyze.Check {
	var doubts []string
	if separate {
		doubts = append(doubts, "The shards did not send to one venue, so no limit was shared between them. To rehearse, start one ratebench sim and give every shard its --url.")
	}
	if siblings(histories, func(a, b *history.Header) bool {
		return !slices.EqualFunc(a.Instruments, b.Instruments, func(x, y history.Instrument) bool { return x.ID == y.ID })
	}) {
		doubts = append(doubts, "The shards chose different instruments, so they did not run one schedule. Name the instruments in the plan.")
	}
	if len(doubts) == 0 {
		return nil
	}
	return []analyze.Check{{ID: "hosts", Verdict: analyze.Inconclusive, Summary: strings.Join(doubts, " ")}}
}
