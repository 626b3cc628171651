package sim

import (
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/simulator"
)

// maxTaggedSwitches is how many cancel-all-after timers with a tag an account may have running.
const maxTaggedSwitches = 20

// checkSwitch refuses a malformed cancel-all-after before the limiter, because its tag chooses the budget.
func checkSwitch(c *simulator.Call, p *params) {
	p.need("timeOut")
	seconds, err := strconv.Atoi(p.get("timeOut"))
	p.valid(err == nil && (seconds == 0 || 10 <= seconds && seconds <= 120), "timeOut")
	p.identifier("tag", 16)
	if !p.ok() {
		c.Refuse(http.StatusBadRequest, p.code, p.message)
	}
}

// setSwitch arms or disarms cancel-all-after.
func (d *dialect) setSwitch(q *query) {
	t, tag := d.trader(q.account), strings.Clone(q.get("tag"))
	if timer := t.switches[tag]; timer != nil {
		timer.Stop()
		delete(t.switches, tag)
	}
	var trigger int64
	if wait := time.Duration(q.number("timeOut")) * time.Second; wait > 0 {
		q.require(tag == "" || t.taggedSwitches() < maxTaggedSwitches, "51071")
		if !q.ok() {
			return
		}
		d.armSwitch(t, tag, wait)
		trigger = q.now.Add(wait).Unix()
	}
	q.data = object(q.data, "triggerTime", itoa(trigger), "tag", tag, "ts", itoa(q.now.Unix()))
}

func (t *trader) taggedSwitches() int {
	if t.switches[""] != nil {
		return len(t.switches) - 1
	}
	return len(t.switches)
}

func (d *dialect) armSwitch(t *trader, tag string, wait time.Duration) {
	var timer *time.Timer
	timer = d.host.After(wait, func() {
		if t.switches[tag] != timer {
			return // it was replaced while this waited for the lock
		}
		delete(t.switches, tag)
		d.withdrawAll(t, bySwitch, func(o *order) bool { return tag == "" || o.Tag == tag })
	})
	t.switches[tag] = timer
}

// massCancel cancels the MMP orders of a family.
func (d *dialect) massCancel(q *query) {
	q.need("instType", "instFamily")
	q.choice("instType", "OPTION")
	if !q.ok() {
		return
	}
	d.withdrawAll(d.trader(q.account), byUser, func(o *order) bool { return isMMP(o.Type) && o.instrument.Family == q.get("instFamily") })
	q.data = append(q.data, `{"result":true}`...)
}

// withdrawAll cancels the chosen plain orders, and leaves algo orders alone.
func (d *dialect) withdrawAll(t *trader, source string, chosen func(*order) bool) {
	for _, stored := range t.book.Open() {
		if o := stored.Detail.(*order); !o.Algo && chosen(o) {
			d.withdraw(t, o, d.host.Now(), source)
		}
	}
}
