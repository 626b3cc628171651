package client

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/okx/wire"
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

// OpenOrders lists the pending orders that have the run's tag and client-id prefix, and those that its algo orders placed.
func (c *client) OpenOrders(ctx context.Context, call venue.Caller, algos bool) ([]venue.OpenOrder, error) {
	open, err := c.appendPending(ctx, call, nil, "")
	if err != nil || !algos {
		return open, err
	}
	for _, kind := range algoListings() {
		open, err = c.appendPending(ctx, call, open, kind)
		if err != nil && !lacksIcebergs(kind, err) {
			return open, err
		}
	}
	return open, nil
}

// lacksIcebergs says that the venue does not know an iceberg ordType, and so has no such order. OKX is replacing one by the other.
func lacksIcebergs(kind string, err error) bool {
	refusal, refused := errors.AsType[*venue.Refusal](err)
	return refused && refusal.Code == "51000" && strings.HasSuffix(kind, "iceberg")
}

// appendPending pages through ordinary orders, or through algo orders of one kind.
func (c *client) appendPending(ctx context.Context, call venue.Caller, open []venue.OpenOrder, algoKind string) ([]venue.OpenOrder, error) {
	algo, endpoint, after := algoKind != "", venue.EndpointOpenOrders, ""
	if algo {
		endpoint = "algo-pending"
	}
	for range maxPages {
		page, err := fetch[pending](ctx, call, endpoint, "ordType", algoKind, "limit", strconv.Itoa(pageSize), "after", after)
		if err != nil {
			return open, err
		}
		for _, p := range page {
			order, ours := p.read(c.access.Mark, algo)
			if ours {
				open = append(open, order)
			}
			after = order.ID
		}
		if len(page) < pageSize {
			return open, nil
		}
	}
	return open, unexpected(endpoint)
}

// read returns a listed order, and says whether it is the run's.
func (p *pending) read(mark venue.Mark, algo bool) (order venue.OpenOrder, ours bool) {
	order = venue.OpenOrder{Instrument: p.InstID, Algo: algo, ID: p.OrdID, Filled: p.AccFillSz.IsPositive()}
	number, placed := mark.Number(p.ClOrdID)
	algoNumber, fromAlgo := mark.Number(p.AlgoClOrdID)
	switch {
	case algo:
		order.Order, order.ID, ours = algoNumber, p.AlgoID, fromAlgo
	case placed:
		order.Order, ours = number, true
	default:
		order.Order, order.VenueID, ours = algoNumber, p.OrdID, fromAlgo
	}
	return order, ours && (p.Tag == "" || p.Tag == mark.Tag)
}

// Filled is not needed, because a socket reports every fill.
func (c *client) Filled(context.Context, venue.Caller, venue.OpenOrder) (bool, error) {
	return false, errors.ErrUnsupported
}

// CancelAfter sets the timer of the run's tag, which covers no other order and no algo order.
func (c *client) CancelAfter(ctx context.Context, call venue.Caller, d time.Duration) error {
	body := fmt.Appendf(nil, `{"timeOut":"%d","tag":%q}`, int(d.Seconds()), c.access.Mark.Tag)
	endpoint := wire.Facts.Call("rest", limits.OpControl, "cancel-all-after", false)
	_, err := call(ctx, endpoint, &venue.Template{Head: body, Scope: c.access.Mark.Tag})
	return err
}
