package analyze

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
)

// shownWindows is how many offending windows the client check repeats. Each bucket has its own.
const shownWindows = 3

// runClientCheck holds a run to the buckets that only streams which expect no throttling draw on.
func (j *judge) runClientCheck(excess *manufactured) ([]Check, error) {
	if len(j.histories[0].Profile.Rules) == 0 || !slices.ContainsFunc(j.tally.streams, func(s *stream) bool { return s.strict }) {
		return nil, nil
	}
	var c ruling
	strict := j.metersWhere(func(m *meter) bool { return m.strict && !m.lax })
	judged := slices.DeleteFunc(slices.Clone(strict), excess.has)
	if len(strict) == 0 && j.res.Totals.sent() > 0 {
		return nil, nil
	}
	if err := j.ruleOnBuckets(&c, "the run", judged); err != nil {
		return nil, err
	}
	if len(judged) < len(strict) {
		c.doubt("the run went over %s only through the generator's own doing", names(slices.DeleteFunc(strict, func(m *meter) bool { return !excess.has(m) })))
	} else if len(judged) == 0 {
		c.doubt("no order was sent, so no limit was tested")
	}
	return []Check{c.check("client")}, nil
}

// verifyChecks judges somebody else's client, watched or logged.
func (j *judge) verifyChecks() ([]Check, error) {
	var c ruling
	all := j.metersWhere(func(*meter) bool { return true })
	if err := j.ruleOnBuckets(&c, "the client", all); err != nil {
		return nil, err
	}
	j.ruleOnSigning(&c)
	if len(c.fails) == 0 {
		if err := j.findCoarseKeys(); err != nil {
			return nil, err
		}
		j.ruleOnUnexplained(&c, all)
		j.ruleOnUsage(&c)
	}
	if n := j.res.Totals.Rejected - j.signing.orders; n > 0 {
		j.note(sentence(fmt.Sprintf("%s rejected, which says nothing about the limiter%s", were(n, "order"), j.tally.mainCode(j.tally.cells, history.Rejected))))
	}
	program, shards, client := j.programCheck(), j.shardsCheck(), c.check("client")
	return slices.Concat(program, shards, []Check{client}), nil
}

// ruleOnBuckets says whether who kept to the limits, and looks for the mistake if not.
func (j *judge) ruleOnBuckets(c *ruling, who string, meters []*meter) error {
	var over, unsure []*meter
	for _, m := range meters {
		switch m.standing(j.fleet) {
		case Fail:
			over = append(over, m)
		case Inconclusive:
			unsure = append(unsure, m)
		}
	}
	switch {
	case len(over) > 0:
		m := over[0]
		text := fmt.Sprintf("%s sent %s in one window against %s, which allows %s, so %s of %s would be throttled",
			who, m.units(m.peak), m.name(), m.rate(), number(m.over), number(m.offered))
		if len(over) > 1 {
			text += "; it is over " + counted(int64(len(over)-1), "other limit") + " too"
		}
		c.fail("%s", text)
		for _, m := range over[:min(len(over), shownWindows)] {
			c.evidence = append(c.evidence, *m.evidence)
		}
		return j.explain(over)
	case len(unsure) > 0:
		j.ruleOnUnsure(c, who, unsure[0])
	case len(meters) > 0:
		m := meters[0]
		if i := slices.IndexFunc(meters, (*meter).orderEntry); i >= 0 {
			m = meters[i]
		}
		c.pass("%s kept within every limit, and reached %s of %s", who, percent(m.fill()), m.name())
		tightest := slices.MinFunc(meters, func(a, b *meter) int { return cmp.Compare(a.slack, b.slack) })
		if tightest.slack >= 0 && tightest.slack != never {
			c.pass("jitter of more than %s could take it over %s", duration(tightest.slack), tightest.name())
		}
	}
	return nil
}

func (j *judge) ruleOnUnsure(c *ruling, who string, m *meter) {
	cause, remedy := "the times are only precise to "+duration(j.resolution), "log finer times, or leave more headroom"
	if j.skew > 0 && m.jointSlack < j.resolution+j.skew {
		cause, remedy = "the hosts' clocks agree only to "+duration(j.resolution+j.skew), "leave more headroom than that"
	}
	side := "inside"
	if m.slack < 0 {
		side = "over"
	}
	c.doubt("it is too close to call: %s was %s %s %s, and %s", who, duration(m.slack.Abs()), side, m.name(), cause)
	c.aside("%s", remedy)
}

