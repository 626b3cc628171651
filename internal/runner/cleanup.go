package runner

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/render/table"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

const (
	// maxStalls rounds of cancelling without fewer orders left end a clean-up.
	maxStalls = 5
	// cleanupTimeout is ample for listing and cancelling within the limits, with cancelTime more for each order that is known to rest.
	cleanupTimeout = 3 * time.Minute
	cancelTime     = 20 * time.Millisecond
	// stragglerLife is how long an order that had no answer is looked for. OKX refuses a signature that is older.
	stragglerLife  = 30 * time.Second
	stragglerEvery = 5 * time.Second
)

// Cleaned is the outcome of a clean-up.
type Cleaned struct {
	Cancelled int `json:"cancelled"`
	// Leftovers describes each order that is, or may be, still open.
	Leftovers []string `json:"leftovers"`
}

// Write prints the outcome as text, markdown or json.
func (c Cleaned) Write(w io.Writer, format string) error {
	return table.Print(w, format, c, func(page *table.Page) {
		if len(c.Leftovers) == 0 {
			page.Textf("Cancelled %d orders. None of the run's is open.", c.Cancelled)
			return
		}
		page.Textf("Cancelled %d orders. %d ARE STILL OPEN; cancel them by hand:", c.Cancelled, len(c.Leftovers))
		page.List(c.Leftovers)
	})
}

// Cleanup cancels whatever a run left open, knowing only its folder. It can be repeated.
// Addresses and certificates in o replace the run's own.
func Cleanup(ctx context.Context, dir string, o Options) (Cleaned, error) {
	h, err := history.Open(dir)
	if err != nil {
		return Cleaned{}, err
	}
	header := &h.Header
	if header.Prefix == "" || len(header.Streams) == 0 {
		return Cleaned{}, input.Errorf("ratebench placed no orders in this run").At(dir, 0).Fix("name a folder that run, probe or capacity made")
	}
	cleaned := Cleaned{Leftovers: []string{}}
	if header.Target == TargetSim {
		return cleaned, nil // its orders ended with its process
	}
	if o.Target, o.Profile = header.Target, h.Profile; o.Target == targetURL {
		o.Target = TargetSim
	}
	o.URL, o.WSURL, o.CAFile = cmp.Or(o.URL, header.URL), "", cmp.Or(o.CAFile, header.Settings["ca-file"])
	var accounts []string
	for _, stream := range header.Streams {
		accounts = append(accounts, stream.Account)
	}
	s, err := connect(ctx, header.Venue, accounts, venue.Mark{Tag: header.Tag, Prefix: header.Prefix}, o)
	if err != nil {
		return cleaned, err
	}
	defer s.Close()
	for _, a := range s.accounts {
		c := clearance{session: s, account: a, algos: s.venue.Facts.Call("rest", limits.OpAlgo, "", false) != nil}
		err := c.clear(ctx, nil)
		cleaned.Cancelled, cleaned.Leftovers = cleaned.Cancelled+c.cancelled, append(cleaned.Leftovers, c.leftovers()...)
		if err != nil {
			return cleaned, err
		}
	}
	return cleaned, nil
}

// cleanUp cancels the run's orders, confirms that they are gone, and returns what is not.
func (d *drive) cleanUp(ctx context.Context, m *deadman) (leftovers []string) {
	s := d.session
	for _, a := range s.accounts {
		if !d.listsAtEnd(a) {
			continue
		}
		c, known := clearance{session: s, account: a}, []venue.OpenOrder(nil)
		for _, sh := range d.stock.shelves {
			if sh.account != a {
				continue
			}
			c.algos = c.algos || sh.algo
			for _, order := range slices.Concat(sh.doomed, sh.ready) {
				known = append(known, venue.OpenOrder{Instrument: sh.instrument.ID, Order: order.number, Algo: sh.algo})
			}
		}
		c.filled = func(instrument string) { d.noticeFill(a, instrument) }
		err := c.clear(ctx, known)
		if err == nil && !s.place.rehearsal() {
			err = c.outwait(ctx, d.stock.doubted.Add(stragglerLife))
		}
		if err != nil {
			leftovers = append(leftovers, fmt.Sprintf("any order with a client id that starts %s: the open orders could not be listed: %v", s.mark.Prefix, err))
		}
		leftovers = append(leftovers, c.leftovers()...)
	}
	m.release(ctx, len(leftovers) == 0 && d.stock.doubted.IsZero())
	if len(leftovers) > 0 { // said here too, in case there is no disk left for the report
		fmt.Fprintf(s.options.Progress, "\nORDERS MAY STILL BE OPEN (%d), such as %s\nCancel them with: ratebench cleanup RUN\n\n", len(leftovers), table.Escape(leftovers[0], false))
	}
	return leftovers
}

