package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/okx/wire"
)

const accountInstruments = "account-instruments"

// Restrict reads account/instruments. The public list also has what the account's site, region or mode rules out.
func (c *client) Restrict(ctx context.Context, call venue.Caller, listed []venue.Instrument) error {
	var failure error
	for at := range listed {
		i := &listed[at]
		list := listOf(i.Type, i.Family)
		if c.ruledOutByMode(i) == nil && c.tradable[list] == nil && failure == nil {
			failure = c.readTradable(ctx, call, list)
		}
		i.Doubt = cmp.Or(c.ruledOut(i), i.Doubt)
		i.NoELP = i.NoELP || c.tradable[list][i.ID].NoELP
	}
	return failure
}

func (c *client) readTradable(ctx context.Context, call venue.Caller, list instrumentList) error {
	instruments, err := list.read(ctx, call, accountInstruments, wire.ReadNamed)
	if err == nil && len(instruments) == 0 {
		err = checkListsAny(ctx, call, list)
	}
	if refusal, refused := errors.AsType[*venue.Refusal](err); refused && notServed(refusal) {
		refusal.Cause = venue.Other // it says nothing against the key
	}
	if err != nil {
		return err
	}
	c.tradable[list] = make(map[string]venue.Instrument, len(instruments))
	for _, i := range instruments {
		c.tradable[list][i.ID] = i
	}
	return nil
}

// checkListsAny tells an account that may trade nothing of one list from a server whose lists are all empty.
func checkListsAny(ctx context.Context, call venue.Caller, empty instrumentList) error {
	other := instrumentList{instType: "SPOT"}
	if empty == other {
		other.instType = "SWAP"
	}
	instruments, err := other.read(ctx, call, accountInstruments, wire.ReadNamed)
	if err == nil && len(instruments) == 0 {
		return unexpected(accountInstruments)
	}
	return err
}

// notServed says that a refusal is about an optional call itself, and not about what was asked in it.
func notServed(refusal *venue.Refusal) bool {
	codes := []string{"50005", "50014", "50030", "50038", "50115"}
	return slices.Contains(codes, refusal.Code) || !venue.IsCode(refusal.Code)
}

// ruledOut says why the account may not trade an instrument; nil if nothing is known against it.
func (c *client) ruledOut(i *venue.Instrument) *venue.Unfit {
	if unfit := c.ruledOutByMode(i); unfit != nil {
		return unfit
	}
	tradable, asked := c.tradable[listOf(i.Type, i.Family)]
	if _, listed := tradable[i.ID]; listed || !asked {
		return nil
	}
	return &venue.Unfit{
		Cause:  "OKX lists " + i.ID + ", but not among what this account may trade; an account's region decides that (50124, 51155)",
		Remedy: "name an instrument that the account may trade",
	}
}

func (c *client) ruledOutByMode(i *venue.Instrument) *venue.Unfit {
	switch {
	case c.config.Level == spotMode && (i.Type == "SWAP" || i.Type == "FUTURES"):
		return &venue.Unfit{
			Cause:  "the account is in spot mode, which cannot trade " + i.ID,
			Remedy: "switch it to futures mode in OKX's trading settings, or use spot pairs",
		}
	case c.config.OpAuth == "0" && i.Type == "OPTION":
		return &venue.Unfit{
			Cause:  "options trading is not activated for the account, so OKX would refuse " + i.ID + " (51147)",
			Remedy: "activate it on OKX's site, or use a plan without options, such as okx-market-maker",
		}
	}
	return nil
}

// Permits checks an order against the account's mode, its instruments, and its access to RPI, which was called ELP.
func (c *client) Permits(order *venue.Spec) error {
	i := order.Instrument
	if unfit := c.ruledOutByMode(i); unfit != nil {
		return unfit
	}
	if unfit := c.ruledOut(i); unfit != nil {
		unfit.Remedy += c.suggest(i, func(venue.Instrument) bool { return true })
		return unfit
	}
	own := c.tradable[listOf(i.Type, i.Family)][i.ID]
	orderType := strings.ToLower(venue.Params(order.Params).Text("ordType"))
	switch {
	case takesELP(order) && own.NoELP:
		others := c.suggest(i, func(other venue.Instrument) bool { return !other.NoELP })
		return &venue.Unfit{
			Cause:  "RPI (ELP) is not enabled for " + i.ID + ", so OKX would refuse its takers (54044)",
			Remedy: "remove elp_taker, or name an instrument that has it" + others,
		}
	case (orderType == "elp" || orderType == "rpi") && own.NoELPMaking:
		return &venue.Unfit{
			Cause:  "the account may not place RPI (ELP) orders on " + i.ID + " (54042)",
			Remedy: "use another ordType, or ask OKX for access",
		}
	}
	return nil
}

// suggest names a few fitting instruments of i's type that the account may trade, as ", such as A or B".
func (c *client) suggest(i *venue.Instrument, fits func(venue.Instrument) bool) string {
	const most = 3
	candidates := slices.Collect(maps.Values(c.tradable[listOf(i.Type, i.Family)]))
	candidates = slices.DeleteFunc(candidates, func(other venue.Instrument) bool { return !other.Live || !fits(other) })
	slices.SortFunc(candidates, func(a, b venue.Instrument) int { return cmp.Or(a.Rank()-b.Rank(), cmp.Compare(a.ID, b.ID)) })
	var names []string
	for _, other := range candidates[:min(len(candidates), most)] {
		names = append(names, other.ID)
	}
	if len(names) == 0 {
		return fmt.Sprintf(" (it has no such %s instrument)", strings.ToLower(i.Type))
	}
	return ", such as " + strings.Join(names, " or ")
}
