package diagnose

import (
	"fmt"
	"slices"
	"time"

	"github.com/ratebench/ratebench/analyze/internal/verdict"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

// maxFlows bounds the flows that are followed.
const maxFlows = 10_000

// refusalWatch follows how a client answers refusals. It is nil if there were none, or if the times are too coarse.
type refusalWatch struct {
	flows    []*flow
	byName   map[flowName]*flow
	refused  refusedIDs
	recovery *recovery
}

type flowName struct {
	sender
	bucket *limits.Bucket
}

func newRefusalWatch(in *Input) *refusalWatch {
	if !in.Foreign || !in.Refused || in.Resolution > atOnce {
		return nil
	}
	return &refusalWatch{byName: map[flowName]*flow{}, refused: refusedIDs{}, recovery: newRecovery(in.Phases)}
}

func (w *refusalWatch) add(r *Request) {
	if w == nil || r.Role != "" || len(r.Charges) == 0 {
		return
	}
	w.recovery.add(r)
	name := flowName{sender{r.Host, r.Source}, narrowest(r.Charges)}
	f := w.byName[name]
	if f == nil && len(w.flows) < maxFlows {
		f = &flow{bucket: name.bucket, refused: w.refused}
		w.flows = append(w.flows, f)
		w.byName[name] = f
	}
	if f != nil {
		f.add(r)
	}
}

// reactions returns the client's bad answers to refusals, those under a squeeze first.
func (w *refusalWatch) reactions() []reaction {
	if w == nil {
		return nil
	}
	var squeezed, others []reaction
	for _, f := range w.flows {
		f.endStreak()
		r := f.reaction()
		switch {
		case r.Kind == "":
		case r.squeezed:
			squeezed = append(squeezed, r)
		default:
			others = append(others, r)
		}
	}
	return append(squeezed, others...)
}

// narrowest is the bucket that a client would hold back after a refusal: the one with a key, if there is one.
func narrowest(charges []limits.Charge) *limits.Bucket {
	for _, c := range charges {
		if c.Bucket.Key != "" {
			return c.Bucket
		}
	}
	return charges[0].Bucket
}

// reaction is a bad answer to refusals.
type reaction struct {
	Finding
	clause           string // what the client did
	squeezed, banned bool
}

// reaction has no Kind if the client behaved well.
func (f *flow) reaction() reaction {
	name, s := verdict.Name(f.bucket), f.unslowed
	r := reaction{squeezed: s != nil && s.squeezed, banned: f.banned}
	switch {
	case f.isStorm():
		r.Kind, r.squeezed = retryStorm, f.squeezed
		r.clause = fmt.Sprintf("the client sends refused requests again at once: %s of its %s on %s were of such retries",
			show.Count(f.retries), show.Plural(f.refusals, "refusal"), name)
	case r.squeezed && s.isAmplified():
		r.Kind = retryStorm
		r.clause = fmt.Sprintf("the client answers each refusal with another request: it went from %s to %s on %s while it was refused",
			perSecond(s.before), perSecond(s.laterRate()), name)
	case s != nil:
		r.Kind = noBackoff
		r.clause = fmt.Sprintf("the client does not slow down when it is refused: it went on at %s on %s for %s, and had %s more refused",
			perSecond(s.laterRate()), name, show.Duration((s.to - s.from).Round(100*time.Millisecond)), show.Count(s.refused))
	case f.banned:
		r.Kind = noBackoff
		r.clause = fmt.Sprintf("the client does not stop when it is refused: it went on against %s until it was banned (HTTP 418)", name)
	}
	r.Summary, r.Fix = show.Sentence(r.clause), retryFix(f.bucket)
	if r.Kind == noBackoff {
		r.Fix = fmt.Sprintf("After a refusal, send nothing against that limit for as long as Retry-After says, or else for %s. "+
			"Double the pause if the next request is refused too.", show.Duration(holdBack(f.bucket)))
		r.Fix += " If each request already waits by itself, the others keep up the rate: let them share the pause."
	}
	return r
}

// addReactions reports the first of each kind. It fails the client only under a squeeze, where the refusals are
// known to be a test. A client that is over a limit for long is also refused for long, and its limiter is the
// thing to mend, so there going on is only worth a note.
func (r *Report) addReactions(reactions []reaction) {
	seen := map[string]bool{}
	for _, found := range reactions {
		if seen[found.Kind] {
			continue
		}
		seen[found.Kind] = true
		if found.squeezed {
			r.Faults = append(r.Faults, found.clause)
		}
		switch {
		case r.has(found.Kind), found.Kind == noBackoff && r.has(retryStorm):
		case found.Kind == noBackoff && len(r.Measured) > 0 && !found.squeezed && !found.banned:
			r.Notes = append(r.Notes, found.Summary+" "+found.Fix)
		default:
			r.Findings = append(r.Findings, found.Finding)
		}
	}
}

// overByRetries says that the bucket is over only by what a storm of retries sent during a squeeze.
func (x *sample) overByRetries(reactions []reaction) bool {
	stormed := slices.ContainsFunc(reactions, func(r reaction) bool { return r.Kind == retryStorm && r.squeezed })
	if !stormed {
		return false
	}
	squeezes := squeezesOf(x.in.Phases)
	outside := x.pointsWhere(func(e *event) bool {
		return !slices.ContainsFunc(squeezes, func(s squeeze) bool { return s.from <= e.at && e.at <= s.to+x.quota.window })
	})
	return peak(outside, x.quota.window) <= x.quota.limit
}
