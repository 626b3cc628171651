// Command go-binance quotes on Binance's spot testnet through the unmodified client of that name, with keys of its own.
// It has no limiter. Its argument is the number of rounds, and it prints how many of its calls were refused.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"strconv"
	"time"

	"github.com/adshao/go-binance/v2"
)

const symbol = "BTCUSDT"

func main() {
	rounds, err := strconv.Atoi(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	binance.UseTestnet = true
	client, ctx := binance.NewClient("real-key-0003", "real-secret"), context.Background()

	bids := make(chan string)
	follow := func(event *binance.WsBookTickerEvent) { bids <- event.BestBidPrice }
	if _, _, err := binance.WsBookTickerServe(symbol, follow, func(err error) { log.Print(err) }); err != nil {
		log.Fatal(err)
	}
	if _, err := client.NewDepthService().Symbol(symbol).Limit(500).Do(ctx); err != nil {
		log.Fatal(err)
	}
	refused := 0
	for range rounds {
		if err := quote(ctx, client, <-bids); err != nil {
			refused++
		}
		time.Sleep(time.Millisecond)
	}
	fmt.Println("refused", refused)
}

func quote(ctx context.Context, client *binance.Client, price string) error {
	order, err := client.NewCreateOrderService().Symbol(symbol).Side(binance.SideTypeBuy).Type(binance.OrderTypeLimitMaker).
		Quantity("0.001").Price(price).Do(ctx)
	if err != nil {
		return err
	}
	_, err = client.NewCancelOrderService().Symbol(symbol).OrderID(order.OrderID).Do(ctx)
	return err
}
