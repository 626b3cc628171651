// Command marketmaker is a small OKX market maker to try ratebench on. It follows the tickers, keeps a
// ladder of quotes on each side, moves them when the price does, and reconnects when a socket drops.
//
//	ratebench verify --scenario stress -- go run ./examples/marketmaker -limiter flawed
//	ratebench verify --scenario stress -- go run ./examples/marketmaker -limiter sound
//
// The two limiters are in limiter.go. It keeps no position and is not meant to make money, so it
// talks only to addresses on this machine, which it takes from ratebench.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"net"
	"net/url"
	"os"
	"os/signal"
	"strings"
	"sync"
	"syscall"

	"github.com/ratebench/ratebench/limits"
)

func main() {
	kind := flag.String("limiter", "sound", "sound or flawed")
	instruments := flag.String("instruments", "BTC-USDT-SWAP,ETH-USDT-SWAP", "the swaps to quote")
	levels := flag.Int("levels", 5, "quotes on each side")
	flag.Parse()
	log.SetFlags(0)
	log.SetPrefix("marketmaker: ")

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, *kind, strings.Split(*instruments, ","), *levels)
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, kind string, ids []string, levels int) error {
	client, err := clientFromEnvironment()
	if err != nil {
		return err
	}
	profile, err := limits.Load("okx")
	if err != nil {
		return err
	}
	switch kind {
	case "sound":
		client.limiter = newSoundLimiter(profile)
	case "flawed":
		client.limiter = newFlawedLimiter(profile)
	default:
		return fmt.Errorf("unknown -limiter %q; use sound or flawed", kind)
	}
	instruments, err := client.instruments(ctx, ids)
	if err != nil {
		return err
	}

	var running sync.WaitGroup
	running.Go(func() { client.keepOrderSocket(ctx) })
	for _, instrument := range instruments {
		price := newPrice()
		running.Go(func() { client.followTicker(ctx, instrument.ID, price.set) })
		for level := 1; level <= levels; level++ {
			for _, side := range []string{"buy", "sell"} {
				q := &quote{client: client, instrument: instrument, side: side, level: level}
				running.Go(func() { q.keep(ctx, price) })
			}
		}
	}
	log.Printf("quoting %s with the %s limiter", strings.Join(ids, " and "), kind)
	running.Wait()
	return nil
}

func clientFromEnvironment() (*client, error) {
	c := &client{
		restURL:    os.Getenv("RATEBENCH_REST_URL"),
		privateURL: os.Getenv("RATEBENCH_WS_URL"),
		key:        os.Getenv("OKX_API_KEY"),
		secret:     os.Getenv("OKX_API_SECRET"),
		passphrase: os.Getenv("OKX_API_PASSPHRASE"),
	}
	if c.restURL == "" || c.privateURL == "" {
		return nil, errors.New("RATEBENCH_REST_URL and RATEBENCH_WS_URL are not set; run this under ratebench verify")
	}
	if !isLocal(c.restURL) || !isLocal(c.privateURL) {
		return nil, errors.New("RATEBENCH_REST_URL and RATEBENCH_WS_URL must be on this machine; this example is not for an exchange")
	}
	c.publicURL = strings.TrimSuffix(c.privateURL, "private") + "public"
	return c, nil
}

func isLocal(address string) bool {
	u, err := url.Parse(address)
	return err == nil && (u.Hostname() == "localhost" || net.ParseIP(u.Hostname()).IsLoopback())
}
