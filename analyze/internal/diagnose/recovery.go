package diagnose

import (
	"fmt"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
)

const (
	// The client's rate in this time before a squeeze is its usual one.
	usualSpan = 4 * time.Second
	// It has recovered once it has half that rate accepted for recoveredSpan, with no refusal.
	recoveredSpan = 2 * time.Second
	// recoverySlot is the precision of the answer, and maxRecovery the longest.
	recoverySlot = 10 * time.Millisecond
	maxRecovery  = 2 * time.Minute
)

// recovery measures how long after a squeeze the client is back at work. It is nil if there was none.
type recovery struct {
	squeeze
	squeezed bool // the client was refused in it
	last     time.Duration

	// Orders say most about a client that has them; reads stand in otherwise.
	orders, reads activity
}

// activity is the requests of one sort around a squeeze.
type activity struct {
	before            int   // accepted within usualSpan
	accepted, refused []int // by slot, from its end
}

// squeeze is a time in which a scenario had requests refused below the limits.
type squeeze struct {
	from, to time.Duration
	phaseEnd time.Duration
	finished bool // otherwise the recording ended first
}

func squeezesOf(phases []history.Phase) []squeeze {
	var squeezes []squeeze
	for _, p := range phases {
		if p.Name != "squeeze" {
			continue
		}
		for pair := range slices.Chunk(p.Events, 2) {
			s := squeeze{from: pair[0], to: p.To, phaseEnd: p.To}
			if len(pair) == 2 {
				s.to, s.finished = pair[1], true
			}
			squeezes = append(squeezes, s)
		}
	}
	return squeezes
}

// newRecovery takes the first squeeze, which has the most time after it and no other before.
func newRecovery(phases []history.Phase) *recovery {
	squeezes := squeezesOf(phases)
	if len(squeezes) == 0 || !squeezes[0].finished {
		return nil
	}
	return &recovery{squeeze: squeezes[0]}
}

func (r *recovery) add(request *Request) {
	if r == nil {
		return
	}
	r.squeezed = r.squeezed || request.Squeezed && request.Sent <= r.to
	r.last = request.Sent
	a := &r.reads
	if request.Op.CarriesOrders() {
		a = &r.orders
	}
	refused := isRefused(request.Record)
	switch since := request.Sent - r.to; {
	case request.Sent >= r.from-usualSpan && request.Sent < r.from && !refused:
		a.before++
	case since >= 0 && since < maxRecovery:
		slot := int(since / recoverySlot)
		for len(a.accepted) <= slot {
			a.accepted, a.refused = append(a.accepted, 0), append(a.refused, 0)
		}
		if refused {
			a.refused[slot]++
		} else {
			a.accepted[slot]++
		}
	}
}

func (r *recovery) addTo(report *Report) {
	if r == nil || !r.squeezed {
		return
	}
	a := &r.orders
	if a.before == 0 && len(a.accepted) == 0 {
		a = &r.reads
	}
	watched := max(r.last, r.phaseEnd) - r.to
	took, recovered := a.recoveredAfter(watched)
	if !recovered {
		note := fmt.Sprintf("The client was not back at half its earlier rate %s after the squeeze ended.",
			show.Duration(min(watched, maxRecovery).Round(recoverySlot)))
		report.Notes = append(report.Notes, note)
		return
	}
	report.Recovery = took
	note := fmt.Sprintf("The client recovered within %s of the end of the squeeze: it was back at half its earlier rate, with no refusals.",
		show.Span(took))
	report.Notes = append(report.Notes, note)
}

// recoveredAfter returns the end of the first slot with which the client recovered. It was watched for so long after the squeeze.
func (a *activity) recoveredAfter(watched time.Duration) (_ time.Duration, ok bool) {
	usual := float64(a.before) / usualSpan.Seconds()
	for first, n := range a.accepted {
		if n == 0 {
			continue
		}
		at := time.Duration(first) * recoverySlot
		span := min(recoveredSpan, max(watched-at, recoveredSpan/4))
		accepted, refused := 0, 0
		for slot := first; slot < min(first+int(span/recoverySlot), len(a.accepted)); slot++ {
			accepted += a.accepted[slot]
			refused += a.refused[slot]
		}
		if refused == 0 && float64(accepted) >= usual/2*span.Seconds() {
			return at + recoverySlot, true
		}
	}
	return 0, false
}
