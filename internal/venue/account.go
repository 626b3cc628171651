package venue

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/ratebench/ratebench/limits"
)

// AccountAPI makes the calls around a run: preflight, prices and clean-up.
type AccountAPI interface {
	// Clock returns the venue's time, rounded down to the millisecond.
	Clock(context.Context, Caller) (time.Time, error)
	// Account checks that the key may trade, and learns what the Codec needs to know of the account.
	Account(context.Context, Caller) error
	// AccountID returns the venue's id of the account, which all its keys share. It follows
	// Account, and is empty if the venue tells none.
	AccountID() string
	// Adjust feeds the account's own limits into profile, and says what it changed. It follows Account.
	Adjust(context.Context, Caller, *limits.Profile) (notes []string, err error)
	// Instruments lists at least the instruments that are wanted, where the venue has them.
	Instruments(context.Context, Caller, []Wanted) ([]Instrument, error)
	// Restrict asks what the account may trade, and sets Doubt and NoELP on the listed instruments accordingly. It follows Account.
	Restrict(context.Context, Caller, []Instrument) error
	// Quotes returns the market in each instrument, by ID.
	Quotes(context.Context, Caller, []*Instrument) (map[string]Quote, error)
	// Funds checks that the account can afford to place each of these orders. It precedes any Template.
	Funds(context.Context, Caller, []*Spec) error
	// Permits checks, by what Account and Restrict have learnt, that the account may place an order.
	Permits(*Spec) error
	// Precheck has the venue try the orders without placing them, as far as it can. It follows Funds.
	Precheck(context.Context, Caller, []*Spec) (notes []string, err error)
	// Foresee refuses orders that the account is sure to be unable to have open together, and says
	// in sentences what else the venue might refuse that no call could rule out. It follows Precheck.
	Foresee(context.Context, Caller, []Outstanding) (unchecked []string, err error)
	// OpenOrders lists the open orders that bear the run's mark, with algo orders if asked.
	OpenOrders(ctx context.Context, call Caller, algos bool) ([]OpenOrder, error)
	// Filled says whether any of an order has traded. It is how fills are looked for where no socket reports them.
	Filled(context.Context, Caller, OpenOrder) (bool, error)
	// CancelAfter has the venue cancel the run's orders unless it is called again within d. Zero
	// switches that off. It returns errors.ErrUnsupported if the venue has no such timer for one run's orders.
	CancelAfter(ctx context.Context, call Caller, d time.Duration) error
	// Remedy says what to do about a refusal's code; empty if nothing is known.
	Remedy(code string) string
}

// Caller makes one REST call within the limits, trying again while it is throttled or the venue is
// busy. query.Head is the query string of a GET or the body of a POST. The error for a refusal is a *Refusal.
type Caller func(ctx context.Context, call *Call, query *Template) (body []byte, err error)

// Wanted is an instrument's ID, or else a type with an optional family.
type Wanted struct{ ID, Type, Family string }

// Outstanding is a kind of order, and how many of them a run is sure to have open at once and how many it may.
type Outstanding struct {
	Spec
	Least, Most int64
}

// OpenOrder is one of the run's orders that the venue lists as open.
type OpenOrder struct {
	Instrument string
	Order      uint64
	Algo       bool
	Filled     bool   // in part
	ID         string // the venue's
	// VenueID is set for an order that the venue placed when algo order Order fired. It has no client id of the run's.
	VenueID string
}

// Refusal is a call that the venue did not accept.
type Refusal struct {
	Call string
	Result
	Meaning, Remedy string
}

// Refuse explains the result of a call.
func Refuse(call string, result Result, facts *Facts, account AccountAPI) *Refusal {
	r := &Refusal{Call: call, Result: result, Meaning: facts.Codes[result.Code], Remedy: account.Remedy(result.Code)}
	if meaning, remedy := explainStatus(result.Code); meaning != "" {
		r.Meaning, r.Remedy = meaning, remedy
	}
	if result.RetryAfter > 0 {
		r.Meaning = fmt.Sprintf("%s, and asked for a wait of %v", cmp.Or(r.Meaning, "the server refused"), result.RetryAfter)
	}
	return r
}

func (r *Refusal) Error() string {
	text := fmt.Sprintf("%s: %s (%s)", r.Call, cmp.Or(r.Meaning, string(r.Outcome)), r.Code)
	if r.Remedy != "" {
		text += "; " + r.Remedy
	}
	if r.Message != "" {
		text += fmt.Sprintf(" (the server said %q)", r.Message)
	}
	return text
}

// Unfit is an account or an instrument that answered, and cannot do what the plan asks.
type Unfit struct{ Cause, Remedy string }

func (u *Unfit) Error() string { return u.Cause + "; " + u.Remedy }
