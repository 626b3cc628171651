package history

import (
	"time"

	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// Kind says how a history was made.
type Kind string

// The kinds of history.
const (
	KindRun      Kind = "run"      // ratebench sent the requests, by a plan
	KindWatched  Kind = "watched"  // the simulator recorded somebody else's client
	KindRelayed  Kind = "relayed"  // somebody else's client was relayed to a venue; times and outcomes are as in a run
	KindLog      Kind = "log"      // imported from a client's logs
	KindProbe    Kind = "probe"    // ratebench sent them to measure a limit
	KindCapacity Kind = "capacity" // no records of its own: each step is a run in a folder below it
)

// Header is everything known before the first request. It is a run folder's run.json.
type Header struct {
	Version int       `json:"version"` // of the folder's format; set by Create
	Kind    Kind      `json:"kind"`
	Name    string    `json:"name"`
	Start   time.Time `json:"start"` // what records count from, by this machine's clock
	Tool    string    `json:"tool"`  // ratebench's version; set by Create
	Machine Machine   `json:"machine"`

	Venue  string `json:"venue"`
	Target string `json:"target,omitempty"` // "sim", "demo", "live", or "url" for another server
	Site   string `json:"site,omitempty"`
	URL    string `json:"url,omitempty"`
	WSURL  string `json:"ws_url,omitempty"`
	// Settings holds the flags needed to repeat it, by name. Never a secret.
	Settings map[string]string `json:"settings,omitempty"`
	// ClockOffset is the venue's clock minus this machine's, to within ClockError either way.
	ClockOffset time.Duration `json:"clock_offset_ns,omitempty"`
	ClockError  time.Duration `json:"clock_error_ns,omitempty"`

	Duration time.Duration `json:"duration_ns,omitempty"` // as planned
	Seed     int64         `json:"seed,omitempty"`
	Limiter  string        `json:"limiter,omitempty"`
	Streams  []Stream      `json:"streams,omitempty"`
	Expect   plans.Expect  `json:"expect,omitzero"`
	Claims   []plans.Claim `json:"claims,omitempty"`
	Shard    Shard         `json:"shard,omitzero"`
	// Tag and Prefix mark the run's orders: each has the tag, and a client id that starts with the prefix.
	Tag    string `json:"tag,omitempty"`
	Prefix string `json:"prefix,omitempty"`
	// Accounts has a fingerprint of each account that the run used, by the plan's name for it ("" is the default one).
	// All keys of an account give the same fingerprint, which reveals neither them nor the account's id.
	Accounts map[string]string `json:"accounts,omitempty"`
	// KernelStamps says that Record.Answered is when the kernel received the reply, not when ratebench read it.
	KernelStamps bool `json:"kernel_stamps,omitempty"`
	// Priority is what the system granted the generator: "real-time", "high", "short-slices" or "normal".
	Priority string `json:"priority,omitempty"`

	// MinUsage is the share of a limit that a watched or logged client must reach for a pass.
	MinUsage float64 `json:"min_usage,omitempty"`
	// Resolution is the precision of a log's times.
	Resolution time.Duration `json:"resolution_ns,omitempty"`

	Instruments []Instrument `json:"instruments,omitempty"`
	// Codes explains the venue's codes, and Expired lists those for a timestamp that is too old.
	Codes   map[string]string `json:"codes,omitempty"`
	Expired []string          `json:"expired_codes,omitempty"`
	Notes   []string          `json:"notes,omitempty"` // warnings for the report
}

// Machine is where a history was made. Create fills it in.
type Machine struct {
	Host string `json:"host"`
	OS   string `json:"os"`
	Arch string `json:"arch"`
	CPUs int    `json:"cpus"`
	Go   string `json:"go"`
}

// Stream is a plan's stream as it was scheduled.
type Stream struct {
	Name    string    `json:"name"`
	Op      limits.Op `json:"op"`
	Via     string    `json:"via"`
	Account string    `json:"account,omitempty"`
	// Requests and Orders are what this history's share of the schedule holds. Orders
	// that have no record count as unsent. Both are zero for a closed loop.
	Requests   int64        `json:"requests"`
	Orders     int64        `json:"orders"`
	ClosedLoop bool         `json:"closed_loop,omitempty"` // rate: max
	Expect     plans.Expect `json:"expect,omitzero"`
}

// Shard is a history's place in a run that was spread over several hosts.
type Shard struct {
	Index int    `json:"index"` // from 0
	Count int    `json:"count"`
	Group string `json:"group"` // the same for all shards of one run
}

// Instrument is an instrument as the venue listed it.
type Instrument struct {
	limits.Instrument
	Code    int64  `json:"code,omitempty"` // the venue's number for it
	Tick    string `json:"tick,omitempty"`
	Lot     string `json:"lot,omitempty"`
	MinSize string `json:"min_size,omitempty"`
}

// Ending is how a history ended. It is a run folder's end.json, which a killed process does not leave.
type Ending struct {
	Elapsed     time.Duration `json:"elapsed_ns"`
	Interrupted bool          `json:"interrupted,omitempty"`
	// Error is why ratebench stopped early; ClientError is how a watched program crashed.
	Error       string `json:"error,omitempty"`
	ClientError string `json:"client_error,omitempty"`
	// Leftovers describes each order that is, or may be, still open after clean-up.
	Leftovers []string `json:"leftovers,omitempty"`
	Notes     []string `json:"notes,omitempty"`
	// Messages has the venue's own words for each code, from the first reply that carried it.
	Messages map[string]string `json:"messages,omitempty"`

	Gaps []Gap `json:"gaps,omitempty"`
	// Ignored counts the requests that the user had left out on purpose, by call.
	Ignored map[string]int64 `json:"ignored,omitempty"`
	Logs    []Log            `json:"logs,omitempty"`
	// Omits says what ratebench could not see of a watched program, and so what a pass does not cover.
	Omits  []string `json:"omits,omitempty"`
	Phases []Phase  `json:"phases,omitempty"`
}