// listsAtEnd says whether the clean-up lists an account's open orders. An exchange
// is asked even if none was meant to rest, in case it has misread a time in force.
func (d *drive) listsAtEnd(a *account) bool {
	return slices.ContainsFunc(d.stock.shelves, func(sh *shelf) bool { return sh.account == a }) ||
		!d.session.place.rehearsal() && slices.ContainsFunc(d.streams, func(st *stream) bool { return st.account == a && places(st.Op) })
}

// clearance cancels one account's orders of the run.
type clearance struct {
	session *Session
	account *account
	algos   bool
	filled  func(instrument string) // may be nil

	mu        sync.Mutex
	cancelled int
	open      []venue.OpenOrder // as last listed
}

// clear cancels the orders that are known, then lists and cancels until the list is empty or stays as it is.
func (c *clearance) clear(ctx context.Context, known []venue.OpenOrder) error {
	ctx, cancel := context.WithTimeout(ctx, cleanupTimeout+time.Duration(len(known))*cancelTime)
	defer cancel()
	c.cancel(ctx, known)
	for stalls := 0; ; {
		open, err := c.account.client.OpenOrders(ctx, c.session.ask(c.account, history.RoleSweep), c.algos)
		if err != nil {
			c.cancel(ctx, open) // those on the pages that did come
			return err
		}
		if stalls++; len(open) < len(c.open) {
			stalls = 0
		}
		if c.open = open; len(open) == 0 || stalls > maxStalls {
			return nil
		}
		c.cancel(ctx, open)
		// An accepted cancel is not yet a done one.
		if err := sleep(ctx, 50*time.Millisecond<<stalls); err != nil {
			return err
		}
	}
}

// outwait goes on clearing until a time by which any order that is still on its way will have landed.
func (c *clearance) outwait(ctx context.Context, until time.Time) (err error) {
	if left := time.Until(until); left > 0 {
		fmt.Fprintf(c.session.options.Progress, "An order had no answer and may yet be placed; watching for it for %v.\n", left.Round(time.Second))
	}
	for err == nil && time.Now().Before(until) {
		if err = sleep(ctx, min(time.Until(until), stragglerEvery)); err == nil {
			err = c.clear(ctx, nil)
		}
	}
	return err
}

// cancel asks once for each order to be cancelled: instruments side by side, each within its limit.
func (c *clearance) cancel(ctx context.Context, orders []venue.OpenOrder) {
	groups := map[venue.OpenOrder][]uint64{}
	for _, order := range orders {
		if order.Filled && c.filled != nil {
			c.filled(order.Instrument)
		}
		group := venue.OpenOrder{Instrument: order.Instrument, Algo: order.Algo, VenueID: order.VenueID}
		groups[group] = append(groups[group], order.Order)
	}
	var all sync.WaitGroup
	for group, numbers := range groups {
		all.Go(func() { c.cancelOn(ctx, group, numbers) })
	}
	all.Wait()
}

// cancelOn leaves any failure for the next listing to show.
func (c *clearance) cancelOn(ctx context.Context, group venue.OpenOrder, numbers []uint64) {
	s := c.session
	spec := &newShelf(s.venue.Facts, c.account, &venue.Instrument{Instrument: limits.Instrument{ID: group.Instrument}}, group.Algo).cancel.spec
	spec.VenueID = group.VenueID
	template, err := c.account.client.Template(spec)
	if err != nil {
		return
	}
	size := s.batchSize(spec.Call)
	for _, charge := range s.choreIndex().Charges(nil, venue.Request(&limits.Request{}, c.account.name, spec.Call, slices.Repeat([]venue.Item{{Template: template}}, size))) {
		if charge.Cost > 1 {
			size = min(size, s.budget.Share(charge.Bucket.Limit))
		}
	}
	for batch := range slices.Chunk(numbers, size) {
		items := make([]venue.Item, len(batch))
		for i, number := range batch {
			items[i] = venue.Item{Template: template, Order: number}
		}
		x, err := s.await(ctx, c.account, history.RoleSweep, spec.Call, items)
		if err != nil || x.Results[0].Outcome == history.Unsent {
			return
		}
		c.mu.Lock()
		for _, result := range x.Results {
			if result.Outcome == history.Accepted {
				c.cancelled++
			}
		}
		c.mu.Unlock()
	}
}

func (c *clearance) leftovers() []string {
	var all []string
	for _, order := range c.open {
		kind := map[bool]string{false: "order", true: "algo order"}[order.Algo]
		if order.VenueID != "" {
			kind = "an order placed by algo order"
		}
		all = append(all, fmt.Sprintf("%s %s on %s, account %s", kind, c.session.mark.AppendID(nil, order.Order), order.Instrument, cmp.Or(c.account.name, "default")))
	}
	return all
}
