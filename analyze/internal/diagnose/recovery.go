package diagnose

import (
	"fmt"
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

// recovery measures how long after the last squeeze the client is back at work. It is nil if there was none.
type recovery struct {
	from, to time.Duration // of the squeeze
	phaseEnd time.Duration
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

func newRecovery(phases []history.Phase) *recovery {
	var r *recovery
	for _, p := range phases {
		if n := len(p.Events); p.Name == "squeeze" && n >= 2 {
			last := n/2*2 - 1
			r = &recovery{from: p.Events[last-1], to: p.Events[last], phaseEnd: p.To}
		}
	}
	return r
}

func (r *recovery) add(request *Request) {
	if r == nil {
		return
	}
	r.squeezed = r.squeezed || request.Squeezed && request.Sent >= r.from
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

func (r *recovery) report(report *Report) {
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
	note := fmt.Sprintf("The client was back at half its earlier rate or more within %s of the end of the squeeze.", show.Duration(took))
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
