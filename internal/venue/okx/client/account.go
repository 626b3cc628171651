package client

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// Account modes, as acctLv gives them. The two others pool all currencies as margin.
const (
	spotMode    = "1"
	futuresMode = "2"
)

type accountConfig struct {
	Level           string `json:"acctLv"`
	UID             string
	PosMode         string
	Perm            string
	TraderInsts     []string
	SpotTraderInsts []string
}

func (a *accountConfig) tradeMode(i *venue.Instrument, sell bool) string {
	switch {
	case i.Type == "SPOT" && slices.Contains(a.leadInstruments(), i.ID):
		return "spot_isolated"
	case a.Level == spotMode, a.Level == futuresMode && i.Type == "SPOT":
		return "cash"
	case a.Level == futuresMode && i.Type == "OPTION" && !sell:
		return "isolated" // a long option on cross margin gets 51019
	}
	return "cross"
}

func (a *accountConfig) leadInstruments() []string {
	return slices.Concat(a.TraderInsts, a.SpotTraderInsts)
}

// Account reads the account's modes, from which tdMode and posSide follow.
func (c *client) Account(ctx context.Context, ask venue.Ask) error {
	config, err := fetchOne[accountConfig](ctx, ask, "account-config")
	if err != nil {
		return err
	}
	if config.Level == "" {
		return unexpected("account-config")
	}
	if c.config = config; config.Perm != "" && !strings.Contains(config.Perm, "trade") {
		return &venue.Unfit{Cause: "the API key has no trade permission", Remedy: "create a key with Trade ticked"}
	}
	return nil
}

// AccountID returns the uid, which is a sub-account's own.
func (c *client) AccountID() string { return c.config.UID }

// Adjust applies the account's lead instruments and its sub-account limit.
func (c *client) Adjust(ctx context.Context, ask venue.Ask, profile *limits.Profile) (notes []string, err error) {
	if lead := c.config.leadInstruments(); len(lead) > 0 {
		profile.LeadInstruments = slices.Compact(slices.Sorted(slices.Values(slices.Concat(profile.LeadInstruments, lead))))
		notes = append(notes, fmt.Sprintf("The account is a lead trader on %d instruments, whose lower limits apply.", len(lead)))
	}
	rule := profile.Rule("sub-account")
	if rule == nil {
		return notes, nil
	}
	reply, err := fetchOne[struct{ AccRateLimit venue.Number }](ctx, ask, "account-rate-limit")
	reported, assumed := int(reply.AccRateLimit.IntPart()), profile.LimitOf(rule)
	switch {
	case err != nil || reported <= 0 || reported == assumed:
	case rule.Tiers == nil: // the user has given the limit, or another account of the run has
		notes = append(notes, fmt.Sprintf("OKX gives the account a sub-account limit of %d; the run is judged by the profile's %d.", reported, assumed))
	default:
		rule.Limit, rule.Tiers, rule.Source, rule.Date = reported, nil, "the account's own figure", ""
		notes = append(notes, fmt.Sprintf("The sub-account limit is %d, as OKX gives it for this account.", reported))
	}
	return notes, err
}

// Funds checks that the account's mode allows each order, and that it holds the currency that the order needs.
// It does not work out margin: a shortfall shows as a run of 51008, which stops the run.
func (c *client) Funds(ctx context.Context, ask venue.Ask, orders []*venue.Spec) error {
	balance, err := fetchOne[struct {
		TotalEq venue.Number
		Details []struct {
			Ccy               string
			AvailBal, AvailEq venue.Number
		}
	}](ctx, ask, "balance")
	if err != nil {
		return err
	}
	if balance.Details == nil {
		return unexpected("balance")
	}
	available := map[string]decimal.Decimal{}
	for _, d := range balance.Details {
		available[d.Ccy] = decimal.Max(d.AvailBal.Decimal, d.AvailEq.Decimal)
	}
	pooled := c.config.Level != spotMode && c.config.Level != futuresMode
	for _, order := range orders {
		i := order.Instrument
		if c.config.Level == spotMode && (i.Type == "SWAP" || i.Type == "FUTURES") {
			return &venue.Unfit{Cause: "the account is in spot mode, which cannot trade " + i.ID, Remedy: "switch it to futures mode in OKX's trading settings, or use spot pairs"}
		}
		currency, amount := needs(order)
		if has := available[currency]; (!has.IsPositive() || has.LessThan(amount)) && (!pooled || !balance.TotalEq.IsPositive()) {
			return &venue.Unfit{
				Cause:  fmt.Sprintf("the trading account has %s %s available, too little for an order on %s", has, currency, i.ID),
				Remedy: fmt.Sprintf("move %s into the trading account, or leave the instrument out", currency),
			}
		}
	}
	return nil
}

// needs returns the currency that an order draws on, and for spot how much of it.
func needs(order *venue.Spec) (currency string, amount decimal.Decimal) {
	d, i := &draft{Spec: order, params: order.Params}, order.Instrument
	size := decimal.Max(d.params.Number("sz"), i.MinSize)
	switch {
	case i.Type != "SPOT":
		return i.Settle, decimal.Zero
	case d.params.Text("side") == "sell":
		return i.Base, size
	case d.params.Text("ordType") == "market":
		return i.Quote, decimal.Zero // the size may be in either currency
	}
	return i.Quote, size.Mul(order.Quote.Far(i, false))
}
