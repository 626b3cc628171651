package explain

import "time"

// curve is a running total over time, of which only the recent past is kept.
type curve struct {
	total  int64
	forgot int64 // the total before the first step
	steps  []step
}

type step struct {
	at    time.Duration
	total int64
}

func (c *curve) add(t time.Duration, n int64) {
	if n > 0 {
		c.total += n
		c.steps = append(c.steps, step{t, c.total})
	}
}

// count returns how many steps came before t.
func (c *curve) count(t time.Duration) int {
	lo, hi := 0, len(c.steps)
	for lo < hi {
		if mid := int(uint(lo+hi) >> 1); c.steps[mid].at < t {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo
}

// before returns the total just before t.
func (c *curve) before(t time.Duration) int64 {
	if n := c.count(t); n > 0 {
		return c.steps[n-1].total
	}
	return c.forgot
}

// reach returns when the total first came to n: Never if that is forgotten, Forever if it has not.
func (c *curve) reach(n int64) time.Duration {
	if n <= c.forgot {
		return Never
	}
	if n > c.total {
		return Forever
	}
	lo, hi := 0, len(c.steps)-1
	for lo < hi {
		if mid := int(uint(lo+hi) >> 1); c.steps[mid].total < n {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return c.steps[lo].at
}

// forget may drop the steps before t.
func (c *curve) forget(t time.Duration) {
	if n := c.count(t); n > len(c.steps)/2 {
		c.forgot = c.steps[n-1].total
		c.steps = c.steps[:copy(c.steps, c.steps[n:])]
	}
}

// flow totals a cost twice: as the intervals open, and as they close. At any instant,
// the amount that the venue has really decided lies between the two.
type flow struct{ opened, closed curve }

func (f *flow) add(t time.Duration, n int64, closing bool) {
	if closing {
		f.closed.add(t, n)
	} else {
		f.opened.add(t, n)
	}
}

// surely returns no more than what was decided after from and before to.
func (f *flow) surely(from, to time.Duration) int64 {
	return max(f.closed.before(to)-f.opened.before(from+1), 0)
}

// possibly returns no less than what was decided from that instant until now.
func (f *flow) possibly(from time.Duration) int64 { return f.opened.total - f.closed.before(from) }

func (f *flow) forget(t time.Duration) {
	f.opened.forget(t)
	f.closed.forget(t)
}
