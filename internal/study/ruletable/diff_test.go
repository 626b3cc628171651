package ruletable

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/limits"
)

func diff(t *testing.T, profileText, table string) (*Diff, error) {
	profile, err := limits.Parse("venue", []byte(cmp.Or(profileText, "extends: okx")))
	require.NoError(t, err)
	client, err := parseClient("absent/client", []byte(table))
	if err != nil {
		return nil, err
	}
	return Compare(client, profile, "okx")
}

func TestOneRule(t *testing.T) {
	const bucket, lead = "{extends: okx, rules: {order: {model: bucket}}}", "{extends: okx, lead_instruments: A-B}"
	const spot, byRequests = "extends: binance", "the client counts requests, the venue weight; "
	for _, test := range []struct{ table, profile, rule, want string }{
		{"order: 60/2s", "", "order", "same"},
		{"order: 30/s", "", "order", "same"},
		{"order: 54/2s", "", "order", "tighter it leaves 10% of the limit unused"},
		{"order: 61/2s", "", "order", "looser it sustains 61 in 2s"},
		{"order: 1500/min", "", "order", "looser it can let 1500 through in 2s"},
		{"order: 45/1.5s", "", "order", "looser it can let 90 through in 2s"},
		{"order: {limit: 60/2s, model: bucket}", "", "order", "looser it can let 119 through in 2s"},
		{"order: {limit: 60/2s, model: bucket}", bucket, "order", "same"},
		{"order: {limit: 30/s, model: fixed}", "", "order", "looser it can let 90 through in 2s"},
		{"order: {limit: 50/2s, key: instrument}", "", "order", "looser the client has one for each instrument, the venue one for each option family"},
		{"order: {limit: 60/2s, key: none}", "", "order", "tighter the client has one budget for all, the venue one for each option family"},
		{"order: {limit: 60/2s, cost: requests}", "", "order", "same"},
		{"order-batch: {limit: 300/2s, cost: requests}", "", "order-batch", "looser the client counts requests, the venue orders; it sustains 6000 in 2s"},
		{"order-batch: {limit: 15/2s, cost: requests}", "", "order-batch", "same"},
		{"time: {limit: 10/2s, per: account}", "", "time", "looser the client counts by account, the venue by ip"},
		{"order: 60/2s", lead, "order", "looser lead instruments allow only 4/2s"},
		{"order: {limit: 60/2s, lead_limit: 4}", lead, "order", "same"},
		{"extends: okx", lead, "order", "looser lead instruments allow only 4/2s"},
		{"{extends: okx, fill_ratio: 1}", "", "sub-account", "looser it sustains 1250 in 2s"},
		{"{extends: okx, rules: {elp-taker: off}}", "", "elp-taker", "missing"},
		{"{extends: okx, rules: {sub-account: {match: {ops: order}}}}", "", "sub-account", "looser the client matches order except SPOT, MARGIN, MMP, the venue order, amend except SPOT, MARGIN, MMP"},
		{"rules: {mine: {limit: 20/2s, match: {ops: algo}, key: family}}", "", "algo", "same"},
		{"/api/v5/trade/batch-orders,300/2s", "", "order-batch", "same"},
		{"GET /api/v5/trade/order,60/2s", "", "order-details", "same"},
		{"trade/order,60/2s\nws order,60/2s", "", "order", "looser it sustains 120 in 2s; trade/order and ws order share one budget"},
		{"GET /api/v5/public/funding-rate,20/2s", "", "funding-rate", "looser it sustains 20 in 2s"},
		{"https://www.okx.com/api/v5/market/candles?instId=X,40/2s", "", "candles", "same"},
		{"{extends: okx, rules: {positions: {limit: 3/s, match: {ops: order}}}}", "", "positions", "same"},
		{"GET /sapi/v1/margin/account: {weight: 5}", spot, "GET /sapi/v1/margin/account", "looser margin-account charges 10"},
		{"market/books,40/2s", "", "books", "same"},
		{"subscribe,481/1h", "", "session", "looser it sustains 481 in 1h"},
		{"session: {limit: 480/1h, per: ip, key: scope}", "", "session", "same"},
		{"POST /linear-swap-api/v1/swap_position_info,73/3s", "extends: htx", "read", "looser it sustains 73 in 3s"},
		{"GET /v5/order/realtime,50/s", "extends: bybit", "realtime", "same"},
		{"{extends: bybit, rules: {create: {scope_limits: {spot: 21}}}}", "extends: bybit", "create", "looser spot allows only 20/1s"},
		{"request-weight,6000/1m", spot, "request-weight", "same"},
		{"request-weight: {limit: 6000/1m, model: fixed}", spot, "request-weight", "looser it can let 12000 through in 1m"},
		{"request-weight: {limit: 100/1s, model: fixed, aligned: true}", spot, "request-weight", "same"},
		{"request-weight: {limit: 100/1m, cost: requests}", spot, "request-weight", "looser " + byRequests + "it sustains 20000 in 1m"},
		{"GET /api/v3/depth?limit=500,240/1m", spot, "request-weight", "same"},
		{"GET /api/v3/depth?limit=500,241/1m", spot, "request-weight", "looser " + byRequests + "it sustains 6025 in 1m"},
		{"POST /api/v3/order,50/10s", spot, "orders-10s", "same"},
		{"endpoint,weight\nGET /api/v3/trades,10", spot, "GET /api/v3/trades", "looser request-weight charges 25"},
		{"endpoint,weight\ndepth?limit=1000,60", spot, "depth?limit=1000", "tighter request-weight charges 50"},
		{"depth: {weight: 5}", spot, "depth", "same compared only without limit"},
		{"{extends: binance, calls: {depth: {weight: 5}}}", spot, "request-weight", "looser depth?limit=200 weighs 25, not 5"},
		{"order,60/2s\nalgos,20/2s", "", "algos", `extra no rule or endpoint has this name; did you mean "algo"?`},
	} {
		d, err := diff(t, test.profile, test.table)
		require.NoError(t, err, test.table)
		got := d.Rules[slices.IndexFunc(d.Rules, func(r Difference) bool { return r.Rule == test.rule })]
		assert.Equal(t, test.want, join(" ", got.Status, strings.Join(got.Reasons, "; ")), test.table)
	}
}

