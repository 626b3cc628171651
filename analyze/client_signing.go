package analyze

import (
	"fmt"
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze/internal/diagnose"
	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

// ageingSignature is the age at which a signature is worth a note, though the venue took it.
// It is well above the second to which some venues round their timestamps.
const ageingSignature = 5 * time.Second

// signing follows the requests that were refused for a timestamp that was too old.
type signing struct {
	expired          []string // the venue's codes for it
	requests, orders int64
	logins           int64         // of the requests
	oldest           time.Duration // of all signatures
}

func (s *signing) add(r *history.Record) {
	s.oldest = max(s.oldest, r.SignatureAge)
	var refused int64
	for i := range r.Orders {
		o := &r.Orders[i]
		if o.Code != "" && slices.Contains(s.expired, o.Code) {
			refused += int64(max(o.Count, 1))
		}
	}
	if refused > 0 {
		s.requests++
	}
	if refused > 0 && r.Op == limits.OpControl {
		s.logins++
	}
	if r.Op.CarriesOrders() {
		s.orders += refused
	}
}

func (s *signing) judge(c *verdict.Check, d *diagnosis) {
	if s.requests == 0 {
		return
	}
	c.Fail("%s refused because the signature had expired", show.Were(s.requests, "request"))
	summary := "The timestamps were too old when they reached the venue, which is not throttling."
	if s.oldest > 0 {
		summary = fmt.Sprintf("Signatures were up to %s old on arrival, which is not throttling.", show.Duration(s.oldest))
	}
	fix := "Take the timestamp and sign after the limiter lets the request through, not before it waits."
	if s.logins == s.requests {
		fix = "Sign each login afresh, with the time of that connection."
	}
	fix += " If the client already does, its clock is wrong."
	d.Findings = append(d.Findings, diagnose.Finding{Kind: "stale-signature", Summary: summary, Fix: fix})
}

func (s *signing) notes() []string {
	if s.requests > 0 || s.oldest < ageingSignature {
		return nil
	}
	return []string{fmt.Sprintf("A signature was %s old on arrival. "+
		"If requests are signed before they wait in the limiter, a longer queue will get them refused.", show.Duration(s.oldest))}
}
