package explain

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/time/rate"

	"github.com/ratebench/ratebench/internal/simulator/window"
	"github.com/ratebench/ratebench/limits"
)

// The small histories lie on a grid.
const (
	unit        = 100 * time.Millisecond
	smallWindow = 4 * unit
	smallLimit  = 3
	smallEnd    = 14 * unit
)

var own = &Blame{}

func ruledOut(o Options, events []Event) Readings {
	o.Allowed, o.Start = Free|Counting, Never
	b := NewBudget(o)
	for i := range events {
		b.Add(&events[i])
		if i%3 == 0 {
			b.Advance(events[i].Sent)
		}
	}
	b.Advance(Forever)
	proofs, _ := b.Proofs()
	return proofs.Against()
}

// search tries every order and instant of the decisions, on a real limiter.
type search struct {
	events   []Event
	model    limits.Model
	counting bool
	phase    time.Duration
	chosen   []decision
}

type decision struct {
	event int
	at    time.Duration
	used  bool // of an event that may have used quota
}

func (s *search) consistent() bool {
	w := window.New(s.model, smallLimit, smallWindow, s.phase)
	for _, d := range s.chosen {
		e := &s.events[d.event]
		if uncertain := int(e.Maybe + e.Lost); uncertain > 0 {
			if d.used {
				w.Take(d.at, min(uncertain, w.Room(d.at)))
			}
			continue
		}
		left := w.Room(d.at) - int(e.Admitted)
		if left < 0 || e.Refused > 0 && left >= int(e.Need) || e.HasLeft && left != int(e.Left) {
			return false
		}
		if w.Take(d.at, int(e.Admitted)); s.counting {
			w.Take(d.at, int(e.Refused))
		}
	}
	return true
}

func (s *search) from(now time.Duration) bool {
	if !s.consistent() {
		return false
	}
	var open []int
	deadline := smallEnd
	for i, e := range s.events {
		if !slices.ContainsFunc(s.chosen, func(d decision) bool { return d.event == i }) {
			if open = append(open, i); e.Lost == 0 {
				deadline = min(deadline, e.Hi)
			}
		}
	}
	for _, i := range open {
		e := &s.events[i]
		for at := max(now, e.Lo); at <= deadline; at += unit {
			for _, used := range []bool{true, false}[:1+min(e.Maybe+e.Lost, 1)] {
				s.chosen = append(s.chosen, decision{i, at, used})
				if s.from(at) {
					return true
				}
				s.chosen = s.chosen[:len(s.chosen)-1]
			}
		}
	}
	return len(open) == 0
}

func explainedBySearch(events []Event) (found Readings) {
	for _, model := range Models {
		for _, reading := range []Readings{Free, Counting} {
			for phase := time.Duration(0); phase < smallWindow && (phase == 0 || model == limits.Fixed); phase += unit {
				if s := (search{events: events, model: model, counting: reading == Counting, phase: phase}); s.from(0) {
					found |= Of(model) & reading
					break
				}
			}
		}
	}
	return found
}

func smallHistory(random *rand.Rand) []Event {
	events := make([]Event, 3+random.IntN(4))
	at := time.Duration(0)
	for i := range events {
		at += unit * time.Duration(random.IntN(3))
		e := Event{Sent: at, Lo: at, Hi: at + unit*time.Duration(random.IntN(3))}
		switch n := int32(1 + random.IntN(2)); random.IntN(12) {
		case 0, 1:
			e.Refused, e.Need, e.Blame = n, n, own
		case 2:
			e.Admitted, e.Refused, e.Need, e.Blame = 1, n, 1, own
		case 3:
			e.Maybe = n
		case 4:
			e.Lost = n
		case 5:
			e.Admitted, e.HasLeft, e.Left = 1, true, int32(random.IntN(smallLimit))
		default:
			e.Admitted = n
		}
		events[i] = e
	}
	return events
}

func TestNothingThatASearchExplainsIsRuledOut(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	var possible, impossible, caught int
	for range 2000 {
		events := smallHistory(random)
		found, out := explainedBySearch(events), ruledOut(Options{Limit: smallLimit, Window: smallWindow}, events)
		require.Zero(t, found&out, "%08b of %+v", found&out, events)
		for bit := Readings(1); bit != 0; bit <<= 1 {
			if found&bit != 0 {
				possible++
			} else if impossible++; out&bit != 0 {
				caught++
			}
		}
	}
	t.Logf("the search explained %d and failed on %d, of which %d were ruled out", possible, impossible, caught)
	assert.Greater(t, possible, 4000)
	assert.Greater(t, caught, impossible*3/4, "though the intervals are up to half a window long")
}

func TestAgainstXTimeRate(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		refill rate.Limit
		burst  int
		fits   bool
	}{{30, 60, true}, {31, 60, false}, {29, 60, false}, {30, 62, false}, {30, 58, false}} {
		for seed := range uint64(20) {
			random, limiter := rand.New(rand.NewPCG(seed, 3)), rate.NewLimiter(c.refill, c.burst)
			var events []Event
			for at := time.Duration(0); at < 12*time.Second; at += time.Duration(random.ExpFloat64() * 25e6) {
				e, n := Event{Sent: at, Lo: at, Hi: at}, 1+random.IntN(2)
				if limiter.AllowN(time.Unix(0, 0).Add(at), n) {
					e.Admitted = int32(n)
				} else {
					e.Refused, e.Need, e.Blame = int32(n), int32(n), own
				}
				events = append(events, e)
			}
			out := ruledOut(Options{Limit: 60, Window: 2 * time.Second}, events)
			assert.Equal(t, c.fits, out&tokens&Free == 0, "%+v, seed %d", c, seed)
		}
	}
}

func TestMemoryIsFlat(t *testing.T) {
	t.Parallel()
	for _, model := range Models {
		for _, gap := range []time.Duration{20 * time.Microsecond, 10 * time.Millisecond, 50 * time.Millisecond} {
			b := NewBudget(Options{Limit: 60, Window: 2 * time.Second, Allowed: Free | Counting})
			w := window.New(model, 60, 2*time.Second, 0)
			for i := range max(10_000, int(5*time.Second/gap)) {
				at := time.Duration(i) * gap
				e := Event{Sent: at, Lo: at, Hi: at + gap, Refused: 1, Need: 1, Blame: own}
				if w.Room(at) > 0 {
					w.Take(at, 1)
					e.Admitted, e.Refused, e.Blame = 1, 0, nil
				}
				if b.Add(&e); i%500 == 0 {
					b.Advance(at)
				}
			}
			held := cap(b.log) + cap(b.ends) + int(b.slots)
			for _, s := range b.sweeps {
				for _, f := range []*flow{&s.admitted, &s.possible, &s.refused} {
					held += cap(f.opened.steps) + cap(f.closed.steps)
				}
			}
			assert.Less(t, held, 60_000)
			assert.Equal(t, gap < 30*time.Millisecond, b.Awake(), "only a budget that is overdriven wakes")
		}
	}
}
