package venue

import (
	"context"
	"fmt"
	"time"

	"github.com/ratebench/ratebench/limits"
)

// Desk makes the calls around a run: preflight, prices and clean-up.
type Desk interface {
	// Clock returns the venue's time, rounded down to the millisecond.
	Clock(context.Context, Ask) (time.Time, error)
	// Account checks that the key may trade, and learns what the Codec needs to know of the account.
	Account(context.Context, Ask) error
	// Adjust feeds the account's own limits into profile, and says what it changed. It follows Account.
	Adjust(context.Context, Ask, *limits.Profile) (notes []string, err error)
	// Instruments lists at least the instruments that are wanted, where the venue has them.
	Instruments(context.Context, Ask, []Wanted) ([]Instrument, error)
	// Quotes returns the market in each instrument, by ID.
	Quotes(context.Context, Ask, []*Instrument) (map[string]Quote, error)
	// Funds checks that the account can afford to place each of these orders.
	Funds(context.Context, Ask, []*Spec) error
	// OpenOrders lists the open orders that bear the run's mark, with algo orders if asked.
	OpenOrders(ctx context.Context, ask Ask, algos bool) ([]OpenOrder, error)
	// Filled says whether any of an order has traded. It is how fills are looked for where no socket reports them.
	Filled(context.Context, Ask, OpenOrder) (bool, error)
	// CancelAfter has the venue cancel the run's orders unless it is called again within d. Zero
	// switches that off. It returns errors.ErrUnsupported if the venue has no such timer for one run's orders.
	CancelAfter(ctx context.Context, ask Ask, d time.Duration) error
	// Remedy says what to do about a refusal's code; empty if nothing is known.
	Remedy(code string) string
}

// Ask makes one REST call within the limits, trying again while it is throttled or the venue is
// busy. query.Head is the query string of a GET or the body of a POST. The error for a refusal is a *Refusal.
type Ask func(ctx context.Context, call *Call, query *Template) (body []byte, err error)

// Wanted is an instrument's ID, or else a type with an optional family.
type Wanted struct{ ID, Type, Family string }

// OpenOrder is one of the run's orders that the venue lists as open.
type OpenOrder struct {
	Instrument string
	Order      uint64
	Algo       bool
	Filled     bool // in part
	// VenueID is set for an order that the venue placed when algo order Order fired. It has no client id of the run's.
	VenueID string
}

// Refusal is a call that the venue did not accept. It never quotes the reply, which might echo a secret.
type Refusal struct {
	Call string
	Result
	Meaning, Remedy string
}

func (r *Refusal) Error() string {
	text := fmt.Sprintf("%s: %s (%s)", r.Call, r.Outcome, r.Code)
	if r.Meaning != "" {
		text = fmt.Sprintf("%s: %s (%s)", r.Call, r.Meaning, r.Code)
	}
	if r.Remedy != "" {
		text += "; " + r.Remedy
	}
	return text
}

// Unfit is an account or an instrument that answered, and cannot do what the plan asks.
type Unfit struct{ Cause, Remedy string }

func (u *Unfit) Error() string { return u.Cause + "; " + u.Remedy }