func TestVerdict(t *testing.T) {
	for rules, want := range map[string]string{
		"order: 60/2s": "pass", "order: 1/s": "pass", "balance: off": "pass",
		"balance: 11/2s": "fail", "cancel-algo: off": "fail",
	} {
		d, err := diff(t, "", "{extends: okx, rules: {"+rules+"}}")
		require.NoError(t, err)
		assert.Equal(t, want, d.Verdict, rules)
	}
}

var tables = []string{
	"order,60/2s\nsub-account,1000/2s",
	"# ours\nversion: 1\nrules:\n  Order: 60 per 2 seconds\n  sub_account: {limit: 1,000/2s}",
	`{"order": "60/2s", "sub-account": "1000/2s"}`,
	"\ufeffOur limits\r\n\r\nRule;Limit;Window\r\norder;60;2s\r\n;;\r\nsub-account;1,000;2 s\r\n",
	"\n# ours\nExported: Monday\nLimit\tEndpoint\tWindow ms\tNote\n60\tPOST /api/v5/trade/order\t2000\t\n1000\tsub-account\t2000\ta, b\n",
	"order, 60, 2s\nsub-account, \"1,000\", 2s\n",
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	want, err := diff(t, "", tables[0])
	require.NoError(t, err)
	for _, table := range tables[1:] {
		got, err := diff(t, "", table)
		require.NoError(t, err, table)
		assert.Equal(t, want, got, table)
	}
}

func TestTableMistakes(t *testing.T) {
	for table, want := range map[string]string{
		"":                             "names no rule or endpoint",
		"a,1/s":                        "names no rule or endpoint",
		"order,60":                     "client:1: limit: \"60\" has no time unit",
		"order,60/2s\namend":           `client:2: "amend" has no limit`,
		"order,1/s\nORDER,2/s":         "client:2: \"ORDER\" is given twice",
		"sub-account,1,000/2s":         "not a duration",
		"rule,limit\norder,1,000/2s":   "client:2: the line has more than 2 columns",
		"rule,limit,burst\norder,1/s,": `client:1: unknown column "burst"`,
		"rule,limit,rate":              "two columns give the limit",
		"order,1/s\n,1/s":              "client:2: the line names no rule",
		"order,\"1/s":                  "not valid CSV",
		"order: 0.5/s":                 "not a possible limit",
	} {
		_, err := diff(t, "", table)
		require.ErrorAs(t, err, new(*input.Error), table)
		assert.ErrorContains(t, err, want)
	}
}

func FuzzClient(f *testing.F) {
	for _, table := range tables {
		f.Add(table)
	}
	profile, err := limits.Load("okx")
	require.NoError(f, err)
	f.Fuzz(func(t *testing.T, table string) {
		client, err := parseClient("absent/client", []byte(table))
		if err == nil {
			_, err = Compare(client, profile, "okx")
		}
		if err != nil {
			require.ErrorAs(t, err, new(*input.Error))
		}
	})
}
