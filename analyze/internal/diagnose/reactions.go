package diagnose

import (
	"fmt"

	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

// maxFlows bounds the flows that are followed.
const maxFlows = 10_000

// judgeReactions adds to the report how the client behaved after it was refused.
func judgeReactions(in *Input, report *Report) error {
	type name struct {
		sender
		bucket *limits.Bucket
	}
	var flows []*flow
	byName := map[name]*flow{}
	recovery := newRecovery(in.Phases)
	err := in.Replay(func(r *Request) bool {
		if r.Role != "" || len(r.Charges) == 0 {
			return true
		}
		recovery.add(r)
		n := name{sender{r.Host, r.Source}, narrowest(r.Charges)}
		f := byName[n]
		if f == nil && len(flows) < maxFlows {
			f = &flow{bucket: n.bucket}
			flows, byName[n] = append(flows, f), f
		}
		if f != nil {
			f.add(r)
		}
		return true
	})
	if err != nil {
		return err
	}
	explained := len(report.Measured) > 0
	reported := map[string]bool{}
	for _, underSqueeze := range []bool{true, false} {
		for _, f := range flows {
			f.endSpell()
			if r := f.reaction(); r.Kind != "" && r.squeezed == underSqueeze && !reported[r.Kind] {
				reported[r.Kind] = true
				report.addReaction(r, explained)
			}
		}
	}
	recovery.report(report)
	return nil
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
	name, s := nameOf(f.bucket), f.heedless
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
			perSecond(s.laterRate()), name, show.Duration((s.to - s.from).Round(grace/10)), show.Count(s.refused))
	case f.banned:
		r.Kind = noBackoff
		r.clause = fmt.Sprintf("the client does not stop when it is refused: it went on against %s until it was banned (HTTP 418)", name)
	}
	r.Summary, r.Fix = show.Sentence(r.clause), retryFix(f.bucket)
	if r.Kind == noBackoff {
		r.Fix = fmt.Sprintf("After a refusal, send nothing against that limit for as long as Retry-After says, or else for %s. "+
			"Double the pause if the next request is refused too.", show.Duration(holdBack(f.bucket)))
	}
	return r
}

// addReaction fails the client only under a squeeze, where the refusals are known to be a test.
// explained says that some bucket is over: a client that goes over for long is also refused for long,
// and its limiter is the thing to mend, so going on is then only worth a note.
func (r *Report) addReaction(found reaction, explained bool) {
	if found.squeezed {
		r.Faults = append(r.Faults, found.clause)
	}
	switch {
	case r.has(found.Kind), found.Kind == noBackoff && r.has(retryStorm):
	case found.Kind == noBackoff && explained && !found.squeezed && !found.banned:
		r.Notes = append(r.Notes, found.Summary+" "+found.Fix)
	default:
		r.Findings = append(r.Findings, found.Finding)
	}
}
