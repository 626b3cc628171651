// Package cleanup cancels the orders that a run has left open, and confirms that they are gone.
// Only a complete listing of the right account that shows none of them is an all-clear.
package cleanup

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/runner/session"
	"github.com/ratebench/ratebench/internal/system/wait"
	"github.com/ratebench/ratebench/internal/venue"
)

const (
	// maxStalls rounds of cancelling without fewer orders left end a clean-up.
	maxStalls = 5
	// timeout is ample for listing and cancelling within the limits, with timePerOrder more for each order known to rest.
	timeout      = 3 * time.Minute
	timePerOrder = 20 * time.Millisecond
	// inDoubtFor is how long an order that had no answer is looked for. Venues refuse a signature that is older.
	inDoubtFor    = 30 * time.Second
	lookEvery     = 5 * time.Second
	progressEvery = 2 * time.Second
)

// Job is the clean-up of one account.
type Job struct {
	Session     *session.Session
	Housekeeper session.Housekeeper
	Account     *session.Account
	Algos       bool // algo orders are listed too

	// Open is cancelled before the first listing. Unconfirmed counts as open until a cancel
	// is accepted or a listing shows otherwise. Both are empty if only the run folder is left.
	Open, Unconfirmed []venue.OpenOrder
	// LastDoubt is when an order last went without a clear answer. It may be placed for a while after that.
	LastDoubt time.Time
	// Filled is told of each listed order that has traded in part. It may be nil.
	Filled func(instrument string)
}

// Outcome is what a Job came to.
type Outcome struct {
	Cancelled int
	Found     bool // a listing showed an order of the run
	// Leftovers describes each order that is, or may be, still open.
	Leftovers []string
	// Err is why the open orders could not be listed to the end.
	Err error
}

// Run does the job, and shows its progress if that takes long.
func (j Job) Run(ctx context.Context) Outcome {
	c := &cleaner{Job: j, open: setOf(j.Open), unconfirmed: setOf(j.Unconfirmed), refused: orderSet{}, cancelled: orderSet{}}
	stopShowing := c.showProgress(ctx)
	err := c.clear(ctx, j.Open)
	if err == nil {
		err = c.awaitDoubted(ctx)
	}
	stopShowing()

	left := slices.Collect(maps.Values(c.open))
	if err != nil {
		left = c.mayBeOpen()
	}
	for _, order := range left {
		delete(c.cancelled, keyOf(order))
	}
	return Outcome{Cancelled: len(c.cancelled), Found: c.found, Leftovers: c.describe(left), Err: err}
}

// orderSet holds orders by what identifies them.
type orderSet map[orderKey]venue.OpenOrder

type orderKey struct {
	number  uint64
	firedID string // an algo order can place several orders
}

func keyOf(order venue.OpenOrder) orderKey { return orderKey{order.Order, order.VenueID} }

func setOf(orders []venue.OpenOrder) orderSet {
	set := orderSet{}
	for _, order := range orders {
		set[keyOf(order)] = order
	}
	return set
}

// cleaner is a Job in progress.
type cleaner struct {
	Job
	found bool

	mu          sync.Mutex
	cancelled   orderSet // a cancel was accepted
	open        orderSet // as last listed or known, less those that have been cancelled since
	unconfirmed orderSet
	refused     orderSet // a cancel by client id was refused
}

// clear cancels the orders that are known, then lists and cancels until the list is empty or stays as it is.
func (c *cleaner) clear(ctx context.Context, known []venue.OpenOrder) error {
	ctx, cancel := context.WithTimeout(ctx, timeout+time.Duration(len(known))*timePerOrder)
	defer cancel()
	c.cancel(ctx, known)
	stalls, before := 0, 0
	for {
		listed, err := c.list(ctx)
		if err != nil {
			c.cancel(ctx, c.mayBeOpen())
			return err
		}
		stalls++
		if len(listed) < before {
			stalls = 0
		}
		if len(listed) == 0 || stalls > maxStalls {
			return nil
		}
		before = len(listed)
		c.cancel(ctx, listed)
		// An accepted cancel is not yet a done one.
		if err := wait.For(ctx, 50*time.Millisecond<<stalls); err != nil {
			return err
		}
	}
}

// list asks for the run's open orders. A complete answer replaces what was known, and a partial one adds to it.
func (c *cleaner) list(ctx context.Context) ([]venue.OpenOrder, error) {
	listed, err := c.Account.Client.OpenOrders(ctx, c.Housekeeper.Caller(c.Account, history.RoleSweep), c.Algos)
	for _, order := range listed {
		c.found = true
		if order.Filled && c.Filled != nil {
			c.Filled(order.Instrument)
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if err == nil {
		clear(c.open)
	}
	maps.Copy(c.open, setOf(listed))
	return listed, err
}

// mayBeOpen returns every order that is not known to be gone, for when there is no complete listing.
func (c *cleaner) mayBeOpen() []venue.OpenOrder {
	c.mu.Lock()
	defer c.mu.Unlock()
	all := maps.Clone(c.unconfirmed)
	maps.Copy(all, c.open)
	return slices.Collect(maps.Values(all))
}

// awaitDoubted goes on clearing until any order that is still on its way will have landed.
func (c *cleaner) awaitDoubted(ctx context.Context) error {
	until := c.LastDoubt.Add(inDoubtFor)
	if left := time.Until(until); left > 0 {
		c.say("An order had no answer and may yet be placed; watching for it for %v.", left.Round(time.Second))
	}
	for time.Now().Before(until) {
		if err := wait.For(ctx, min(time.Until(until), lookEvery)); err != nil {
			return err
		}
		if err := c.clear(ctx, nil); err != nil {
			return err
		}
	}
	return nil
}

// showProgress prints a line every few seconds until stop is called.
func (c *cleaner) showProgress(ctx context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var showing sync.WaitGroup
	showing.Go(func() {
		wait.Every(ctx, progressEvery, func() {
			c.mu.Lock()
			cancelled, open := len(c.cancelled), len(c.open)
			c.mu.Unlock()
			if open == 0 {
				c.say("Cleaning up account %s: %d cancelled; checking for more.", accountName(c.Account.Name), cancelled)
				return
			}
			c.say("Cleaning up account %s: %d cancelled, %d to go.", accountName(c.Account.Name), cancelled, open)
		})
	})
	return func() {
		cancel()
		showing.Wait()
	}
}

func (c *cleaner) say(format string, args ...any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	fmt.Fprintf(c.Session.Progress, format+"\n", args...)
}

func (c *cleaner) describe(orders []venue.OpenOrder) []string {
	byNumber := func(a, b venue.OpenOrder) int {
		return cmp.Or(cmp.Compare(a.Order, b.Order), cmp.Compare(a.VenueID, b.VenueID))
	}
	var all []string
	for _, order := range slices.SortedFunc(slices.Values(orders), byNumber) {
		kind := "order"
		switch {
		case order.VenueID != "":
			kind = "an order placed by algo order"
		case order.Algo:
			kind = "algo order"
		}
		id := c.Session.Mark.AppendID(nil, order.Order)
		all = append(all, fmt.Sprintf("%s %s on %s, account %s", kind, id, order.Instrument, accountName(c.Account.Name)))
	}
	return all
}

// Unlisted is the leftover that stands for an unknown number of orders on an account that could not be listed.
func Unlisted(prefix, account string, why error) string {
	return fmt.Sprintf("any order with a client id that starts %s, account %s: the open orders could not be listed: %v",
		prefix, accountName(account), why)
}

func accountName(name string) string { return cmp.Or(name, "default") }
