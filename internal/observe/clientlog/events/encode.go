package events

import (
	"encoding/binary"
	"time"

	"github.com/ratebench/ratebench/history"
)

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
		b = appendInts(b, o.Count, flagsOf(o))
		b = appendText(b, o.Instrument)
		b = appendText(b, string(o.Outcome))
		b = appendText(b, o.Code)
		b = appendText(b, o.ID)
	}
	if q := r.Quota; q != nil {
		b = appendInts(b, q.Limit, q.Remaining)
		b = binary.AppendUvarint(b, uint64(q.Window))
		b = binary.AppendUvarint(b, uint64(q.Reset))
	}
	return b
}

// An order's flags share one number.
const (
	elpTakerFlag = 1 << iota
	mmpFlag
)

func flagsOf(o *history.Order) (flags int) {
	if o.ELPTaker {
		flags |= elpTakerFlag
	}
	if o.MMP {
		flags |= mmpFlag
	}
	return flags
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
	d := decoder{string(item)}
	r := &e.Record
	e.At = at
	e.File = d.int()
	e.Line = d.int()
	e.Reason = d.int()
	e.Traits = Traits(d.int())
	e.Source = Source(d.int())
	r.Status = d.int()
	orders := d.int()
	e.Latency = time.Duration(d.number())
	e.Route, e.Query, e.Message = uint32(d.number()), uint32(d.number()), uint32(d.number())
	for _, text := range e.texts() {
		*text = d.text()
	}
	r.Batch = e.Has(isBatch)
	r.Orders = r.Orders[:0]
	r.Quota = nil
	for range orders {
		count := d.int()
		flags := d.int()
		r.Orders = append(r.Orders, history.Order{
			Count: count, ELPTaker: flags&elpTakerFlag != 0, MMP: flags&mmpFlag != 0,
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

// number is binary.Uvarint, for a string.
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
