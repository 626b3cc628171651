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
// There is demand for every combination of Instruments, Batches and Via at the same time.
type Options struct {
	Profile     *limits.Profile
	Op          limits.Op
	Instruments []string
	// Batches lists sizes of request: 0 for a single-order call, and from 1 for a batch call.
	Batches  []int
	Via      []string
	ELPTaker bool

	// Jitter is the most that the jittered demand delays a request on its way. Zero means 10 ms.
	Jitter time.Duration
	// Duration is the virtual time of the four demands together. Zero means 120 windows.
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
	for _, d := range demands {
		if err := traffic.judge(t, d, newLimiter); err != nil {
			return fmt.Errorf("under %s demand: %w", d.name, err)
		}
	}
	return nil
}

func (tr *traffic) judge(t *testing.T, d demand, newLimiter func(context.Context) Limiter) error {
	seen, err := tr.drive(t, d, newLimiter)
	if err != nil {
		return err
	}
	header := history.Header{Kind: history.KindWatched, Name: t.Name(), Venue: tr.Profile.Venue}
	result, err := analyze.Judge(history.New(header, tr.Profile, seen.records))
	switch {
	case err != nil:
		return err
	case len(seen.records) == 0 && seen.refusal != nil:
		return fmt.Errorf("the limiter let nothing through: %w", seen.refusal)
	case len(seen.records) == 0:
		return errors.New("the limiter let nothing through")
	case result.Verdict != analyze.Pass, d.constant && len(result.Findings) > 0:
		return errors.New(describe(result))
	case d.constant:
		return tr.checkUsage(result, seen)
	}
	return nil
}

func describe(result *analyze.Result) string {
	var text strings.Builder
	if result.Verdict == analyze.Pass {
		text.WriteString("The limiter wastes quota.")
	} else {
		text.WriteString(result.Reason)
	}
	for _, f := range result.Findings {
		fmt.Fprintf(&text, "\n%s: %s\nFix: %s", f.Kind, f.Summary, f.Fix)
	}
	return text.String()
}

// checkUsage goes by the whole run and not by its peak, which a limiter that jams after one window also reaches.
func (tr *traffic) checkUsage(result *analyze.Result, seen *observed) error {
	var most float64
	for _, b := range result.Buckets {
		windows := float64(tr.length()) / float64(time.Millisecond) / b.WindowMS
		most = max(most, float64(b.Offered)/(float64(b.Limit)*max(windows, 1)))
	}
	if most < tr.MinUsage {
		return fmt.Errorf("the limiter let too little through: %.0f%% of the nearest limit, and Options.MinUsage asks for %.0f%%", 100*most, 100*tr.MinUsage)
	}
	for i, f := range tr.flows {
		if seen.sent[i] == 0 {
			return fmt.Errorf("the limiter let nothing through for %s over %s, in requests of %d", f.request.Orders[0].Instrument, f.request.Via, f.request.Size())
		}
	}
	return nil
}
