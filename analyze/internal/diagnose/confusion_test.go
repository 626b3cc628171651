package diagnose_test

import (
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
)

var (
	clients   = flag.Int("clients", 180, "how many generated clients with a mistake to diagnose, and how many correct ones")
	firstSeed = flag.Uint64("seed", 1, "the seed of the first generated client")
)

// score counts the diagnoses of clients with one mistake.
type score struct {
	right, among, mentioned, unnamed int
	wrong                            map[string]int
}

func (s *score) add(result *analyze.Result, truth string) (verdict string) {
	kinds := kindsOf(result)
	mentioned := slices.ContainsFunc(result.Findings, func(f analyze.Finding) bool { return strings.Contains(f.Summary, truth) })
	switch {
	case slices.Equal(kinds, []string{truth}):
		s.right++
		return "right"
	case slices.Contains(kinds, truth):
		s.among++
		return "one of several findings"
	case mentioned:
		s.mentioned++
		return "named in another's finding"
	case len(kinds) == 0:
		s.unnamed++
		return "unnamed"
	}
	s.wrong[strings.Join(kinds, " + ")]++
	return "wrong"
}

// variety makes a client look less tidy, in ways that a diagnosis must see through:
// one limiter may serve both transports, or several instruments of a limit that is for the whole account.
func variety(g *generator, kind string, tr traffic) traffic {
	if kind != "split-by-transport" && kind != "late-arrival" && g.op.CarriesOrders() && g.IntN(4) == 0 {
		g.note("both transports")
		tr.with(func(_ int, r *history.Record) { r.Via = pick(g, "rest", "ws") })
	}
	if g.profile() != okx() && g.IntN(4) == 0 {
		g.note("three instruments")
		tr.with(func(_ int, r *history.Record) { r.Orders[0].Instrument = pick(g, "BTC-USDT", "ETH-USDT", "SOL-USDT") })
	}
	return tr
}

// TestConfusion prints the table of docs/findings.md when it is run with -v.
func TestConfusion(t *testing.T) {
	t.Parallel()
	scores := make([]score, len(mistakes))
	seed := *firstSeed
	for n := 0; n < *clients; seed++ {
		m, s := mistakes[n%len(mistakes)], &scores[n%len(mistakes)]
		if s.wrong == nil {
			s.wrong = map[string]int{}
		}
		g := newGenerator(seed, m.settings)
		result := judged(t, g.record(variety(g, m.kind, m.client(g))))
		if result.Verdict != analyze.Fail {
			continue // this one never went over
		}
		n++
		if verdict := s.add(result, m.kind); verdict != "right" {
			t.Logf("seed %d, %s, %s: %v\n%.400s\n%s", seed, m.kind, verdict, kindsOf(result), g.description, result.Reason)
		}
	}
	var table strings.Builder
	named, wrong := 0, 0
	for i, s := range scores {
		var mistaken []string
		for _, kind := range slices.Sorted(maps.Keys(s.wrong)) {
			mistaken = append(mistaken, fmt.Sprintf("%d `%s`", s.wrong[kind], kind))
			wrong += s.wrong[kind]
		}
		named += s.right
		fmt.Fprintf(&table, "| `%s` | %d | %d | %d | %d | %s |\n",
			mistakes[i].kind, s.right, s.among, s.mentioned, s.unnamed, strings.Join(mistaken, ", "))
	}
	t.Logf("of %d, %d had their cause as the only finding, and %d a wrong one\n%s", *clients, named, wrong, &table)
	assert.Less(t, 100*wrong, *clients, "wrong causes must stay under 1%")
	assert.GreaterOrEqual(t, 100*named, 95**clients)
}

func TestNoCorrectClientFails(t *testing.T) {
	t.Parallel()
	passed := 0
	for n := range uint64(*clients) {
		g := newGenerator(*firstSeed+n, allSettings)
		demand := g.demand(pick(g, 0.2, 0.9, 1.5, 4))
		var tr traffic
		if n%3 == 0 {
			tr = throughSafeLimiter(t, g.profile(), demand, g.jitter+2*ms)
		} else {
			tr = g.through(g.limiterAt(g.limit, g.window), demand)
		}
		result := judged(t, g.record(variety(g, "", tr)))
		assert.NotEqual(t, analyze.Fail, result.Verdict, "seed %d: %s%s", *firstSeed+n, g.description, result.Reason)
		assert.Empty(t, result.Findings, "seed %d: %s", *firstSeed+n, g.description)
		if result.Verdict == analyze.Pass {
			passed++
		}
	}
	t.Logf("%d of %d passed", passed, *clients)
	assert.Equal(t, *clients, passed)
}
