package history

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/ratebench/ratebench/limits"
)

// Bounds that keep the arithmetic on a damaged record from overflowing.
const (
	maxTime  = 1 << 61
	maxCount = 1_000_000
)

// decoder turns lines into records.
type decoder struct {
	rest   string // of the current line
	bad    bool
	names  [256]string // recent strings by a cheap hash, copied out of the text, which is about to be overwritten
	orders []Order     // where the next record's orders go
}

// decode reads one line into the zero record r. Lines as appendRecord writes them take
// the fast path; anything else, such as a line that jq has rewritten, goes to encoding/json.
func (d *decoder) decode(line string, r *Record) error {
	if !d.fast(line, r) {
		*r = Record{}
		if err := json.Unmarshal([]byte(line), r); err != nil {
			return err
		}
	}
	return r.validate()
}

func (r *Record) validate() error {
	if r.Op == "" || len(r.Orders) == 0 {
		return errors.New("it needs an op and orders")
	}
	latest := max(r.Sent, r.Due, r.Answered, r.Held, r.In, r.Out)
	earliest := min(r.Sent, r.Due, r.Answered, r.Held, r.In, r.Out)
	if latest > maxTime || earliest < -maxTime {
		return errors.New("a time is out of range")
	}
	if r.Answered < r.Sent {
		return errors.New("it was answered before it was sent")
	}
	for i := range r.Orders {
		o := &r.Orders[i]
		if o.Count < 1 || o.Count > maxCount {
			return fmt.Errorf("a count of %d is out of range", o.Count)
		}
		switch o.Outcome {
		case Accepted, Throttled, Rejected, Unknown, Unsent:
		default:
			return fmt.Errorf("unknown outcome %.40q", o.Outcome)
		}
	}
	return nil
}

func (d *decoder) fast(line string, r *Record) bool {
	d.rest, d.bad = line, false
	if !strings.HasPrefix(line, sentPrefix) {
		return false
	}
	r.Sent = time.Duration(d.integer(sentPrefix))
	r.Due = time.Duration(d.integer(`,"due":`))
	r.Answered = time.Duration(d.integer(`,"answered":`))
	r.Held = time.Duration(d.integer(`,"held":`))
	r.In = time.Duration(d.integer(`,"in":`))
	r.Out = time.Duration(d.integer(`,"out":`))
	r.SignatureAge = time.Duration(d.integer(`,"signature_age":`))
	r.Stream = d.name(`,"stream":"`)
	r.Role = d.name(`,"role":"`)
	r.Via = d.name(`,"via":"`)
	r.Op = limits.Op(d.name(`,"op":"`))
	r.Account = d.name(`,"account":"`)
	r.Endpoint = d.name(`,"endpoint":"`)
	r.Scope = d.name(`,"scope":"`)
	r.Batch = d.skip(`,"batch":true`)
	r.IP = d.name(`,"ip":"`)
	r.Connection = d.name(`,"connection":"`)
	r.Params = d.name(`,"params":"`)
	r.Doubt = Doubt(d.name(`,"doubt":"`))
	r.Squeezed = d.skip(`,"squeezed":true`)
	r.Status = int(d.integer(`,"status":`))
	r.Source = d.name(`,"source":"`)
	r.Line = int(d.integer(`,"line":`))
	if d.skip(`,"quota":`) {
		r.Quota = &Quota{Limit: int(d.required(`{"limit":`))}
		r.Quota.Window = time.Duration(d.integer(`,"window":`))
		r.Quota.Remaining = int(d.integer(`,"remaining":`))
		r.Quota.Reset = time.Duration(d.integer(`,"reset":`))
		d.bad = d.bad || !d.skip(`}`)
	}
	if !d.skip(`,"orders":[{`) {
		return false
	}
	if cap(d.orders) < 32 {
		d.orders = make([]Order, 0, 1024)
	}
	orders := append(d.orders, d.order())
	for !d.bad && d.skip(`},{`) {
		orders = append(orders, d.order())
	}
	r.Orders, d.orders = orders[:len(orders):len(orders)], orders[len(orders):]
	return !d.bad && d.rest == "}]}"
}

func (d *decoder) order() (o Order) {
	if d.skip(`"instrument":"`) {
		o.Instrument = d.intern(d.text())
		d.bad = d.bad || !d.skip(`,`)
	}
	o.Count = int(d.required(`"count":`))
	o.Outcome = Outcome(d.name(`,"outcome":"`))
	o.Code = d.name(`,"code":"`)
	o.ELPTaker = d.skip(`,"elp_taker":true`)
	o.MMP = d.skip(`,"mmp":true`)
	if d.skip(`,"id":"`) {
		o.ID = strings.Clone(d.text())
	}
	return o
}

func (d *decoder) skip(prefix string) bool {
	// Most keys are absent, and one byte shows that sooner than a comparison of them all.
	if n := len(prefix); len(d.rest) < n || d.rest[n/2] != prefix[n/2] || d.rest[:n] != prefix {
		return false
	}
	d.rest = d.rest[len(prefix):]
	return true
}

func (d *decoder) required(key string) int64 {
	d.bad = d.bad || !strings.HasPrefix(d.rest, key)
	return d.integer(key)
}

// integer reads the value of key if that comes next, and is 0 otherwise.
func (d *decoder) integer(key string) int64 {
	if !d.skip(key) {
		return 0
	}
	return d.digits()
}

func (d *decoder) digits() int64 {
	negative := d.skip("-")
	var value int64
	n, rest := 0, d.rest
	for ; n < len(rest) && rest[n]-'0' <= 9; n++ {
		value = value*10 + int64(rest[n]-'0')
	}
	d.bad = d.bad || n == 0 || n > 18 || n > 1 && rest[0] == '0'
	d.rest = rest[n:]
	if negative {
		return -value
	}
	return value
}

// name reads the value of key if that comes next, and is empty otherwise.
func (d *decoder) name(key string) string {
	if !d.skip(key) {
		return ""
	}
	return d.intern(d.text())
}

// text reads the rest of a string that needs no unescaping.
func (d *decoder) text() string {
	n, rest := 0, d.rest
	for n < len(rest) && plain[rest[n]] {
		n++
	}
	if n == len(rest) || rest[n] != '"' {
		d.bad = true
		return ""
	}
	d.rest = rest[n+1:]
	return rest[:n]
}

func (d *decoder) intern(s string) string {
	if s == "" {
		return ""
	}
	slot := &d.names[byte(len(s))*37+s[0]*7+s[len(s)/4]*29+s[len(s)/2]*3+s[len(s)-1]]
	if *slot != s {
		*slot = strings.Clone(s)
	}
	return *slot
}
