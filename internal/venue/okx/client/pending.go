package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

const (
	pageSize = 100
	maxPages = 200 // several times the 4,000 orders that an account may have pending
)

type pending struct {
	InstID, Tag          string
	OrdID, AlgoID        string
	ClOrdID, AlgoClOrdID string
	AccFillSz            venue.Number
}

// OpenOrders lists the pending orders that have both the run's tag and its client-id prefix, and those that its algo orders placed.
func (c *client) OpenOrders(ctx context.Context, ask venue.Ask, algos bool) ([]venue.OpenOrder, error) {
	open, err := c.appendPending(ctx, ask, nil, "")
	for _, kind := range algoListings {
		if algos && err == nil {
			open, err = c.appendPending(ctx, ask, open, kind)
		}
	}
	return open, err
}

// appendPending pages through ordinary orders, or through algo orders of one kind.
func (c *client) appendPending(ctx context.Context, ask venue.Ask, open []venue.OpenOrder, algoKind string) ([]venue.OpenOrder, error) {
	algo, endpoint, after := algoKind != "", "orders-pending", ""
	if algo {
		endpoint = "algo-pending"
	}
	for range maxPages {
		page, err := fetch[pending](ctx, ask, endpoint, "ordType", algoKind, "limit", strconv.Itoa(pageSize), "after", after)
		if err != nil {
			return open, err
		}
		for _, p := range page {
			id := p.ClOrdID
			if after = p.OrdID; algo {
				id, after = p.AlgoClOrdID, p.AlgoID
			}
			order, ours := venue.OpenOrder{Instrument: p.InstID, Algo: algo, ID: after, Filled: p.AccFillSz.IsPositive()}, false
			if order.Order, ours = c.access.Mark.Number(id); !ours && !algo {
				order.Order, ours = c.access.Mark.Number(p.AlgoClOrdID)
				order.VenueID = p.OrdID
			}
			if ours && cmp.Or(p.Tag, c.access.Mark.Tag) == c.access.Mark.Tag {
				open = append(open, order)
			}
		}
		if len(page) < pageSize {
			return open, nil
		}
	}
	return open, unexpected(endpoint)
}

// Filled is not needed, because a socket reports every fill.
func (c *client) Filled(context.Context, venue.Ask, venue.OpenOrder) (bool, error) {
	return false, errors.ErrUnsupported
}

// CancelAfter sets the timer of the run's tag, which covers no other order and no algo order.
func (c *client) CancelAfter(ctx context.Context, ask venue.Ask, d time.Duration) error {
	body := fmt.Appendf(nil, `{"timeOut":"%d","tag":%q}`, int(d.Seconds()), c.access.Mark.Tag)
	_, err := ask(ctx, Facts.Call("rest", limits.OpControl, "cancel-all-after", false), &venue.Template{Head: body, Scope: c.access.Mark.Tag})
	return err
}
