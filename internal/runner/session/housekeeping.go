package session

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/link"
	"github.com/ratebench/ratebench/internal/system/wait"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// CallTimeout is how long a housekeeping call waits for its answer.
const CallTimeout = 10 * time.Second

const (
	connectionWait          = 3 * time.Second
	housekeepingConnections = 32
	housekeepingBody        = 32 << 20 // a list of instruments is a few megabytes
)

// Observer sees each housekeeping call once it has ended. It is called from many goroutines.
type Observer func(a *Account, role string, x *link.Exchange)

// Housekeeper makes the calls that no stream planned, within the session's budget.
type Housekeeper struct {
	session *Session
	observe Observer
}

// Housekeeper returns one whose calls go to observe, which may be nil.
func (s *Session) Housekeeper(observe Observer) Housekeeper { return Housekeeper{s, observe} }

// Send sends a request for which the caller has taken room in the budget, and calls release when it has ended.
func (h Housekeeper) Send(a *Account, role string, x *link.Exchange, release func()) {
	then := x.Then
	x.Then = func(x *link.Exchange) {
		release()
		if h.observe != nil {
			h.observe(a, role, x)
		}
		then(x)
	}
	a.housekeeping.Send(x, time.Now().Add(connectionWait))
}

// Do makes one request as soon as the budget has room, and returns it when it has ended.
func (h Housekeeper) Do(ctx context.Context, a *Account, role string, call *venue.Call, items []venue.Item) (*link.Exchange, error) {
	release, err := h.session.Budget.Wait(ctx, a.Request(call, items))
	if err != nil {
		return nil, err
	}
	ended := make(chan *link.Exchange, 1)
	keep := func(x *link.Exchange) {
		x.Body = slices.Clone(x.Body)
		ended <- x
	}
	h.Send(a, role, &link.Exchange{Call: call, Items: items, Then: keep}, release)
	select {
	case x := <-ended:
		return x, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Caller returns what the account's client makes its calls with.
func (h Housekeeper) Caller(a *Account, role string) venue.Caller {
	return func(ctx context.Context, call *venue.Call, query *venue.Template) (body []byte, err error) {
		err = retry(ctx, func() error {
			x, err := h.Do(ctx, a, role, call, []venue.Item{{Template: query}})
			switch {
			case err != nil:
				return err
			case x.Err != nil:
				return fmt.Errorf("%s got no answer from %s: %w", call.Name, h.session.Address.REST.Host, x.Err)
			case x.Results[0].Outcome != history.Accepted:
				return h.session.Explain(a, call, x.Results[0])
			}
			body = x.Body
			return nil
		})
		return body, err
	}
}

// Request returns what the limits see of a call on the account.
func (a *Account) Request(call *venue.Call, items []venue.Item) *limits.Request {
	return venue.Request(&limits.Request{}, a.Name, call, items)
}

// Explain turns the result of a call that was not accepted into an error for the user.
func (s *Session) Explain(a *Account, call *venue.Call, result venue.Result) *venue.Refusal {
	name := call.Name
	if result.Cause == venue.Auth {
		name += " with " + a.Source
	}
	return venue.Refuse(name, result, s.Venue.Facts, a.Client)
}

// retry repeats a call that places nothing, for as long as another try might work.
func retry(ctx context.Context, call func() error) error {
	for try := 1; ; try++ {
		err := call()
		if err == nil || try >= triesFor(err) {
			return err
		}
		if err := wait.For(ctx, pauseAfter(err, try)); err != nil {
			return err
		}
	}
}

// triesFor says how often in all to make a call that fails with err.
func triesFor(err error) int {
	var refusal *venue.Refusal
	switch {
	case errors.Is(err, errors.ErrUnsupported), errors.As(err, new(*venue.Unfit)):
		return 1
	case !errors.As(err, &refusal):
		return 3
	case refusal.Outcome == history.Throttled:
		return 6 // three seconds in all, which outlasts a window
	case refusal.Cause == venue.Transient:
		return 3
	}
	return 1
}

// pauseAfter grows with each try, and follows a wait that the server asks for, within reason.
func pauseAfter(err error, try int) time.Duration {
	const step, longest = 200 * time.Millisecond, 5 * time.Second
	pause := time.Duration(try) * step
	var refusal *venue.Refusal
	if errors.As(err, &refusal) {
		pause = max(pause, min(refusal.RetryAfter, longest))
	}
	return pause
}
