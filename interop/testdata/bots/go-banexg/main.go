// Command go-banexg is a market maker on the unmodified client banexg, at OKX's own addresses and with keys of its own.
//
//	go-banexg ROUNDS
//
// Each round places, moves and cancels a quote. It has no limiter but banexg's.
// At the end it prints when it sent each of these, as the client's transport saw them.
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"os"
	"strconv"
	"sync"
	"time"

	"github.com/banbox/banexg"
	"github.com/banbox/banexg/errs"
	"github.com/banbox/banexg/okx"
)

const (
	symbol = "BTC/USDT:USDT"
	size   = 0.01 // in bitcoin
)

type tally struct {
	Order, Amend, Cancel        []int64
	Errors, Books, OrderUpdates int
}

type bot struct {
	client *okx.OKX

	mu    sync.Mutex
	bid   float64
	tally tally
}

func main() {
	rounds, err := strconv.Atoi(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	b := &bot{client: must(okx.New(map[string]any{
		banexg.OptApiKey:     "real-key-0004",
		banexg.OptApiSecret:  "real-secret",
		banexg.OptPassword:   "real-passphrase",
		banexg.OptMarketType: banexg.MarketLinear,
	}))}
	b.client.HttpClient.Transport = b
	b.start()
	for range rounds {
		if err := b.quote(); err != nil {
			log.Print(err.Short())
			b.update(func() { b.tally.Errors++ })
		}
	}
	must(b.client.FetchOpenOrders(symbol, 0, 100, nil))
	b.update(b.printTally)
}

// start reads the market and the account, and follows the book and the orders.
func (b *bot) start() {
	must(b.client.LoadMarkets(true, nil))
	must(b.client.FetchBalance(nil))
	must(b.client.FetchPositions(nil, nil))
	must(b.client.SetLeverage(3, symbol, nil))
	must(b.client.FetchOHLCV(symbol, "1m", 0, 100, nil))
	must(b.client.FetchFundingRate(symbol, nil))
	b.bid = must(b.client.FetchTicker(symbol, nil)).Bid

	// At more than 5 levels banexg drops every push: it wants an instId beside the levels, which OKX sends only on books5.
	books := must(b.client.WatchOrderBooks([]string{symbol}, 5, nil))
	go func() {
		for book := range books {
			bid, _ := book.Bids.Level(0)
			b.update(func() {
				b.bid = bid
				b.tally.Books++
			})
		}
	}()
	updates := must(b.client.WatchMyTrades(nil))
	go func() {
		for range updates {
			b.update(func() { b.tally.OrderUpdates++ })
		}
	}()
}

func (b *bot) quote() *errs.Error {
	var price float64
	b.update(func() { price = b.bid * 0.98 })
	order, err := b.client.CreateOrder(symbol, banexg.OdTypeLimit, banexg.OdSideBuy, size, price, nil)
	if err != nil {
		return err
	}
	_, err = b.client.EditOrder(symbol, order.ID, banexg.OdSideBuy, size, price*0.999, nil)
	if err != nil {
		return err
	}
	_, err = b.client.CancelOrder(order.ID, symbol, nil)
	return err
}

// RoundTrip notes when each order call is sent.
func (b *bot) RoundTrip(r *http.Request) (*http.Response, error) {
	now := time.Now().UnixMilli()
	b.update(func() {
		switch r.Method + " " + r.URL.Path {
		case "POST /api/v5/trade/order":
			b.tally.Order = append(b.tally.Order, now)
		case "POST /api/v5/trade/amend-order":
			b.tally.Amend = append(b.tally.Amend, now)
		case "POST /api/v5/trade/cancel-order":
			b.tally.Cancel = append(b.tally.Cancel, now)
		}
	})
	return http.DefaultTransport.RoundTrip(r)
}

func (b *bot) update(change func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	change()
}

func (b *bot) printTally() {
	text, err := json.Marshal(b.tally)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("tally", string(text))
}

func must[T any](value T, err *errs.Error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
