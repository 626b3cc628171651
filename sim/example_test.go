package sim_test

import (
	"fmt"
	"log"
	"net/http"

	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/sim"
)

// A client without a limiter asks for the time more often than its profile allows.
func Example() {
	profile, err := limits.Parse("tight.yaml", []byte("{version: 1, extends: okx, rules: {time: {limit: 3/1m}}}"))
	if err != nil {
		log.Fatal(err)
	}
	exchange := sim.NewServer(sim.Options{Limits: profile})
	defer exchange.Close()

	for range 4 {
		response, err := http.Get(exchange.URL + "/api/v5/public/time")
		if err != nil {
			log.Fatal(err)
		}
		response.Body.Close()
		fmt.Println(response.Status)
	}
	fmt.Println("throttled:", exchange.Throttled())
	// Output:
	// 200 OK
	// 200 OK
	// 200 OK
	// 429 Too Many Requests
	// throttled: 1
}
