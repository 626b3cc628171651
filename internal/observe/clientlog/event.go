package clientlog

import (
	"encoding/binary"
	"time"

	"github.com/ratebench/ratebench/history"
)

// event is a row as it was understood. It holds nothing of the request's headers or body.
type event struct {
	at         int64 // Unix ns
	file, line int
	record     history.Record // without times and source
	latency    time.Duration
	reason     int // why it gets no record: a number from leftOut, or 0

	traits
	source source
	// route, query and message are hashes, or 0, by which a reply is matched to its request.
	route, query, message uint32
	method                string
	id                    string // of the request or the frame
	reply                 string // its body, until it is known how many orders it is for
}

// traits are what decides how an event is joined to others.
type traits uint16

const (
	answered     traits = 1 << iota // it gives an outcome, or says that it is a reply
	saysReply                       // by its words
	onlyReply                       // it names no call, and so can never be a request itself
	untimed                         // at is only that of an earlier line
	strictRow                       // as in row
	isFrame                         // id is the frame's
	sizeInBody                      // so it is a whole request, and no row of a batch
	exactCall                       // as in call
	idNamesBatch                    // its column is called request or batch_id
	idIsBatchID                     // its column is called batch_id
	standsAlone                     // it is a reply that stands for its request, which had no time
	sharedID                        // rows have been joined to it that may have been calls of their own
	gotReply                        // another line has answered it
	guessed                         // that line did not say which request it was for
	isBatch                         // history.Record.Batch, while it is encoded
)

func (t traits) has(any traits) bool { return t&any != 0 }

func (t *traits) set(trait traits, on bool) {
	if on {
		*t |= trait
	}
}

// texts lists the strings of e for encoding.
func (e *event) texts() [12]*string {
	r := &e.record
	return [...]*string{
		(*string)(&r.Op), &r.Endpoint, &r.Via, &r.Account, &r.Scope, &r.IP, &r.Connection,
		&r.Params, (*string)(&r.Doubt), &e.method, &e.id, &e.reply,
	}
}

// encode appends e, without its time. What follows the file and line is the same for a copy of the log.
func (e *event) encode(b []byte) []byte {
	r := &e.record
	e.set(isBatch, r.Batch)
	b = appendInts(b, e.file, e.line, e.reason, int(e.traits), int(e.source), r.Status, len(r.Orders))
	b = binary.AppendUvarint(b, uint64(e.latency))
	for _, hash := range [...]uint32{e.route, e.query, e.message} {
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
func (e *event) decode(at int64, item []byte) {
	d, r := decoder{string(item)}, &e.record
	e.at, e.file, e.line, e.reason = at, d.int(), d.int(), d.int()
	e.traits, e.source, r.Status = traits(d.int()), source(d.int()), d.int()
	orders := d.int()
	e.latency = time.Duration(d.number())
	e.route, e.query, e.message = uint32(d.number()), uint32(d.number()), uint32(d.number())
	for _, text := range e.texts() {
		*text = d.text()
	}
	r.Batch, r.Orders, r.Quota = e.has(isBatch), r.Orders[:0], nil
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
