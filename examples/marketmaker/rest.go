package main

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/limits"
)

const replyTimeout = 5 * time.Second

// errOrderGone says that an order has been filled or cancelled.
var errOrderGone = errors.New("the order is gone")

// client is the part of OKX's API that the bot needs. It places and cancels over REST, and amends over a socket.
type client struct {
	restURL, privateURL, publicURL string
	key, secret, passphrase        string

	limiter     limiter
	orderSocket atomic.Pointer[socket] // the latest that logged in
}

type object = map[string]any

// reply is any answer or push of OKX, with the fields that the bot reads.
type reply struct {
	ID    string `json:"id"`
	Event string `json:"event"`
	Code  string `json:"code"`
	Msg   string `json:"msg"`
	Data  []struct {
		instrument
		Code    string `json:"sCode"`
		Msg     string `json:"sMsg"`
		OrderID string `json:"ordId"`
		Bid     string `json:"bidPx"`
		Ask     string `json:"askPx"`
	} `json:"data"`
}

type instrument struct {
	ID      string          `json:"instId"`
	Number  int64           `json:"instIdCode"`
	Tick    decimal.Decimal `json:"tickSz"`
	MinSize string          `json:"minSz"`
}

func (r *reply) err() error {
	code, message := r.Code, r.Msg
	if len(r.Data) > 0 && r.Data[0].Code != "" {
		code, message = r.Data[0].Code, r.Data[0].Msg
	}
	switch code {
	case "", "0":
		return nil
	case "50011", "50061", "60014":
		return errThrottled
	case "51400", "51503":
		return errOrderGone
	}
	return fmt.Errorf("code %s: %s", code, message)
}

// orderRequest is what the limits see of one order, amend or cancel.
func orderRequest(op limits.Op, i instrument) *limits.Request {
	return &limits.Request{Op: op, Orders: []limits.Order{{Instrument: i.ID}}}
}

// instruments returns the swaps of those names.
func (c *client) instruments(ctx context.Context, ids []string) ([]instrument, error) {
	var answer reply
	request := &limits.Request{Op: limits.OpRead, Endpoint: "instruments", Scope: "SWAP"}
	err := c.limiter.do(ctx, request, func() error {
		return c.call(ctx, http.MethodGet, "/api/v5/public/instruments?instType=SWAP", nil, &answer)
	})
	if err != nil {
		return nil, err
	}
	var found []instrument
	for _, row := range answer.Data {
		if slices.Contains(ids, row.ID) {
			found = append(found, row.instrument)
		}
	}
	if len(found) < len(ids) {
		return nil, fmt.Errorf("the exchange lists only %d of the swaps %v", len(found), ids)
	}
	return found, nil
}

// place sends a post-only order of the least size, and returns its id.
func (c *client) place(ctx context.Context, i instrument, side string, price func() string) (string, error) {
	var answer reply
	err := c.limiter.do(ctx, orderRequest(limits.OpOrder, i), func() error {
		order := object{"instId": i.ID, "tdMode": "cross", "side": side, "ordType": "post_only", "sz": i.MinSize, "px": price()}
		return c.call(ctx, http.MethodPost, "/api/v5/trade/order", order, &answer)
	})
	if err != nil || len(answer.Data) == 0 {
		return "", err
	}
	return answer.Data[0].OrderID, nil
}

func (c *client) cancel(ctx context.Context, i instrument, orderID string) error {
	return c.limiter.do(ctx, orderRequest(limits.OpCancel, i), func() error {
		return c.call(ctx, http.MethodPost, "/api/v5/trade/cancel-order", object{"instId": i.ID, "ordId": orderID}, &reply{})
	})
}

// call signs and sends a request. Once sent, it waits for the answer even if ctx ends, so that no order is lost from sight.
func (c *client) call(ctx context.Context, method, path string, body object, answer *reply) error {
	var payload []byte
	if body != nil {
		payload, _ = json.Marshal(body) // it holds only strings
	}
	ctx, stop := context.WithTimeout(context.WithoutCancel(ctx), replyTimeout)
	defer stop()
	request, err := http.NewRequestWithContext(ctx, method, c.restURL+path, bytes.NewReader(payload))
	if err != nil {
		return err
	}
	timestamp := time.Now().UTC().Format("2006-01-02T15:04:05.000Z")
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("OK-ACCESS-KEY", c.key)
	request.Header.Set("OK-ACCESS-PASSPHRASE", c.passphrase)
	request.Header.Set("OK-ACCESS-TIMESTAMP", timestamp)
	request.Header.Set("OK-ACCESS-SIGN", c.sign(timestamp+method+path+string(payload)))
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if err := json.NewDecoder(response.Body).Decode(answer); err != nil {
		return fmt.Errorf("%s: %s: %w", path, response.Status, err)
	}
	return answer.err()
}

func (c *client) sign(text string) string {
	mac := hmac.New(sha256.New, []byte(c.secret))
	mac.Write([]byte(text))
	return base64.StdEncoding.EncodeToString(mac.Sum(nil))
}
