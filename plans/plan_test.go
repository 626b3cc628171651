package plans_test

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

const ms = time.Millisecond

func TestVersion1(t *testing.T) {
	p, err := plans.Load("testdata/v1.yaml")
	require.NoError(t, err)
	require.Equal(t, &plans.Plan{
		Name: "every-key", Description: "Größen und Grenzen", Venue: "okx", Duration: 90 * time.Second, Seed: 7,
		Limiter:     plans.Limiter{Kind: "token-bucket", Rate: plans.Rate{Share: 0.9}, Burst: 5},
		Connections: 4, Sockets: 2, Timeout: 2 * time.Second, MaxLag: 50 * ms,
		Streams: []plans.Stream{{
			Name: "quotes", Op: limits.OpOrder, Via: "ws", Account: "desk2",
			Instruments: []plans.Selector{
				{ID: "BTC-USDT-SWAP", Line: 18},
				{Count: 4, Type: "OPTION", Family: "BTC-USD", Line: 18},
				{Count: 2, Type: "SWAP", Skip: 10, Line: 18},
			},
			Rate: plans.Rate{Count: 1000, Per: 2 * time.Second}, Batch: 20, Mixed: true, Arrivals: "poisson",
			Start: time.Second, Duration: 5 * time.Second, ELPTaker: true, Resting: true,
			Order: map[string]any{
				"sz": json.Number("0.10"), "reduceOnly": true, "stpId": "007",
				"attachAlgoOrds": []any{map[string]any{"tpTriggerPx": json.Number("1e3")}},
			},
			Expect: plans.Expect{Throttled: &plans.Allowance{Some: true, MaxShare: 1}}, Line: 14,
		}, {
			Name: "read-2", Op: limits.OpRead, Via: "rest", Endpoint: "balance", Rate: plans.Rate{Max: true}, Arrivals: "even", Line: 29,
		}},
		Expect: plans.Expect{
			Throttled: &plans.Allowance{MaxShare: 0.007}, Rejected: &plans.Allowance{MaxShare: 1}, Unknown: &plans.Allowance{},
			Latency: []plans.Percentile{{P: 50, Max: 5 * ms}, {P: 99.9, Max: 80 * ms}, {P: 100, Max: time.Second}},
		},
		File: "testdata/v1.yaml", Source: p.Source,
	}, p)
}

func TestDefaults(t *testing.T) {
	p, err := plans.Parse("dir/small.yaml", []byte("streams: [{instruments: BTC-USDT, rate: 1/s, account: Default}]"))
	require.NoError(t, err)
	require.Equal(t, &plans.Plan{
		Name: "small", Venue: "okx", Duration: 10 * time.Second, Seed: 1, Limiter: plans.Limiter{Kind: "none"},
		Connections: 8, Sockets: 1, Timeout: 5 * time.Second, MaxLag: 100 * ms,
		Streams: []plans.Stream{{
			Name: "order-1", Op: limits.OpOrder, Via: "rest", Instruments: []plans.Selector{{ID: "BTC-USDT", Line: 1}},
			Rate: plans.Rate{Count: 1, Per: time.Second}, Arrivals: "even", Line: 1,
		}},
		File: "dir/small.yaml", Source: p.Source,
	}, p)
}