// ruleOnUnexplained does not let throttling pass because the limits give no reason for it.
func (j *judge) ruleOnUnexplained(c *ruling, all []*meter) {
	what, n := "order", j.res.Totals.Throttled
	if n == 0 {
		what = "request"
		for _, m := range all {
			n = max(n, m.throttled)
		}
	}
	if n > 0 && !slices.ContainsFunc(all, func(m *meter) bool { return m.over > 0 }) {
		c.doubt("%s throttled though the client was within every limit", were(n, what))
		c.aside("something else may be using the account, jitter may have bunched the requests, or the real limits are lower than the profile's")
	}
}

// ruleOnUsage does not let a client pass that never came near a limit.
func (j *judge) ruleOnUsage(c *ruling) {
	var least float64
	for _, h := range j.histories {
		least = max(least, h.Header.MinUsage)
	}
	switch used := j.metersWhere((*meter).orderEntry); {
	case j.res.Totals.sent() == 0:
		c.doubt("the client sent no orders, so its limiter was not exercised")
	case j.res.Totals.Rejected == j.res.Totals.sent():
		c.doubt("every order was rejected, so the client was not seen at work%s", j.tally.mainCode(j.tally.cells, history.Rejected))
	case len(used) == 0:
		c.doubt("no rule of the profile counts the client's orders, so there was no limit to keep to")
	case used[0].fill() < least && slices.ContainsFunc(j.res.Findings, func(f Finding) bool { return f.Kind == keyTooCoarse }):
		c.doubt("the client holds all its instruments to one budget, so it reached only %s of %s, and a pass takes %s", percent(used[0].fill()), used[0].name(), percent(least))
		c.aside("keep a limiter for each instrument, or lower --min-usage if one for all is intended")
	case used[0].fill() < least:
		c.doubt("the limiter was not exercised: the client reached only %s of %s, and a pass takes %s", percent(used[0].fill()), used[0].name(), percent(least))
		c.aside("give it more to send, or lower --min-usage")
	}
}

// programCheck reports a watched client that was not seen to its end.
func (j *judge) programCheck() []Check {
	var c ruling
	for host, h := range j.histories {
		if h.Ending != nil && h.Ending.ClientError != "" {
			c.doubt("%s: %s", j.about(host, "the program crashed"), h.Ending.ClientError)
		} else if how := cutShort(h); how != "" {
			c.doubt("%s", j.about(host, "the recording "+how))
		}
	}
	return c.ifAny("program")
}

// ageingSignature is the age at which a signature is worth a note, though the venue took it.
// It is well above the second to which some venues round their timestamps.
const ageingSignature = 5 * time.Second

// signing follows the requests that were refused for a timestamp that was too old.
type signing struct {
	expired          []string // the venue's codes for it
	requests, orders int64
	oldest           time.Duration
}

func (s *signing) add(r *history.Record) {
	s.oldest = max(s.oldest, r.SignatureAge)
	refused := false
	for i := range r.Orders {
		if o := &r.Orders[i]; o.Code != "" && slices.Contains(s.expired, o.Code) {
			refused = true
			if isOrderEntry(r.Op) {
				s.orders += int64(o.Count)
			}
		}
	}
	if refused {
		s.requests++
	}
}

func (j *judge) ruleOnSigning(c *ruling) {
	s := &j.signing
	if s.requests == 0 {
		if s.oldest >= ageingSignature {
			j.note(fmt.Sprintf("A signature was %s old on arrival. If requests are signed before they wait in the limiter, a longer queue will get them refused.", duration(s.oldest)))
		}
		return
	}
	c.fail("%s refused because the signature had expired", were(s.requests, "request"))
	summary := fmt.Sprintf("%s refused as expired, not throttled", were(s.requests, "request"))
	if s.oldest > 0 {
		summary += fmt.Sprintf(": signatures were up to %s old on arrival", duration(s.oldest))
	}
	j.res.Findings = append(j.res.Findings, Finding{
		Kind: "stale-signature", Summary: sentence(summary),
		Fix: "Take the timestamp and sign after the limiter lets the request through, not before it waits. If the client already does, its clock is wrong.",
	})
}
