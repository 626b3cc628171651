package merge

import (
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/dial"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/runfolder"
)

// maxShards bounds the search for missing shards, whatever count a header gives.
const maxShards = 1 << 16

// ofKey starts the fingerprint of a key, at a venue that tells no account id. Two keys of one account differ in it.
const ofKey = "key:"

// MissingShards lists the shards of the first history's run that are not there.
func (s *Set) MissingShards() []string {
	first := s.Histories[0].Header.Shard
	if first.Count < 2 {
		return nil
	}
	var missing []string
	for index := range min(first.Count, maxShards) {
		shard := history.Shard{Index: index, Count: first.Count, Group: first.Group}
		if !s.Any(func(h *history.History) bool { return h.Header.Shard == shard }) {
			missing = append(missing, shardName(shard))
		}
	}
	return missing
}

// shardName names shard 0 both ways, since whoever counts from 1 knows it as the last.
func shardName(s history.Shard) string {
	if s.Index == 0 {
		return fmt.Sprintf("0/%d (or %[1]d/%[1]d)", s.Count)
	}
	return fmt.Sprintf("%d/%d", s.Index, s.Count)
}

// ShardsCheck asks whether the histories are the whole of one run, each part once.
// A shard judged alone has to be able to pass, since each host ends by judging its own.
func (s *Set) ShardsCheck() *verdict.Check {
	c := verdict.New("shards")
	for _, name := range s.repeats {
		c.Doubt("%s was given more than once, and only its first copy is counted", name)
	}
	first := s.Histories[0].Header.Shard
	for host, h := range s.Histories {
		shard := h.Header.Shard
		sharded := shard.Count > 1 || first.Count > 1
		if sharded && (shard.Group != first.Group || shard.Count != first.Count) {
			c.Doubt("%s is not part of the same run as %s", s.Label(host), s.Label(0))
		}
	}
	if first.Count < 2 {
		return c
	}
	missing := s.MissingShards()
	switch {
	case len(s.Histories) == 1 && len(s.repeats) == 0:
		c.Pass("this is shard %d/%d alone: the limits that it shares are judged only when all shards are merged",
			first.Index, first.Count)
	case len(missing) == 1:
		c.Doubt("shard %s is missing, so part of the load is not accounted for", missing[0])
	case len(missing) > 1:
		c.Doubt("shards %s are missing, so part of the load is not accounted for", show.List(missing))
	default:
		c.Pass("all %d shards are here, and their clocks agree to within %s", first.Count, show.Duration(s.Skew))
	}
	return c
}

// AgentsCheck asks whether every agent delivered its history. It reads the
// roster that a coordinator leaves beside the shards' folders.
func (s *Set) AgentsCheck() (*verdict.Check, error) {
	c := verdict.New("agents")
	read := map[string]bool{} // by group
	agents := 0
	for _, h := range s.Histories {
		group := h.Header.Shard.Group
		if group == "" || h.Dir == "" || read[group] {
			continue
		}
		roster, err := runfolder.ReadRoster(filepath.Join(h.Dir, ".."))
		if err != nil {
			return nil, err
		}
		if roster == nil || roster.Group != group {
			continue
		}
		read[group] = true
		agents += len(roster.Agents)
		for shard, duty := range roster.Agents {
			if duty.Problem != "" {
				c.Doubt("agent %s (shard %d/%d) %s. No other agent took its share. %s",
					duty.Agent, shard, len(roster.Agents), duty.Problem, duty.Remedy())
			}
		}
	}
	if agents > 0 {
		c.Pass("the whole history came from %s", show.Plural(agents, "agent"))
	}
	return c, nil
}

// HostsCheck asks whether the hosts had one venue, the same accounts and the same instruments.
// countsAgree says that the venue's own counts fit all their requests together.
func (s *Set) HostsCheck(countsAgree bool) *verdict.Check {
	c := verdict.New("hosts")
	if s.anyShards(differentVenues) {
		c.Doubt("the shards did not send to one venue, so no limit was shared between them")
		c.Doubt("to rehearse, start one ratebench sim and give every shard its --url")
	} else if a, b, found := s.onDifferentAccounts(); found {
		c.Doubt("%s and %s ran on different accounts, so they did not share an account's limits", s.Label(a), s.Label(b))
		c.Doubt("give every host keys of the same account, or judge them one at a time")
	} else if s.withDifferentKeys() && !countsAgree {
		c.Doubt("the hosts used different keys, and the venue's answers do not show that those are of one account")
		c.Doubt("give every host the same key, or judge them one at a time")
	} else if s.withDifferentKeys() {
		c.Pass("the hosts used different keys, and the venue's own counts show that they drew on one budget")
	}
	if s.anyShards(differentInstruments) {
		c.Doubt("the shards chose different instruments, so they did not run one schedule")
		c.Doubt("name the instruments in the plan")
	}
	return c
}

// SharedLimits reports whether the histories drew on the same budgets, as far as can be told.
func (s *Set) SharedLimits(countsAgree bool) bool {
	_, _, different := s.onDifferentAccounts()
	mayDiffer := s.withDifferentKeys() && !countsAgree
	return !different && !mayDiffer && !s.anyShards(differentVenues)
}

// onDifferentAccounts finds two hosts to which the venue gave different ids for one of the plan's accounts.
func (s *Set) onDifferentAccounts() (a, b int, found bool) {
	return s.differentFingerprints(func(fingerprint string) bool { return !strings.HasPrefix(fingerprint, ofKey) })
}

// withDifferentKeys reports whether two hosts know one of the plan's accounts by different fingerprints of any kind.
func (s *Set) withDifferentKeys() bool {
	_, _, found := s.differentFingerprints(func(string) bool { return true })
	return found
}

func (s *Set) differentFingerprints(compared func(fingerprint string) bool) (a, b int, found bool) {
	firstHost := map[string]int{} // by the account's name
	for host, h := range s.Histories {
		for name, fingerprint := range h.Header.Accounts {
			if fingerprint == "" || !compared(fingerprint) {
				continue
			}
			first, known := firstHost[name]
			if !known {
				firstHost[name] = host
			} else if s.Histories[first].Header.Accounts[name] != fingerprint {
				return first, host, true
			}
		}
	}
	return 0, 0, false
}

// anyShards reports whether any shard and the first of its run pass the test.
func (s *Set) anyShards(test func(a, b *history.Header) bool) bool {
	firstOf := map[string]*history.Header{} // by group
	for _, h := range s.Histories {
		group := h.Header.Shard.Group
		if group == "" {
			continue
		}
		first := firstOf[group]
		if first == nil {
			firstOf[group] = &h.Header
		} else if test(first, &h.Header) {
			return true
		}
	}
	return false
}

func differentVenues(a, b *history.Header) bool {
	ownSimulators := a.Target == "sim"
	twoLocalServers := a.URL != b.URL && a.Machine.Host == b.Machine.Host && loopback(a.URL) && loopback(b.URL)
	return ownSimulators || a.Target != b.Target || twoLocalServers
}

func differentInstruments(a, b *history.Header) bool {
	return !slices.EqualFunc(a.Instruments, b.Instruments, func(x, y history.Instrument) bool { return x.ID == y.ID })
}

func loopback(address string) bool {
	u, err := url.Parse(address)
	return err == nil && dial.Loopback(u)
}
