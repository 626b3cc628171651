package events

import (
	"hash/maphash"
	"time"

	"github.com/ratebench/ratebench/history"
)

// Event is a row of a log as it was understood. It holds nothing of the request's headers or body.
type Event struct {
	At         int64          // Unix ns
	File, Line int            // File is its place in Store.Logs
	Record     history.Record // without times and source
	Latency    time.Duration
	Reason     int // why it gets no record: a number from LeftOut, or 0

	Traits
	Source Source
	// Route, Query and Message are hashes, or 0, by which a reply is matched to its request.
	Route, Query, Message uint32
	Method                string
	ID                    string // of the request or the frame
	Reply                 string // its body, until it is known how many orders it is for
}

// Source is the kind of line that told of a request. One request may be told of by a line of each kind.
type Source uint8

// The kinds of line.
const (
	FromColumns Source = 1 << iota // CSV, JSON or key=value pairs
	FromRequest                    // text without a status
	FromLibrary                    // text with an HTTP version and a status, as httpx and access logs write
	FromStatus                     // other text with a status
	FromReply                      // text that says that it is a reply
	FromFailure                    // a warning or an error
)

// Traits are what decides how an event is joined to others.
type Traits uint16

// The traits. Those that are not exported are set in the merge.
const (
	Answered     Traits = 1 << iota // it gives an outcome, or says that it is a reply
	SaysReply                       // by its words
	OnlyReply                       // it names no call, and so can never be a request itself
	Untimed                         // At is only that of an earlier line
	StrictRow                       // it is from a table in which every row is a request
	IsFrame                         // ID is the frame's
	SizeInBody                      // so it is a whole request, and no row of a batch
	ExactCall                       // a path named its call
	IDNamesBatch                    // its column is called request or batch_id
	IDIsBatchID                     // its column is called batch_id
	StandsAlone                     // it is a reply that stands for its request, which had no time
	Unnamed                         // all that it lacks is its instrument; unless another line gives that, it is recorded without
	sharedID                        // rows have been joined to it that may have been calls of their own
	gotReply                        // another line has answered it
	guessed                         // that line did not say which request it was for
	isBatch                         // history.Record.Batch, while it is encoded
)

// Has reports whether t has at least one of some traits.
func (t Traits) Has(some Traits) bool { return t&some != 0 }

// Set adds a trait if on is true.
func (t *Traits) Set(trait Traits, on bool) {
	if on {
		*t |= trait
	}
}

var hashSeed = maphash.MakeSeed()

// Hash gives the Route, Query and Message of an event. It is 0 only for no text.
func Hash(text string) uint32 {
	if text == "" {
		return 0
	}
	return uint32(maphash.String(hashSeed, text)) | 1
}

// SetOutcome gives all the orders of a record one outcome.
func SetOutcome(record *history.Record, outcome history.Outcome, code string) {
	for i := range record.Orders {
		record.Orders[i].Outcome, record.Orders[i].Code = outcome, code
	}
}
