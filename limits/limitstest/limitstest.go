// Package limitstest checks a Go rate limiter against an exchange's limits from an ordinary test.
//
// It runs the limiter in virtual time, under saturating, bursty, concurrent and jittered
// demand, and judges what gets through as "ratebench verify" would. The limiter needs
// no clock to be injected: see [testing/synctest].
package limitstest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// Request is a request that wants to be sent. A Limiter must not change it.
type Request struct {
	limits.Request
	Via   string // "rest" or "ws"
	Batch bool   // it goes through a batch call, even if it has one order
}

// Limiter is the code under test. It calls send when r may go, and send returns when the
// reply has come. It may block until then, or return an error without sending, in which case
// r is offered again a little later. It is called from many goroutines.
type Limiter func(ctx context.Context, r *Request, send func()) error

// Options selects the traffic. The zero value is single REST orders on one swap, under OKX's limits.
// There is demand for every combination of Calls, Instruments, Batches and Via at the same time.
type Options struct {
	Profile *limits.Profile
	Op      limits.Op
	// Calls names calls of the profile to make in place of Op, reads among them. The parameters that
	// decide a weight or a scope follow as in a URL: "depth?limit=500". Batches applies to batch calls only.
	Calls       []string
	Instruments []string
	// Batches lists sizes of request: 0 for a single-order call, and from 1 for a batch call.
	Batches  []int
	Via      []string
	ELPTaker bool

	// Jitter is the most that a request is delayed on its way. The limiter is held to the worst
	// case of such delays, not to a sample. Zero means 10 ms.
	Jitter time.Duration
	// Duration is the virtual time of the four demands together. Zero means 120 windows, or as few
	// as 20 for a large limit. A limit of more than 20,000 requests, such as a day's, is reached only if Duration is set to do so.
	Duration time.Duration
	// MinUsage is the share of some limit that the limiter must keep up under constant demand. Zero means half.
	MinUsage float64
	// Serial has one call of the limiter under way at a time. A limiter that sleeps while it holds
	// a sync.Mutex needs it, because virtual time stands still while a goroutine waits for one.
	Serial bool
}

// Check fails t unless the limiter keeps to every limit and makes fair use of them.
//
// It calls newLimiter once for each demand, inside the bubble of virtual time, where the limiter
// and its timers have to be made. The context ends with the demand: stop any goroutines on it.
func Check(t *testing.T, o Options, newLimiter func(context.Context) Limiter) {
	t.Helper()
	if err := Judge(t, o, newLimiter); err != nil {
		t.Error(err)
	}
}

// Judge is like [Check], but returns the failure. Its text includes the kind of each finding.
func Judge(t *testing.T, o Options, newLimiter func(context.Context) Limiter) error {
	t.Helper()
	traffic, err := newTraffic(o)
	if err != nil {
		return fmt.Errorf("limitstest: %w", err)
	}
	for _, rule := range traffic.outOfReach() {
		t.Logf("limitstest: rule %s is not tested, since a demand is shorter than its window; Options.Duration can change that", rule)
	}
	for _, d := range demands {
		if err := traffic.judge(t, d, newLimiter); err != nil {
			return fmt.Errorf("under %s demand: %w", d.name, err)
		}
	}
	return nil
}

func (tr *traffic) judge(t *testing.T, d demand, newLimiter func(context.Context) Limiter) error {
	seen, err := tr.drive(t, d, newLimiter)
	switch {
	case err != nil:
		return err
	case len(seen.sent) == 0 && seen.refusal != nil:
		return fmt.Errorf("the limiter let nothing through: %w", seen.refusal)
	case len(seen.sent) == 0:
		return errors.New("the limiter let nothing through")
	}
	result, err := tr.judgeArrivals(seen, func(s sent) time.Duration { return s.earliest })
	switch {
	case err != nil:
		return err
	case result.Verdict != analyze.Pass:
		return errors.New(result.Reason + describe(result.Findings))
	case !d.constant:
		return nil
	case len(result.Findings) > 0:
		return errors.New("the limiter wastes quota." + describe(result.Findings))
	}
	if d.jittered {
		if err := tr.checkJitter(seen); err != nil {
			return err
		}
	}
	if err := tr.checkUsage(result); err != nil {
		return err
	}
	return tr.checkStarvation(seen)
}

// judgeArrivals judges what was sent, as if each request reached the venue at the time that arrives gives.
func (tr *traffic) judgeArrivals(seen *observed, arrives func(sent) time.Duration) (*analyze.Result, error) {
	records := make([]history.Record, len(seen.sent))
	for i, s := range seen.sent {
		r, at := &records[i], arrives(s)
		*r = tr.flows[s.flow].record
		r.Sent, r.Due, r.Answered = at, at, at
	}
	header := history.Header{Kind: history.KindWatched, Name: "limitstest", Venue: tr.Profile.Venue, Start: seen.start}
	return analyze.Judge(history.New(header, tr.Profile, records))
}

func describe(findings []analyze.Finding) string {
	var text strings.Builder
	for _, f := range findings {
		fmt.Fprintf(&text, "\n%s: %s\nFix: %s", f.Kind, f.Summary, f.Fix)
	}
	return text.String()
}

// checkUsage goes by the whole run and not by its peak, which a limiter that jams after one window also reaches.
func (tr *traffic) checkUsage(result *analyze.Result) error {
	var most float64
	for _, b := range result.Buckets {
		windows := float64(tr.length()) / float64(time.Millisecond) / b.WindowMS
		most = max(most, float64(b.Offered)/(float64(b.Limit)*max(windows, 1)))
	}
	if most < tr.MinUsage {
		return fmt.Errorf("the limiter let too little through: %.0f%% of the nearest limit, and Options.MinUsage asks for %.0f%%",
			100*most, 100*tr.MinUsage)
	}
	return nil
}

// checkStarvation fails a limiter that passes a flow over for requests that came much later. Many flows
// can queue up more than a shared limit lets through in the whole demand, so having sent nothing is not enough.
func (tr *traffic) checkStarvation(seen *observed) error {
	served := make([]bool, len(tr.flows))
	for _, s := range seen.sent {
		served[s.flow] = true
	}
	if starved := slices.Index(served, false); starved >= 0 && seen.caughtUp {
		return fmt.Errorf("the limiter let nothing through for %s", &tr.flows[starved])
	}
	return nil
}
