package analyze

import (
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// Verdict is the answer of a check. Fail outranks Inconclusive, which outranks Pass.
type Verdict string

// The verdicts.
const (
	Pass         Verdict = "pass"
	Fail         Verdict = "fail"
	Inconclusive Verdict = "inconclusive"
)

// Result is a judged history. As JSON it is report.json; sections that do not apply are left out.
// Times "at_ms" count from the start of the run.
type Result struct {
	Version int     `json:"version"`
	Verdict Verdict `json:"verdict"`
	Reason  string  `json:"reason"` // the headline
	Run     Run     `json:"run"`

	Totals Totals `json:"totals"`
	// OtherCalls counts the requests of somebody else's client that carry no order. They are not in Totals.
	OtherCalls int64 `json:"other_calls,omitempty"`

	Checks   []Check   `json:"checks"`
	Buckets  []Bucket  `json:"buckets,omitempty"` // the fullest first, and then those that only the run's own calls drew on
	Findings []Finding `json:"findings,omitempty"`
	Codes    []Code    `json:"codes,omitempty"` // the most frequent first
	Latency  Latencies `json:"latency,omitzero"`
	Timeline Timeline  `json:"-"`

	Streams    []Group `json:"streams,omitempty"`
	Transports []Group `json:"transports,omitempty"`
	Hosts      []Group `json:"hosts,omitempty"` // when several histories were merged

	Logs   []history.Log `json:"logs,omitempty"`   // how each of a client's logs was read
	Phases []Phase       `json:"phases,omitempty"` // of the scenario that a watched program met

	Probe    []Probe   `json:"probe,omitempty"`
	Capacity *Capacity `json:"capacity,omitempty"`

	Leftovers []string `json:"leftovers,omitempty"` // orders that may still be open
	Notes     []string `json:"notes,omitempty"`

	// Histories is what was judged, for reports that show the plan and the profile or list every request.
	Histories []*history.History `json:"-"`
}

// Run says what was judged.
type Run struct {
	Kind       history.Kind `json:"kind"`
	Name       string       `json:"name"`
	Venue      string       `json:"venue"`
	Target     string       `json:"target,omitempty"`
	Limits     string       `json:"limits"` // the profile's name
	Start      time.Time    `json:"start"`
	DurationMS float64      `json:"duration_ms"`
	OrdersPerS float64      `json:"orders_per_s"` // sent
	Tool       string       `json:"tool"`
	// KernelStamps says that every reply was timed when the kernel received it, not when ratebench read it.
	KernelStamps bool `json:"kernel_stamps,omitempty"`
}

// Totals counts orders by outcome. The five outcomes add up to Orders.
type Totals struct {
	Requests  int64 `json:"requests"`
	Orders    int64 `json:"orders"`
	Accepted  int64 `json:"accepted"`
	Throttled int64 `json:"throttled"`
	Rejected  int64 `json:"rejected"`
	Unknown   int64 `json:"unknown"`
	Unsent    int64 `json:"unsent"`
}

// Check is one question asked of the history.
type Check struct {
	ID       string     `json:"id"`
	Verdict  Verdict    `json:"verdict"`
	Summary  string     `json:"summary"`
	Evidence []Evidence `json:"evidence,omitempty"`

	headline string // the start of Summary that stands as the reason, where that is more than its first sentence
}

// Evidence is a window of one bucket, and the requests in it that prove a point.
type Evidence struct {
	Rule     string    `json:"rule"`
	Key      string    `json:"key"`
	Account  string    `json:"account"`
	Summary  string    `json:"summary,omitempty"`
	FromMS   float64   `json:"from_ms"`
	ToMS     float64   `json:"to_ms"`
	Orders   int       `json:"orders"` // in the window
	Requests []Request `json:"requests"`
	Omitted  int       `json:"omitted,omitempty"` // requests left out of a long list
}

// Request is a request shown as evidence.
type Request struct {
	AtMS       float64         `json:"at_ms"`
	AnsweredMS float64         `json:"answered_ms"`
	Stream     string          `json:"stream,omitempty"`
	Via        string          `json:"via,omitempty"`
	Instrument string          `json:"instrument,omitempty"`
	Orders     int             `json:"orders"` // charged to the bucket
	Outcome    history.Outcome `json:"outcome,omitempty"`
	ID         string          `json:"id,omitempty"`
	Source     string          `json:"source,omitempty"`
	Line       int             `json:"line,omitempty"`
}

// Bucket is the use of one budget.
type Bucket struct {
	Rule     string  `json:"rule"`
	Key      string  `json:"key"`
	Account  string  `json:"account"`
	IP       string  `json:"ip,omitempty"` // if the budget is an address's, and the history names it
	Limit    int     `json:"limit"`
	WindowMS float64 `json:"window_ms"`
	// Unit is what Limit and the counts below are in: "orders", "requests" or "weight".
	Unit string `json:"unit"`
	// Model is what the client is held to: [limits.Fixed] for windows that are aligned
	// to the clock, [limits.TokenBucket], or empty for a sliding window.
	Model limits.Model `json:"model,omitempty"`
	// Use is the greatest share of the limit that was taken, 1 being all of it. It is Peak
	// over Limit, except that a token bucket refills while a window lasts.
	Use     float64 `json:"use"`
	Offered int64   `json:"offered"`
	// Peak is the most offered in any one window. Over is how much this bucket alone would refuse
	// under Model, refusals being free: order by order, or under weights request by request.
	Peak      int   `json:"peak"`
	Over      int64 `json:"over"`
	Throttled int64 `json:"throttled"` // of those offered, how many the venue throttled
	// SlackMS is how much closer together jitter could bring two requests before one is
	// over; negative if one already is. It is left out if the bucket never held more than its limit in all.
	SlackMS *float64 `json:"slack_ms,omitempty"`
	// Survives lists the models under which nothing offered would be refused: a fixed window at
	// every phase, an anchored window and a token bucket from idle.
	Survives []limits.Model `json:"survives"`
	// Models lists those that explain what the venue did, if the venue was checked.
	Models    []limits.Model `json:"models,omitempty"`
	FirstOver *Evidence      `json:"first_over,omitempty"`

	Usage Usage `json:"-"`
}

// Usage is a bucket's use over time, in steps of equal length from Start.
type Usage struct {
	Start, Step time.Duration
	Peak        []int32 // the most of the limit that was taken at any time in the step
	Throttled   []int32
}

// Finding names a mistake in a client's limiter.
type Finding struct {
	Kind    string `json:"kind"`
	Summary string `json:"summary"`
	Fix     string `json:"fix"`
}

// Code counts the orders that were not accepted for one reason.
type Code struct {
	Outcome history.Outcome `json:"outcome"`
	Code    string          `json:"code"`
	Orders  int64           `json:"orders"`
	Meaning string          `json:"meaning,omitempty"`
	Message string          `json:"message,omitempty"` // the venue's own words
}

// Phase is what a watched program did in one part of a scenario. It counts requests of every kind.
type Phase struct {
	Name      string  `json:"name"`
	FromMS    float64 `json:"from_ms"`
	ToMS      float64 `json:"to_ms"`
	Requests  int64   `json:"requests"`
	Throttled int64   `json:"throttled"`
	// RecoveryMS is how long after a squeeze the program was back at work, if that could be measured.
	RecoveryMS float64    `json:"recovery_ms,omitempty"`
	Use        []PhaseUse `json:"use,omitempty"` // the fullest bucket of each rule, the fullest first
}

// PhaseUse is the most of a bucket's limit that was taken during a phase.
type PhaseUse struct {
	Rule    string `json:"rule"`
	Key     string `json:"key"`
	Account string `json:"account"`
	Limit   int    `json:"limit"`
	Peak    int    `json:"peak"`
}

// Group is the requests of one stream, transport or host.
type Group struct {
	Name       string    `json:"name"`
	Via        string    `json:"via,omitempty"`
	ClosedLoop bool      `json:"closed_loop,omitempty"` // no schedule, so a stall can hide in its latencies
	Totals     Totals    `json:"totals"`
	Latency    Latencies `json:"latency,omitzero"`
	Timeline   Timeline  `json:"-"` // of a stream only
}

// Timeline is a history cut into at most 240 steps of equal length from Start, by when
// each request was sent. All timelines of one Result have the same steps.
type Timeline struct {
	Start, Step time.Duration
	Intervals   []Interval
}

// Interval is one step of a Timeline. Count, P50, P99 and Max describe the response times of its
// accepted requests, in microseconds: the percentiles to two significant digits, Max exactly.
type Interval struct {
	Totals        Totals // without the orders that have no record
	Count         int64
	P50, P99, Max float64
}

// Latencies holds a sample for each request whose orders were all accepted. Only Refused
// holds other answered requests; Lag and Limiter hold every request that was sent, Lag only
// if it had a schedule. Somebody else's client has only Service and Venue; a log has Service if it holds the replies.
type Latencies struct {
	Response *Latency `json:"response,omitempty"` // answered - due
	Service  *Latency `json:"service,omitempty"`  // answered - sent
	Lag      *Latency `json:"lag,omitempty"`      // sent - due, less the time in the client limiter
	Venue    *Latency `json:"venue,omitempty"`    // the venue's out - in
	Limiter  *Latency `json:"limiter,omitempty"`
	Refused  *Latency `json:"refused,omitempty"` // answered - due
}

// Latency summarises a histogram, in microseconds.
type Latency struct {
	Count int64   `json:"count"`
	Mean  float64 `json:"mean_us"`
	P50   float64 `json:"p50_us"`
	P90   float64 `json:"p90_us"`
	P99   float64 `json:"p99_us"`
	P999  float64 `json:"p999_us"`
	Max   float64 `json:"max_us"`
	// Thin names the percentiles above, such as "p999", that have too few samples behind them.
	Thin []string `json:"thin,omitempty"`
	// Beyond counts samples above the histogram's range. They are in Count, at its top value; Max is exact.
	Beyond int64 `json:"beyond_range,omitempty"`

	Histogram *hdrhistogram.Histogram `json:"-"` // in nanoseconds, up to an hour
}

// Probe is what was measured of one rule. Whatever more than one answer fits is zero or left out.
type Probe struct {
	Rule       string       `json:"rule"`
	Instrument string       `json:"instrument,omitempty"`
	Limit      int          `json:"limit"`     // for a token bucket, its depth
	WindowMS   float64      `json:"window_ms"` // for a token bucket, the time to refill from empty
	Model      limits.Model `json:"model"`     // empty if several fit
	// RefusalsCount is left out if both readings fit.
	RefusalsCount *bool  `json:"refusals_count,omitempty"`
	Straddle      string `json:"straddle,omitempty"` // what becomes of a batch that straddles the limit: "cut" or "whole"
	// LimitRange and WindowRangeMS are the least and the most that fit, if any do.
	LimitRange    [2]int     `json:"limit_range,omitzero"`
	WindowRangeMS [2]float64 `json:"window_range_ms,omitzero"`
	// Differs is set if the profile's rule is not among those that fit.
	Differs bool   `json:"differs_from_profile,omitempty"`
	Summary string `json:"summary"`
	Fits    []Fit  `json:"fits"` // every reading that was tried, the best first
}

// Fit is how well one reading of a limit explains a probe.
type Fit struct {
	Model         limits.Model `json:"model"`
	RefusalsCount bool         `json:"refusals_count"`
	Limit         int          `json:"limit"`
	WindowMS      float64      `json:"window_ms"`
	Misses        int          `json:"misses"` // answers that it gets wrong
	Fits          bool         `json:"fits"`
}

// Capacity is the highest load at which a plan's expectations held.
type Capacity struct {
	Scale                 float64 `json:"scale"`
	OrdersPerS            float64 `json:"orders_per_s"`
	BoundBy               string  `json:"bound_by"` // a rule's name, "latency", "errors" or "generator"
	RecommendedOrdersPerS float64 `json:"recommended_orders_per_s"`
	Steps                 []Step  `json:"steps"` // in the order run
	// Summary words the result. Scale and OrdersPerS are zero if no load held, or the search was cut short.
	Summary string `json:"summary"`
}

// Step is one point of a capacity curve.
type Step struct {
	Scale      float64 `json:"scale"`
	OrdersPerS float64 `json:"orders_per_s"`
	Hold       bool    `json:"hold,omitempty"` // a longer step that confirms the result
	Verdict    Verdict `json:"verdict"`
	BoundBy    string  `json:"bound_by,omitempty"`
	Totals     Totals  `json:"totals"`
	P50        float64 `json:"p50_us"`
	P99        float64 `json:"p99_us"`
}
