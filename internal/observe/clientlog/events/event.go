package events

import (
	"encoding/binary"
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

// texts lists the strings of e for encoding.
func (e *Event) texts() [12]*string {
	r := &e.Record
	return [...]*string{
		(*string)(&r.Op), &r.Endpoint, &r.Via, &r.Account, &r.Scope, &r.IP, &r.Connection,
		&r.Params, (*string)(&r.Doubt), &e.Method, &e.ID, &e.Reply,
	}
}

// encode appends e, without its time. What follows the file and line is the same for a copy of the log.
func (e *Event) encode(b []byte) []byte {
	r := &e.Record
	e.Set(isBatch, r.Batch)
	b = appendInts(b, e.File, e.Line, e.Reason, int(e.Traits), int(e.Source), r.Status, len(r.Orders))
	b = binary.AppendUvarint(b, uint64(e.Latency))
	for _, hash := range [...]uint32{e.Route, e.Query, e.Message} {
		b = binary.AppendUvarint(b, uint64(hash))
	}
	for _, text := range e.texts() {
		b = appendText(b, *text)
	}
	for i := range r.Orders {
		o := &r.Orders[i]
		b = appendInts(b, o.Count, bit(o.ELPTaker)|bit(o.MMP)<<1)
		b = appendText(appendText(appendText(appendText(b, o.Instrument), string(o.Outcome)), o.Code), o.ID)
	}
	if q := r.Quota; q != nil {
		b = appendInts(b, q.Limit, q.Remaining)
		b = binary.AppendUvarint(binary.AppendUvarint(b, uint64(q.Window)), uint64(q.Reset))
	}
	return b
}

func bit(on bool) int {
	if on {
		return 1
	}
	return 0
}

func appendInts(b []byte, numbers ...int) []byte {
	for _, n := range numbers {
		b = binary.AppendUvarint(b, uint64(n))
	}
	return b
}

func appendText(b []byte, text string) []byte {
	return append(binary.AppendUvarint(b, uint64(len(text))), text...)
}

// decode sets e to what encode wrote, reusing its list of orders.
func (e *Event) decode(at int64, item []byte) {
	d, r := decoder{string(item)}, &e.Record
	e.At, e.File, e.Line, e.Reason = at, d.int(), d.int(), d.int()
	e.Traits, e.Source, r.Status = Traits(d.int()), Source(d.int()), d.int()
	orders := d.int()
	e.Latency = time.Duration(d.number())
	e.Route, e.Query, e.Message = uint32(d.number()), uint32(d.number()), uint32(d.number())
	for _, text := range e.texts() {
		*text = d.text()
	}
	r.Batch, r.Orders, r.Quota = e.Has(isBatch), r.Orders[:0], nil
	for range orders {
		count, marks := d.int(), d.int()
		r.Orders = append(r.Orders, history.Order{
			Count: count, ELPTaker: marks&1 != 0, MMP: marks&2 != 0,
			Instrument: d.text(), Outcome: history.Outcome(d.text()), Code: d.text(), ID: d.text(),
		})
	}
	if d.rest != "" {
		r.Quota = &history.Quota{Limit: d.int(), Remaining: d.int(), Window: time.Duration(d.number()), Reset: time.Duration(d.number())}
	}
}

// cutOrigin returns the file of an encoded event, and all that follows its line.
func cutOrigin(item []byte) (file int, content []byte) {
	number, fileSize := binary.Uvarint(item)
	_, lineSize := binary.Uvarint(item[fileSize:])
	return int(number), item[fileSize+lineSize:]
}

// decoder reads from a string, so that an event's strings share one allocation.
type decoder struct{ rest string }

func (d *decoder) number() (n uint64) {
	for shift := 0; ; shift += 7 {
		b := d.rest[0]
		d.rest = d.rest[1:]
		n |= uint64(b&0x7f) << shift
		if b < 0x80 {
			return n
		}
	}
}

func (d *decoder) int() int { return int(d.number()) }

func (d *decoder) text() (text string) {
	size := d.int()
	text, d.rest = d.rest[:size], d.rest[size:]
	return text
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
