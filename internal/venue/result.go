package venue

import (
	"time"

	"github.com/ratebench/ratebench/history"
)

// Reply is what a venue's answer means.
type Reply struct {
	Results []Result
	In, Out time.Time // by the venue's clock; zero if it did not say
	// Quota's Reset is in Unix nanoseconds here. Its Limit is 0 if the reply said nothing of the budget.
	Quota history.Quota
}

// Fill gives all n items the same result.
func (r *Reply) Fill(n int, result Result) {
	*r = Reply{Results: r.Results[:0]}
	for range n {
		r.Results = append(r.Results, result)
	}
}

// Result is what became of one item.
type Result struct {
	Outcome history.Outcome
	Code    string // empty when accepted
	// Message is the venue's own words for a refusal, as CleanMessage leaves them.
	Message    string
	Cause      Cause
	Filled     bool          // the order is Gone because it traded
	RetryAfter time.Duration // how long a gateway asked to be left alone
}

// The results that have no code of the venue's.
var (
	Accepted   = Result{Outcome: history.Accepted}
	Unreadable = Result{Outcome: history.Unknown, Code: history.CodeUnreadable}
)

// Cause sorts the refusals that a run has to act on.
type Cause uint8

// The causes of a refusal.
const (
	Other     Cause = iota
	Gone            // the order referred to is no longer open
	Auth            // the key, signature, clock or environment; or the account is barred
	Funds           // too little money or margin
	Transient       // overload, or a fault of the venue's: it may work later
	Lasting         // this order's parameters, or the account's right to trade this instrument
	Gateway         // a server in front of the venue blocked the request
)

// Lasts says whether the same request would be refused again, however long one waited.
func (c Cause) Lasts() bool { return c == Auth || c == Funds || c == Lasting || c == Gateway }
