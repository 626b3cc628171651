package sim

import (
	"net/http"
	"strconv"
	"time"

	"github.com/ratebench/ratebench/internal/simulator"
)

// maxTaggedSwitches is how many cancel-all-after timers with a tag an account may have running.
const maxTaggedSwitches = 20

func readSwitch(c *simulator.Call, r *client) {
	p := &r.params
	p.need("timeOut")
	seconds, err := strconv.Atoi(p.get("timeOut"))
	p.valid(err == nil && (seconds == 0 || 10 <= seconds && seconds <= 120), "timeOut")
	if c.Request.Scope = p.identifier("tag", 16); !p.ok() {
		c.Refuse(http.StatusBadRequest, p.code, p.message)
	}
}

// setSwitch arms or disarms cancel-all-after, which leaves algo orders alone.
func (d *dialect) setSwitch(c *simulator.Call, r *client) {
	account, tag, wait := c.Request.Account, c.Request.Scope, time.Duration(r.params.number("timeOut"))*time.Second
	if d.switches[account] == nil {
		d.switches[account] = map[string]*time.Timer{}
	}
	timers := d.switches[account]
	if timer := timers[tag]; timer != nil {
		timer.Stop()
		delete(timers, tag)
	}
	tagged := len(timers)
	if timers[""] != nil {
		tagged--
	}
	var trigger int64
	if wait > 0 {
		if tag != "" && tagged >= maxTaggedSwitches {
			refuse(c, http.StatusOK, "51071")
			return
		}
		var timer *time.Timer
		timer = d.host.After(wait, func() {
			if timers[tag] == timer { // or else it was replaced while this waited for the lock
				delete(timers, tag)
				d.cancelAll(d.host.Book(account), tag)
			}
		})
		timers[tag], trigger = timer, c.Now.Add(wait).Unix()
	}
	r.data = object(r.data, "triggerTime", itoa(trigger), "tag", tag, "ts", itoa(c.Now.Unix()))
}

func (d *dialect) cancelAll(book *simulator.Book, tag string) {
	for _, o := range book.Open() {
		if !o.Algo && (tag == "" || o.Tag == tag) {
			d.withdraw(book, o.Detail.(*order), d.host.Now(), bySwitch)
		}
	}
}
