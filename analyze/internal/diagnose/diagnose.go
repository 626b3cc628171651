// Package diagnose goes from a client's traffic to the mistake in its limiter.
//
// For a bucket that is over it keeps a sample of the traffic, measures its shape, and tries the
// rules that the client may be using. A cause is named only if the traffic shows it better than
// any other; if two are shown equally well, both are. See explain.go for that choice.
package diagnose

import (
	"fmt"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

// The kinds of finding. Users script against them.
const (
	KeyTooCoarse = "key-too-coarse"

	batchAsOne        = "batch-as-one"
	burstEqualsLimit  = "burst-equals-limit"
	burstOnTop        = "burst-on-top"
	fixedWindow       = "fixed-window"
	lateArrival       = "late-arrival"
	missingWindow     = "missing-window"
	noBackoff         = "no-backoff"
	noELPLimit        = "no-elp-limit"
	noHeadroom        = "no-headroom"
	noLimiter         = "no-limiter"
	noSubAccountLimit = "no-sub-account-limit"
	oneOrderBatch     = "one-order-batch"
	optionFamily      = "option-family"
	reconnectStorm    = "reconnect-storm"
	retryStorm        = "retry-storm"
	sharedIP          = "shared-ip"
	splitByProcess    = "split-by-process"
	splitByTransport  = "split-by-transport"
	tooFast           = "too-fast"
	weightIgnored     = "weight-ignored"
)

// Request is a record on the merged clock, without its unsent orders. It is valid until the next one.
type Request struct {
	*history.Record
	Host    int
	Charges []limits.Charge
}

// Bucket is a quota and what was measured of it.
type Bucket struct {
	*limits.Bucket
	Peak   int64
	PeakAt time.Duration // when it first held Peak
	Slack  time.Duration // the least time that limit+1 orders spanned, less the window
	Failed bool          // it fails the client check
}

func (b *Bucket) fill() float64 { return float64(b.Peak) / float64(b.Limit) }

// Input is the traffic to diagnose.
type Input struct {
	// Replay shows the requests in the order of their times, until see returns false.
	Replay  func(see func(*Request) bool) error
	Profile *limits.Profile
	Index   *limits.Index // the one that the charges come from
	Buckets []Bucket      // all that were offered anything, the fullest first

	Start      time.Time     // of the merged clock
	Resolution time.Duration // of the times
	Phases     []history.Phase

	Foreign bool // somebody else's client, and not a run of ratebench
	Refused bool // some request was throttled
}

// Finding names a mistake and its fix.
type Finding struct{ Kind, Summary, Fix string }

// Report is a diagnosis.
type Report struct {
	// Measured says what the client does, as a clause with no subject: "keeps to about 118 per 2 s".
	// It has the first failed bucket, and as many others as a bounded memory allows.
	Measured map[*limits.Bucket]string
	Findings []Finding
	Faults   []string // clauses that fail the client though no bucket need be over
	Notes    []string
	Recovery time.Duration // from the end of a squeeze; zero if none was measured
}

// Diagnose replays the traffic at most once, in memory that does not grow with its length.
func Diagnose(in Input) (Report, error) {
	sampler, groups, refusals := newSampler(&in), newKeyGroups(&in), newRefusalWatch(&in)
	wantsMore := func() bool { return !sampler.done || groups.candidates > 0 || refusals != nil }
	if wantsMore() {
		err := in.Replay(func(r *Request) bool {
			sampler.add(r)
			groups.add(r)
			refusals.add(r)
			return wantsMore()
		})
		if err != nil {
			return Report{}, err
		}
	}

	report := Report{Measured: map[*limits.Bucket]string{}}
	findings, reactions := groups.findings(), refusals.reactions()
	for _, x := range sampler.samples {
		measured, causes := x.explain()
		report.Measured[x.bucket.Bucket] = measured
		if !x.overByRetries(reactions) {
			findings = append(findings, causes...)
		}
	}
	partial := slices.ContainsFunc(in.Buckets, func(b Bucket) bool { return b.Failed && report.Measured[b.Bucket] == "" })
	report.Findings = onceEach(findings, partial)
	report.addReactions(reactions)
	if refusals != nil {
		refusals.recovery.addTo(&report)
	}
	return report, nil
}

// onceEach keeps the first finding of each kind, and has it count the others.
// partial says that there was no room to examine every failed bucket.
func onceEach(findings []Finding, partial bool) []Finding {
	hedge := ""
	if partial {
		hedge = "at least "
	}
	var kept []Finding
	count := map[string]int64{}
	for _, f := range findings {
		count[f.Kind]++
		if count[f.Kind] == 1 {
			kept = append(kept, f)
		}
	}
	for i := range kept {
		if others := count[kept[i].Kind] - 1; others > 0 {
			kept[i].Summary += fmt.Sprintf(" The same holds for %s%s.", hedge, show.Plural(others, "other limit"))
		}
	}
	return kept
}

func (r *Report) has(kind string) bool {
	return slices.ContainsFunc(r.Findings, func(f Finding) bool { return f.Kind == kind })
}