func TestAsPeopleTypeIt(t *testing.T) {
	data, err := os.ReadFile("testdata/v1.yaml")
	require.NoError(t, err)
	clean := string(data)
	want, err := plans.Parse("plan", data)
	require.NoError(t, err)
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(clean, "\n", "\r\n"))
	require.NoError(t, err)

	texts := map[string]string{"BOM": "\ufeff" + clean, "UTF-16 and CRLF": wide}
	for from, spellings := range map[string][]string{
		"1000/2s":                          {"1000 / 2s", "1,000/2s", "1 000 per 2 Seconds", "1000 orders every 2000ms"},
		"1m30s":                            {"90 seconds", "1m 30s", "1.5 min"},
		"kind: token-bucket":               {"Kind: Token_Bucket"},
		"via: ws":                          {"VIA: WS"},
		"desk2":                            {"DESK2"},
		"BTC-USDT-SWAP":                    {"btc-usdt-swap"},
		"90%":                              {"90 %", `"90.0%"`},
		"elp_taker: true":                  {"elp-taker: Yes"},
		"p999":                             {"p99.9", "P99_9"},
		"max: 1s":                          {"p100: 1s"},
		"4 live options of family BTC-USD": {"4 Options of btc-usd", "4  options in the BTC-USD family"},
		"{count: 2, type: swaps, skip: 10}": {
			"2 swaps after 10", "2 live swaps skip 10", `"2 swaps, skipping the first 10"`,
		},
	} {
		require.Contains(t, clean, from)
		for _, to := range spellings {
			texts[to] = strings.Replace(clean, from, to, 1)
		}
	}
	for name, text := range texts {
		got, err := plans.Parse("plan", []byte(text))
		require.NoError(t, err, name)
		got.Source = want.Source
		assert.Equal(t, want, got, name)
	}
}

func TestJSON(t *testing.T) {
	p, err := plans.Parse("p.json", []byte("{\n\t\"$schema\":\"plan.schema.json\",\n\t\"streams\":[\n"+
		"\t\t{\"op\":\"read\",\"rate\":\"60\\/2s\"}\n\t]\n}"))
	require.NoError(t, err)
	require.Equal(t, "60/2s", p.Streams[0].Rate.String())
}

func TestMistakes(t *testing.T) {
	const start = "streams:\n  - instruments: BTC-USDT\n    rate: 1/s\n"
	for text, want := range map[string]string{
		"":                                     "p: the file is empty",
		"name: x":                              "p:1: the plan has no streams",
		"extends: okx\nrules: {}":              "p:2: this is a limits profile",
		"novelty: 1\nversion: 2":               "p:2: this file has format version 2",
		"streams:\n  rate: 1/s":                "p:1: streams must be a list",
		"streams: [x]":                         "p:1: a stream must be a map",
		"streams: [{rate: 1/s}]":               "has no instruments",
		"streams: [{op: read}]":                "has no rate",
		"streams: [{op: read, rate: 60}]":      `"60" has no time unit; write 60/s or 60/2s, or as a share`,
		"streams: [{op: read, rate: 0%}]":      "out of range",
		"streams: [{op: read, rate: 1,5/s}]":   `"1,5" is not a number`,
		"streams: [{instruments: 3 swops}]":    `did you mean "swaps"?`,
		"streams: [{instruments: 0 swaps}]":    "count is missing or out of range",
		"streams: [{instruments: {count: 1}}]": "type is missing",
		"streams:\n- instruments: A-B, C-D":    "write a list such as",
		"streams: [{rate: 9 requests/s, batch: 5, instruments: A-B}]":             "counts orders, not requests",
		"streams: [{op: read, rate: max, arrivals: sine}]":                        "no schedule",
		"streams: [{op: read, rate: max, batch: 2}]":                              "cannot be batched",
		"streams: [&s {name: a, op: read, rate: max}, *s]":                        `also named "a"`,
		"streams: [&s {op: read, rate: max}" + strings.Repeat(", *s", 1000) + "]": "more than 1000 streams",
		start + "durration: 1s":                                                   `p:4: unknown key "durration"; did you mean "duration"?`,
		start + "duration: 10":                                                    `p:4: duration: "10" has no unit`,
		start + "duration: 0s":                                                    "p:4: duration: it cannot be zero",
		start + "venue: okex":                                                     `did you mean "okx"?`,
		start + `name: "\e[2J"`:                                                   "not a usable name",
		start + "connections: 0":                                                  "p:4: connections: 0 is out of range",
		start + "limiter: {rate: 1/s}":                                            "has no kind",
		start + "limiter: {kind: safe, burst: 1}":                                 "takes no rate or burst",
		start + "limiter: {kind: safe, rate: max}":                                "cannot be max",
		start + "expect: {throtled: none}":                                        `did you mean "throttled"?`,
		start + "expect: {throttled: 5}":                                          "not an allowance",
		start + "expect: {throttled: 101%}":                                       "not an allowance",
		start + "expect: {p99: 50}":                                               "has no unit",
		start + "expect: {p500: 1s}":                                              `unknown key "p500"`,
		start + "expect: {p999: 1s, p99.9: 2s}":                                   "already given",
		start + "    rate: 2/s":                                                   `p:4: "rate" is given twice, first on line 3`,
		start + "    op: buy":                                                     "p:4: op: unknown value",
		start + "    account: desk-2":                                             "letters, digits and _",
		start + "    endpoint: balance":                                           "p:4: endpoint is only for op: read",
		start + "    mixed: true":                                                 "p:4: mixed needs batches",
		start + "    op: amend\n    elp_taker: on":                                "p:5: elp_taker is only for op: order",
		start + "    op: amend\n    resting: on":                                  "p:5: resting is only for",
		start + "    start: 10s":                                                  `p:2: stream "order-1" starts at 10s`,
		start + "    duration: 11s":                                               `p:2: stream "order-1" ends at 11s`,
		start + "    order: {px: }":                                               "p:4: px has no value",
	} {
		_, err := plans.Parse("p", []byte(text))
		require.ErrorAs(t, err, new(*input.Error), want)
		assert.ErrorContains(t, err, want)
	}
}

