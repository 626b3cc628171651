package simulator

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// maxGaps bounds the kinds of request without a record that are told apart.
const maxGaps = 32

// coverage counts the requests that have no record, or got no real answer.
type coverage struct {
	gaps    []history.Gap
	ignored map[string]int64
	empty   map[string]int64 // by Call.Empty
}

// tally puts a call that has been answered into the record, among the gaps, or among the ignored.
func (s *Server) tally(c *Call, in, now, out time.Duration) {
	if c.Request.Op == "" && c.Gap.What == "" {
		return
	}
	if s.options.Ignore != nil {
		if label := s.options.Ignore(c.Name, c.Path); label != "" {
			s.coverage.ignored[label]++
			return
		}
	}
	if c.Gap.What != "" {
		isNew := s.coverage.addGap(c.Gap)
		if isNew && s.options.Warn != nil {
			s.options.Warn("a client made " + c.Gap.What)
		}
		return
	}
	if c.Empty != "" {
		s.coverage.empty[c.Empty]++
	}
	if s.options.Record != nil {
		s.record(c, in, now, out)
	}
}

func (v *coverage) addGap(gap history.Gap) (isNew bool) {
	at := v.findGap(gap.What)
	if at < 0 && len(v.gaps) >= maxGaps {
		gap = history.Gap{What: "further calls that the profile does not have", Count: 1}
		at = v.findGap(gap.What)
	}
	if at < 0 {
		v.gaps = append(v.gaps, gap)
		return true
	}
	v.gaps[at].Count++
	return false
}

func (v *coverage) findGap(what string) int {
	return slices.IndexFunc(v.gaps, func(g history.Gap) bool { return g.What == what })
}

func (v *coverage) addTo(ending *history.Ending) {
	ending.Gaps = append(ending.Gaps, v.gaps...)
	if ending.Ignored == nil && len(v.ignored) > 0 {
		ending.Ignored = map[string]int64{}
	}
	for label, count := range v.ignored {
		ending.Ignored[label] += count
	}
	var calls []string
	for _, name := range slices.Sorted(maps.Keys(v.empty)) {
		calls = append(calls, fmt.Sprintf("%s (%d)", name, v.empty[name]))
	}
	if len(calls) > 0 {
		note := "These calls were counted, but the simulator has only an empty answer or an error for them: "
		ending.Notes = append(ending.Notes, note+strings.Join(calls, ", ")+".")
	}
}

// record writes down what the venue did, which a fault may have kept from the client.
func (s *Server) record(c *Call, in, now, out time.Duration) {
	r, offset, request := &s.scratch, s.options.ClockOffset, &c.Request
	*r = history.Record{
		Sent: now, Due: now, Answered: out, In: in + offset, Out: out + offset, SignatureAge: c.SignatureAge,
		Via: c.via(), Op: request.Op, Account: request.Account, Endpoint: request.Endpoint, Scope: request.Scope,
		Connection: c.Connection, Params: request.Params,
		Batch: c.Batch, Squeezed: c.squeezed, Orders: r.Orders[:0],
	}
	if c.Socket == nil {
		r.Status = c.Status
	}
	if c.Quota.Limit > 0 {
		quota := c.Quota
		quota.Reset += offset
		r.Quota = &quota
	}
	for i, result := range c.Results {
		var order limits.Order
		if i < len(request.Orders) {
			order = request.Orders[i]
		}
		if c.Refused && result.Outcome != history.Throttled {
			result.Reject(c.Code, "")
		}
		r.Add(history.Order{
			Instrument: clip(order.Instrument), Count: 1, Outcome: result.Outcome, Code: result.Code,
			ELPTaker: order.ELPTaker, MMP: order.MMP, ID: clip(result.ClientID),
		})
	}
	s.options.Record(r)
}

// clip bounds a client's text.
func clip(text string) string {
	const longest = 64
	if len(text) <= longest {
		return text
	}
	return strings.ToValidUTF8(text[:longest], "")
}
