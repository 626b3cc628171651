package plans

import (
	"time"

	"github.com/ratebench/ratebench/limits"
)

// Plan is a validated plan file with its defaults filled in.
type Plan struct {
	Name        string
	Description string
	Venue       string
	Duration    time.Duration
	Seed        int64
	Limiter     Limiter
	Connections int           // REST connections
	Sockets     int           // WebSocket connections for each account that needs any
	Timeout     time.Duration // after which a request without an answer is unknown
	// MaxLag bounds catching up: a request that the generator cannot send within
	// this long of its due time is counted as unsent.
	MaxLag  time.Duration
	Streams []Stream
	Expect  Expect
	Claims  []Claim

	File   string // for messages
	Source []byte // the file as UTF-8
}

// Limiter is the client-side limiter that a run goes through.
type Limiter struct {
	Kind string // "none", "safe" or "token-bucket"
	// Rate and Burst set each bucket's x/time/rate limiter under "token-bucket".
	// Where one is zero, the bucket's own limit stands in for it.
	Rate  Rate
	Burst int
}

// Rate is a number of orders per time, a share of a limit, or as fast as possible.
type Rate struct {
	Count float64
	Per   time.Duration
	Share float64 // 0.9 for 90%; when set, Count and Per are zero
	Max   bool
}

// Stream is one kind of request, sent for each of its instruments at its rate.
type Stream struct {
	Name        string
	Op          limits.Op
	Via         string // "rest" or "ws"
	Account     string // empty for the default account
	Endpoint    string // for a read, the profile's name of the call
	Instruments []Selector
	Rate        Rate
	// Batch is the number of orders in a request of the batch call, which may be 1.
	// Zero means the single-order call.
	Batch int
	// Mixed fills each batch from all of the stream's instruments in turn, and not from one.
	Mixed    bool
	Arrivals string        // "even", "poisson", "burst", "ramp" or "sine"
	Start    time.Duration // from the start of the run
	Duration time.Duration // zero means until the run ends
	ELPTaker bool
	Resting  bool
	// Order holds parameters of the venue's call, passed through: strings, booleans,
	// json.Number, and lists and maps of them.
	Order  map[string]any
	Expect Expect

	Line int // in Plan.File
}

// Selector names one instrument, or picks Count live ones of a type and, optionally, a family.
type Selector struct {
	ID     string
	Count  int
	Type   string
	Family string
	Skip   int // how many to pass over first, so that two streams can pick different ones

	Line int // in Plan.File
}

// Expect is what must hold for a run, or one stream of it, to pass.
type Expect struct {
	// Throttled left out allows whatever the limits explain.
	Throttled *Allowance `json:"throttled,omitempty"`
	// Rejected and Unknown left out allow none.
	Rejected *Allowance   `json:"rejected,omitempty"`
	Unknown  *Allowance   `json:"unknown,omitempty"`
	Latency  []Percentile `json:"latency,omitempty"`
}

// Allowance bounds how many orders may have an outcome. The zero value is "none".
type Allowance struct {
	Some     bool    `json:"some,omitempty"` // at least one must
	MaxShare float64 `json:"max_share"`      // of the orders sent, from 0 to 1; 1 with Some
}

// Percentile bounds the response time of accepted requests.
type Percentile struct {
	P   float64       `json:"p"` // 99.9 for p99.9; 100 for max
	Max time.Duration `json:"max_ns"`
}
