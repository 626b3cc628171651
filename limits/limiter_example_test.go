package limits_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ratebench/ratebench/limits"
)

func ExampleLimiter() {
	profile, err := limits.Load("okx")
	if err != nil {
		log.Fatal(err)
	}
	limiter := limits.NewLimiter(profile, limits.LimiterOptions{})
	order := &limits.Request{Op: limits.OpOrder, Orders: []limits.Order{{Instrument: "BTC-USDT-SWAP"}}}

	for range 60 {
		permit, err := limiter.Wait(context.Background(), order)
		if err != nil {
			log.Fatal(err)
		}
		// Sign and send the order here, and wait for its reply.
		permit.Done()
	}
	_, ok := limiter.Try(order)
	fmt.Println("room for one more:", ok)
	// Output: room for one more: false
}
