package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/okx/wire"
	"github.com/ratebench/ratebench/limits"
)

// mostPrechecks bounds the wait: OKX allows five in two seconds.
const mostPrechecks = 15

var (
	// What order-precheck takes of an order.
	precheckParams = []string{"instId", "tdMode", "side", "posSide", "ordType", "sz", "px", "reduceOnly", "tgtCcy", "attachAlgoOrds"}
	precheckTypes  = []string{"market", "limit", "post_only", "fok", "ioc", "optimal_limit_ioc", "elp"}
)

// Precheck has OKX try one order of each kind. Only the multi-currency and portfolio modes have that call.
func (c *client) Precheck(ctx context.Context, call venue.Caller, orders []*venue.Spec) (notes []string, err error) {
	if !c.config.pooled() {
		return nil, nil
	}
	tried := map[string]bool{}
	for _, order := range orders {
		kind := kindOf(order)
		body, ok := c.precheckBody(order)
		if !ok || tried[kind] || len(tried) == mostPrechecks {
			continue
		}
		tried[kind] = true
		_, err := call(ctx, &wire.Precheck, &venue.Template{Head: body, Instrument: order.Instrument.ID})
		refusal, refused := errors.AsType[*venue.Refusal](err)
		switch {
		case err == nil:
			c.prechecked[order.Instrument.ID] = true
		case !refused:
			return nil, err
		case refusesTheOrder(refusal, order):
			refusal.Call = "OKX's pre-check of an order on " + order.Instrument.ID
			return nil, refusal
		default:
			notes = append(notes, fmt.Sprintf("OKX could not pre-check an order on %s (%s).", order.Instrument.ID, refusal.Code))
		}
	}
	return notes, nil
}

// kindOf is the same for orders that would fare alike.
func kindOf(order *venue.Spec) string {
	i := order.Instrument
	if i.Doubt != nil {
		return i.ID
	}
	return fmt.Sprint(i.Type, i.Quote, i.Settle, order.Params)
}

// precheckBody returns an order as the run would send it. ok is false if the pre-check could not do it justice.
func (c *client) precheckBody(order *venue.Spec) (body []byte, ok bool) {
	if order.Call.Op != limits.OpOrder {
		return nil, false
	}
	d, err := c.newDraft(order)
	if err != nil { // making the templates reports it, at its line of the plan
		return nil, false
	}
	if d.params.Has("tradeQuoteCcy", "pxUsd", "pxVol") || !slices.Contains(precheckTypes, d.params.Text("ordType")) {
		return nil, false
	}
	maps.DeleteFunc(d.params, func(name string, _ any) bool { return !slices.Contains(precheckParams, name) })
	body, err = json.Marshal(d.params)
	return body, err == nil
}

// refusesTheOrder says whether a pre-check's refusal would come to the run's orders too.
func refusesTheOrder(refusal *venue.Refusal, order *venue.Spec) bool {
	// The reference does not say that options can be pre-checked.
	mayBeUnsupported := order.Instrument.Type == "OPTION" && (refusal.Code == "51000" || refusal.Code == "51001")
	wrongMode := refusal.Code == "51010" // for the pre-check, or for the order
	return refusal.Cause.Lasts() && !mayBeUnsupported && !wrongMode && !notServed(refusal)
}
