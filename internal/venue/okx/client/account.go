package client

import (
	"context"
	"fmt"
	"slices"
	"strings"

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
	OpAuth          string // "0" until options trading is activated
	SettleCcy       string // in which the contracts that settle in "USD" do: USD, USDC or USDG
}

// pooled says whether all currencies serve as margin together.
func (a *accountConfig) pooled() bool { return a.Level != spotMode && a.Level != futuresMode }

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
func (c *client) Account(ctx context.Context, call venue.Caller) error {
	config, err := fetchOne[accountConfig](ctx, call, "account-config")
	if err != nil {
		return err
	}
	if config.Level == "" {
		return unexpected("account-config")
	}
	c.config = config
	if config.Perm != "" && !strings.Contains(config.Perm, "trade") {
		return &venue.Unfit{Cause: "the API key has no trade permission", Remedy: "create a key with Trade ticked"}
	}
	return nil
}

// AccountID returns the uid, which is a sub-account's own.
func (c *client) AccountID() string { return c.config.UID }

// Adjust applies the account's lead instruments and its sub-account limit.
func (c *client) Adjust(ctx context.Context, call venue.Caller, profile *limits.Profile) (notes []string, err error) {
	if lead := c.config.leadInstruments(); len(lead) > 0 {
		all := slices.Concat(profile.LeadInstruments, lead)
		slices.Sort(all)
		profile.LeadInstruments = slices.Compact(all)
		notes = append(notes, fmt.Sprintf("The account is a lead trader on %d instruments, whose lower limits apply.", len(lead)))
	}
	rule := profile.Rule("sub-account")
	if rule == nil {
		return notes, nil
	}
	reply, err := fetchOne[struct{ AccRateLimit venue.Number }](ctx, call, "account-rate-limit")
	reported, assumed := int(reply.AccRateLimit.IntPart()), profile.LimitOf(rule)
	switch {
	case err != nil || reported <= 0 || reported == assumed:
	case rule.Tiers == nil: // the user has given the limit, or another account of the run has
		const note = "OKX gives the account a sub-account limit of %d; the run is judged by the profile's %d."
		notes = append(notes, fmt.Sprintf(note, reported, assumed))
	default:
		rule.Limit, rule.Tiers, rule.Source, rule.Date = reported, nil, "the account's own figure", ""
		notes = append(notes, fmt.Sprintf("The sub-account limit is %d, as OKX gives it for this account.", reported))
	}
	return notes, err
}
