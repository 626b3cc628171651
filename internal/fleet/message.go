package fleet

import (
	"context"
	"encoding/json"
	"time"

	"github.com/ratebench/ratebench/internal/runner"
)

const (
	announcementSubject = "ratebench.calls"
	statusSubject       = "ratebench.agents"

	// heartbeat is how often each side repeats its state. After a silence of lostAfter it counts as gone.
	heartbeat = 250 * time.Millisecond
	lostAfter = 5 * time.Second
	// transferTimeout is how long the transfer of a history may stand still before it is given up.
	transferTimeout = 30 * time.Second
)

// Bus is what agents and their coordinator need of NATS.
type Bus interface {
	// Publish reaches whoever listens now, at most once. Listen may drop what its reader leaves waiting.
	Publish(subject string, data []byte) error
	Listen(subject string) (messages <-chan []byte, stop func(), err error)

	// Collect opens a run's store and hands take what is put there, one at a time: at least once, in
	// any order, and again later if it returns false. remove deletes the store.
	Collect(ctx context.Context, run string, take func([]byte) bool) (remove func(), err error)
	// Put returns once the run's store holds data.
	Put(ctx context.Context, run string, data []byte) error
}

// announcement is the state of a coordinator. Its run, tool and target, and an agent's id, name, tool
// and state, must keep their form, so that different releases can tell that they differ.
type announcement struct {
	Run    string `json:"run"` // sorts by age
	Tool   string `json:"tool"`
	Target string `json:"target"`
	Venue  string `json:"venue"`
	Over   bool   `json:"over,omitempty"`

	// Assigned holds each shard's agent, by id. It is empty until there are enough. An agent
	// that has finished or was lost gives way to "", and never to another.
	Assigned []string  `json:"seats,omitempty"`
	Job      *job      `json:"job,omitempty"` // until Prepare
	Prepare  bool      `json:"prepare,omitempty"`
	Start    time.Time `json:"start,omitzero"` // by the venue's clock

	Interrupt bool   `json:"interrupt,omitempty"`
	Halt      string `json:"halt,omitempty"` // why everyone must stop
}

// job is the work. Nothing in it names a file or an address.
type job struct {
	Plan     []byte        `json:"plan"`
	Name     string        `json:"name"` // the plan's, which may come from its file's
	Duration time.Duration `json:"duration"`
	Profile  []byte        `json:"profile"`
	StartAt  time.Time     `json:"start_at,omitzero"`
	DryRun   bool          `json:"dry_run,omitempty"`
	// These two can only narrow what an agent allows.
	MaxNotional float64  `json:"max_notional,omitempty"`
	AllowTaking []string `json:"allow_taking,omitempty"`
}

// state is how far an agent has got with its shard.
type state int

const (
	idle state = iota
	checking
	checked
	ready
	done
)

// status is the state of an agent.
type status struct {
	ID    string `json:"id"`
	Name  string `json:"name"`
	Host  string `json:"host"`
	State state  `json:"stage"`
	// Run is the one that it serves or, while idle, answers. Refusal says why it will not serve it.
	Run     string `json:"run"`
	Refusal string `json:"refusal,omitempty"`

	Folder   string         `json:"folder,omitempty"`
	Resolved resolved       `json:"resolved,omitzero"`
	Orders   string         `json:"orders,omitempty"` // what a live run will send, to be confirmed
	Samples  runner.Samples `json:"samples,omitempty"`
	Earliest time.Time      `json:"earliest,omitzero"`
	Counts   counts         `json:"counts,omitzero"`

	Pieces   int    `json:"pieces,omitempty"` // of its history, once it is done
	Error    string `json:"error,omitempty"`
	BadInput bool   `json:"bad_input,omitempty"`
}

// resolved holds digests of what an agent's preflight made of the job, on which all must agree.
type resolved struct {
	Instruments string `json:"instruments"`
	Limits      string `json:"limits"`
}

// counts is an agent's planned orders so far.
type counts struct {
	Accepted  int64 `json:"accepted"`
	Throttled int64 `json:"throttled"`
	Other     int64 `json:"other"`
}

func encode(message any) []byte {
	data, _ := json.Marshal(message) // plain values always encode
	return data
}

// decode returns what it can read of a message, so that one from another release still says whose it is.
func decode[T any](data []byte) (message T) {
	_ = json.Unmarshal(data, &message)
	return message
}
