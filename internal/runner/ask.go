package runner

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/link"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// chore sends one of the session's own requests, for which the caller holds room in the budget.
// During a run it is recorded under role.
func (s *Session) chore(a *account, role string, call *venue.Call, items []venue.Item, release func(), then func(*link.Exchange)) {
	x := &link.Exchange{Call: call, Items: items}
	x.Then = func(x *link.Exchange) {
		release()
		if d := s.drive.Load(); d != nil {
			d.recordChore(x, a, role)
			d.watchFills(a, x)
		}
		then(x)
	}
	a.chores.Send(x, time.Now().Add(choreWait))
}

// await makes one request as soon as there is room, and returns it answered.
func (s *Session) await(ctx context.Context, a *account, role string, call *venue.Call, items []venue.Item) (*link.Exchange, error) {
	release, err := s.budget.Wait(ctx, venue.Request(&limits.Request{}, a.name, call, items))
	if err != nil {
		return nil, err
	}
	answered := make(chan *link.Exchange, 1)
	s.chore(a, role, call, items, release, func(x *link.Exchange) {
		x.Body = slices.Clone(x.Body)
		answered <- x
	})
	select {
	case x := <-answered:
		return x, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// ask returns how a Desk makes its calls for an account.
func (s *Session) ask(a *account, role string) venue.Ask {
	return func(ctx context.Context, call *venue.Call, query *venue.Template) (body []byte, err error) {
		err = retry(ctx, func() error {
			x, err := s.await(ctx, a, role, call, []venue.Item{{Template: query}})
			switch {
			case err != nil:
				return err
			case x.Err != nil:
				return fmt.Errorf("%s got no answer from %s: %w", call.Name, s.place.rest.Host, x.Err)
			case x.Results[0].Outcome != history.Accepted:
				return s.refusal(a, call, x.Results[0])
			}
			body = x.Body
			return nil
		})
		return body, err
	}
}

func (s *Session) refusal(a *account, call *venue.Call, result venue.Result) *venue.Refusal {
	r := &venue.Refusal{Call: call.Name, Result: result, Meaning: s.venue.Facts.Codes[result.Code], Remedy: a.client.Remedy(result.Code)}
	switch {
	case result.Cause == venue.Auth:
		r.Call += " with " + a.source
	case len(result.Code) == len("http-301") && result.Code[:len("http-3")] == "http-3":
		r.Meaning, r.Remedy = "the server redirected, and ratebench follows no redirect", "give the final address"
	}
	return r
}

// retry repeats a call that places nothing, for as long as another try might work.
func retry(ctx context.Context, call func() error) error {
	for try := 1; ; try++ {
		err := call()
		tries, pause := 3, 200*time.Millisecond
		var refusal *venue.Refusal
		var unfit *venue.Unfit
		switch {
		case err == nil, errors.Is(err, errors.ErrUnsupported), errors.As(err, &unfit):
			return err
		case !errors.As(err, &refusal):
		case refusal.Outcome == history.Throttled:
			tries = 6 // three seconds in all, which outlasts a window
		case refusal.Cause != venue.Transient:
			return err
		}
		if try >= tries {
			return err
		}
		if err := sleep(ctx, time.Duration(try)*pause); err != nil {
			return err
		}
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	if d > 0 {
		select {
		case <-time.After(d):
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

func connectRemedy(err error) string {
	var certificate *tls.CertificateVerificationError
	if errors.As(err, &certificate) {
		return "if you trust the server, name its certificate with --ca-file"
	}
	return "check the address, the network and HTTPS_PROXY"
}
