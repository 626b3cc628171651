package main

import (
	"context"
	"errors"
	"log"
	"sync"
	"time"

	"github.com/shopspring/decimal"
)

// levelStep is the distance between two quotes, as a share of the price.
var levelStep = decimal.RequireFromString("0.001")

// price is the latest mid price of an instrument.
type price struct {
	mu      sync.Mutex
	mid     decimal.Decimal
	changed chan struct{} // closed and replaced when mid changes
}

func newPrice() *price { return &price{changed: make(chan struct{})} }

func (p *price) set(mid decimal.Decimal) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !mid.Equal(p.mid) {
		close(p.changed)
		p.mid, p.changed = mid, make(chan struct{})
	}
}

func (p *price) get() (mid decimal.Decimal, changed <-chan struct{}) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.mid, p.changed
}

// quote is one order that follows the price at a distance.
type quote struct {
	client     *client
	instrument instrument
	side       string
	level      int
	orderID    string // empty while there is no order
}

// keep places or moves the order whenever the price changes, and cancels it when ctx ends.
func (q *quote) keep(ctx context.Context, p *price) {
	defer q.cancel()
	for {
		mid, changed := p.get()
		if !mid.IsZero() {
			q.requote(ctx, p)
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return
		}
	}
}

func (q *quote) requote(ctx context.Context, p *price) {
	// The client asks for the price only once the limiter lets the request go, so it is never stale.
	latest := func() string {
		mid, _ := p.get()
		return q.priceAt(mid).String()
	}
	var err error
	if q.orderID == "" {
		q.orderID, err = q.client.place(ctx, q.instrument, q.side, latest)
	} else {
		err = q.client.amend(ctx, q.instrument, q.orderID, latest)
	}
	switch {
	case errors.Is(err, errOrderGone):
		q.orderID = ""
	case err == nil, ctx.Err() != nil, errors.Is(err, errThrottled), errors.Is(err, errDisconnected):
		// The next change of the price brings the next try.
	default:
		log.Printf("%s %s: %v", q.side, q.instrument.ID, err)
	}
}

func (q *quote) priceAt(mid decimal.Decimal) decimal.Decimal {
	distance := mid.Mul(levelStep).Mul(decimal.NewFromInt(int64(q.level)))
	if q.side == "buy" {
		distance = distance.Neg()
	}
	ticks := mid.Add(distance).Div(q.instrument.Tick).Round(0)
	return ticks.Mul(q.instrument.Tick)
}

func (q *quote) cancel() {
	if q.orderID == "" {
		return
	}
	ctx, stop := context.WithTimeout(context.Background(), 3*time.Second)
	defer stop()
	err := q.client.cancel(ctx, q.instrument, q.orderID)
	if err != nil && !errors.Is(err, errOrderGone) {
		log.Printf("order %s may still be open: %v", q.orderID, err)
	}
}
