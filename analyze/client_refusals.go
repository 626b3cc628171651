package analyze

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// statusCode starts the code that is recorded for a reply with an HTTP status and no code of the venue's.
const statusCode = "http-"

// statusBanned is what some venues answer to a client that went on after HTTP 429.
const statusBanned = http.StatusTeapot

// throttleCodes is the codes that mean a refusal for rate, in lower case.
type throttleCodes map[string]bool

func newThrottleCodes(p *limits.Profile) throttleCodes {
	codes := throttleCodes{"429": true, "418": true}
	for i := range p.Rules {
		codes[strings.ToLower(p.Rules[i].Code)] = true
	}
	for _, code := range p.Reply.Throttled {
		codes[strings.ToLower(code)] = true
	}
	delete(codes, "")
	return codes
}

// match reports whether a recorded code is one of them, or has one among its words, as "HTTP 429" has.
func (codes throttleCodes) match(recorded string) bool {
	code := strings.TrimPrefix(strings.ToLower(recorded), statusCode)
	for word := range strings.FieldsFuncSeq(code, func(r rune) bool { return strings.ContainsRune(" :;,=()[]", r) }) {
		if codes[word] {
			return true
		}
	}
	return codes[code]
}

// refusedOrder returns an order of r that was refused for rate, or nil.
func (codes throttleCodes) refusedOrder(r *history.Record) *history.Order {
	for i := range r.Orders {
		o := &r.Orders[i]
		byCode := o.Code != "" && codes.match(o.Code)
		// A venue may send HTTP 429 with a code of its own that says that it is overloaded.
		otherCause := o.Outcome == history.Rejected && o.Code != ""
		byStatus := r.Status == statusBanned || r.Status == http.StatusTooManyRequests && !otherCause
		if o.Outcome == history.Throttled || byCode || byStatus {
			return o
		}
	}
	return nil
}

// codeName is "code 50011" or "HTTP 429".
func codeName(r *history.Record, o *history.Order) string {
	status, isStatus := strings.CutPrefix(o.Code, statusCode)
	switch {
	case isStatus:
		return "HTTP " + status
	case o.Code != "":
		return "code " + o.Code
	case r.Status >= http.StatusBadRequest:
		return fmt.Sprintf("HTTP %d", r.Status)
	}
	return "no code"
}
