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

// The orders of many records are cut from one allocation.
const (
	ordersPerAllocation = 1024
	leastSpareOrders    = 32
)

// maxDigits is the longest number that is sure to fit an int64.
const maxDigits = 18

// decoder turns lines into records. The text that it is given is about to be overwritten, so it copies what a record keeps.
type decoder struct {
	rest   string      // of the current line
	failed bool        // the line is not as appendRecord writes it
	names  [256]string // recent strings; see intern
	orders []Order     // where the next record's orders go
}

// decode reads one line into the zero record r. Lines as appendRecord writes them take
// the fast path; anything else, such as a line that jq has rewritten, goes to encoding/json.
func (d *decoder) decode(line string, r *Record) error {
	if !d.decodeOwnLine(line, r) {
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

// start makes line the text that d reads.
func (d *decoder) start(line string) {
	d.rest = line
	d.failed = false
}

// decodeOwnLine reads the keys in the order of appendRecord, and reports whether the line was in that form.
func (d *decoder) decodeOwnLine(line string, r *Record) bool {
	d.start(line)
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
		d.expect(`}`)
	}
	if !d.skip(`,"orders":[{`) {
		return false
	}
	r.Orders = d.orderList()
	return !d.failed && d.rest == "}]}"
}

func (d *decoder) orderList() []Order {
	if cap(d.orders) < leastSpareOrders {
		d.orders = make([]Order, 0, ordersPerAllocation)
	}
	orders := append(d.orders, d.order())
	for !d.failed && d.skip(`},{`) {
		orders = append(orders, d.order())
	}
	n := len(orders)
	d.orders = orders[n:]
	return orders[:n:n]
}

func (d *decoder) order() (o Order) {
	if d.skip(`"instrument":"`) {
		o.Instrument = d.intern(d.text())
		d.expect(`,`)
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

// skip moves past prefix if that comes next, and reports whether it did.
func (d *decoder) skip(prefix string) bool {
	// Most keys are absent, and one byte shows that sooner than a comparison of them all.
	if n := len(prefix); len(d.rest) < n || d.rest[n/2] != prefix[n/2] || d.rest[:n] != prefix {
		return false
	}
	d.rest = d.rest[len(prefix):]
	return true
}

// expect moves past prefix, which must come next.
func (d *decoder) expect(prefix string) {
	found := d.skip(prefix)
	d.failed = d.failed || !found
}

// required reads the value of key, which must come next.
func (d *decoder) required(key string) int64 {
	d.expect(key)
	return d.digits()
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
	for ; n < len(rest) && isDigit(rest[n]); n++ {
		value = value*10 + int64(rest[n]-'0')
	}
	hasLeadingZero := n > 1 && rest[0] == '0'
	if n == 0 || n > maxDigits || hasLeadingZero {
		d.failed = true
	}
	d.rest = rest[n:]
	if negative {
		return -value
	}
	return value
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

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
		d.failed = true
		return ""
	}
	d.rest = rest[n+1:]
	return rest[:n]
}

// intern returns a copy of s. Names repeat from line to line, so it reuses the latest copy with the same hash.
func (d *decoder) intern(s string) string {
	if s == "" {
		return ""
	}
	// The length and four of the bytes tell most names apart. The factors are arbitrary primes.
	n := len(s)
	hash := byte(n)*37 + s[0]*7 + s[n/4]*29 + s[n/2]*3 + s[n-1]
	slot := &d.names[hash]
	if *slot != s {
		*slot = strings.Clone(s)
	}
	return *slot
}
