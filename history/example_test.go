package history_test

import (
	"fmt"

	"github.com/ratebench/ratebench/history"
)

// The folder is of format version 1, which every later release opens.
func ExampleOpen() {
	h, err := history.Open("testdata/v1")
	if err != nil {
		panic(err)
	}
	fmt.Println(h.Header.Name, "on", h.Header.Venue, "took", h.Ending.Elapsed, "under the limits", h.Profile.Name)

	records := h.Scan()
	for r := records.Next(); r != nil; r = records.Next() {
		fmt.Println(r.Orders[0].ID, r.Orders[0].Outcome, "after", r.Answered-r.Due)
	}
	if err := records.Close(); err != nil {
		panic(err)
	}
	// Output:
	// small on okx took 1s under the limits tight
	// a0 accepted after 400ms
	// a1 accepted after 1.066667ms
	// a2 throttled after 333.334µs
}
