package main

import (
	"context"
	"log"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/limits"
)

// followTicker reports the instrument's mid price until ctx ends.
func (c *client) followTicker(ctx context.Context, id string, report func(mid decimal.Decimal)) {
	onPush := func(push *reply) {
		for _, ticker := range push.Data {
			bid, bidErr := decimal.NewFromString(ticker.Bid)
			ask, askErr := decimal.NewFromString(ticker.Ask)
			if bidErr == nil && askErr == nil {
				report(decimal.Avg(bid, ask))
			}
		}
	}
	c.keepConnected(ctx, c.publicURL, onPush, func(s *socket) error {
		return s.ask(ctx, "subscribe", object{"channel": "tickers", "instId": id})
	})
}

// keepOrderSocket keeps a private socket logged in until ctx ends.
func (c *client) keepOrderSocket(ctx context.Context) {
	c.keepConnected(ctx, c.privateURL, func(*reply) {}, func(s *socket) error {
		timestamp := strconv.FormatInt(time.Now().Unix(), 10)
		signature := c.sign(timestamp + "GET/users/self/verify")
		err := s.ask(ctx, "login", object{"apiKey": c.key, "passphrase": c.passphrase, "timestamp": timestamp, "sign": signature})
		if err == nil {
			c.orderSocket.Store(s)
		}
		return err
	})
}

func (c *client) amend(ctx context.Context, i instrument, orderID string, price func() string) error {
	return c.limiter.do(ctx, orderRequest(limits.OpAmend, i), func() error {
		s := c.orderSocket.Load()
		if s == nil {
			return errDisconnected
		}
		return s.ask(ctx, "amend-order", object{"instIdCode": i.Number, "ordId": orderID, "newPx": price()})
	})
}

// keepConnected opens a socket and greets it, and does so again whenever it drops.
// It waits a random time first, which doubles with each failure.
func (c *client) keepConnected(ctx context.Context, url string, onPush func(*reply), greet func(*socket) error) {
	const shortestWait, longestWait = 100 * time.Millisecond, 10 * time.Second
	wait := shortestWait
	for {
		err := c.serve(ctx, url, onPush, greet)
		if err == nil {
			wait = shortestWait
		} else if ctx.Err() == nil {
			log.Printf("%s: %v", url, err)
			wait = min(2*wait, longestWait)
		}
		if sleep(ctx, wait/2+rand.N(wait/2)) != nil {
			return
		}
	}
}

// serve returns nil when a socket that worked has dropped, and an error if it never worked.
func (c *client) serve(ctx context.Context, url string, onPush func(*reply), greet func(*socket) error) error {
	var s *socket
	err := c.limiter.do(ctx, &limits.Request{Op: limits.OpControl, Endpoint: "connect"}, func() (err error) {
		s, err = dial(ctx, url, onPush)
		return err
	})
	if err != nil {
		return err
	}
	defer s.close()
	greeting := &limits.Request{Op: limits.OpControl, Endpoint: "session", Connection: url}
	if err := c.limiter.do(ctx, greeting, func() error { return greet(s) }); err != nil {
		return err
	}
	s.keepAlive(ctx)
	return nil
}
