package guard_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/runner/guard"
	"github.com/ratebench/ratebench/internal/venue"
)

func TestWhichRefusalsStopARun(t *testing.T) {
	refusal := func(code string, cause venue.Cause) venue.Result {
		return venue.Result{Outcome: history.Rejected, Code: code, Cause: cause}
	}
	results := map[rune]venue.Result{
		'+': accepted, 't': throttled, '?': unknown, 'r': rejected,
		'L': refusal("54092", venue.Lasting), 'M': refusal("51000", venue.Lasting),
		'A': refusal("50111", venue.Auth), 'F': refusal("51008", venue.Funds), 'G': refusal("http-403", venue.Gateway),
	}
	const first, inARow = "the first 3 requests were all refused", "10 requests in a row were refused"
	// Each word is a request, and each letter an order. Only the last request may stop the run.
	for _, c := range []struct {
		requests    string
		instruments int
		tolerated   bool
		want        string
	}{
		{requests: "L L L", want: first},
		{requests: "A A A", want: first},
		{requests: "F F F", want: first},
		{requests: "G G G", want: first},
		{requests: "LL LL LL", want: first},
		{requests: "t ? L t L ? Lt L", want: first},
		{requests: "L L L L L", instruments: 5, want: "the first 5 requests were all refused"},
		{requests: "L L L L + L", instruments: 5},
		{requests: "L L L L", tolerated: true},
		{requests: "+ L L L L L L L L L L L L"},
		{requests: "L L + L L L"},
		{requests: "L+ L L L"},
		{requests: "L M L L L"},
		{requests: "r r r r r r r r r r r"},
		{requests: "t t t t t t t t t t t"},
		{requests: "+ A A A A A A A A A A", want: inARow},
		{requests: "+ F G A t ? F F F F F F F", want: inARow},
		{requests: "A A A A A A A A A A", tolerated: true, want: inARow},
		{requests: "+ A A A A A A A A A + A A A A A A A A A"},
		{requests: "+ A + A A A A A A A A A"},
	} {
		t.Run(c.requests, func(t *testing.T) {
			watch, happened := guard.NewRefusals(c.instruments, c.tolerated), ""
			for word := range strings.FieldsSeq(c.requests) {
				assert.Empty(t, happened, "it stopped early")
				var request []venue.Result
				for _, letter := range word {
					request = append(request, results[letter])
				}
				var stop bool
				happened, stop = watch.Observe(request)
				assert.Equal(t, happened != "", stop)
			}
			assert.Equal(t, c.want, happened)
		})
	}
}