func TestBuiltins(t *testing.T) {
	for _, name := range plans.Builtins() {
		p, err := plans.Load(strings.ToUpper(name))
		require.NoError(t, err)
		assert.Equal(t, name, p.Name)
		assert.NotEmpty(t, p.Description, name)
	}
	_, err := plans.Load("okx-mx")
	require.ErrorContains(t, err, `did you mean "okx-mix"?`)
}

func TestWithDuration(t *testing.T) {
	p, err := plans.Load("testdata/v1.yaml")
	require.NoError(t, err)
	short, err := p.WithDuration(3 * time.Second)
	require.NoError(t, err)
	require.Equal(t, []time.Duration{3 * time.Second, 2 * time.Second, 0},
		[]time.Duration{short.Duration, short.Streams[0].Duration, short.Streams[1].Duration})
	require.Equal(t, 5*time.Second, p.Streams[0].Duration, "the original is unchanged")
	_, err = p.WithDuration(time.Second)
	require.ErrorContains(t, err, `v1.yaml:14: stream "quotes" starts at 1s`)
	_, err = p.WithDuration(0)
	require.ErrorContains(t, err, "cannot last 0s")
}

// FuzzParse checks that a plan is either refused as bad input or can be stored and read again.
func FuzzParse(f *testing.F) {
	data, err := os.ReadFile("testdata/v1.yaml")
	require.NoError(f, err)
	f.Add(data)
	f.Add([]byte("streams: [&s {op: read, rate: 1,000/2s, order: {a: [.inf, 0x1, -0]}}, {<<: *s, rate: 5%}]"))
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := plans.Parse("plan", data)
		if err != nil {
			require.ErrorAs(t, err, new(*input.Error))
			return
		}
		again, err := plans.Parse("plan", p.Source)
		require.NoError(t, err)
		require.Equal(t, p.Streams, again.Streams)
		_, err = json.Marshal(p)
		require.NoError(t, err)
	})
}

func ExampleParse() {
	plan, err := plans.Parse("quoting.yaml", []byte(`
streams:
  - instruments: [BTC-USDT-SWAP]
    rate: 54 per 2 seconds
`))
	if err != nil {
		panic(err)
	}
	fmt.Println(plan.Name, plan.Duration, plan.Streams[0].Rate)

	_, err = plans.Parse("quoting.yaml", []byte("durration: 5s"))
	fmt.Println(err)
	// Output:
	// quoting 10s 54/2s
	// quoting.yaml:1: unknown key "durration"; did you mean "duration"?
}
