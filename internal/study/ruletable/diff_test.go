package ruletable

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/input"
	okx "github.com/ratebench/ratebench/internal/venue/okx/client"
	"github.com/ratebench/ratebench/limits"
)

func diff(t *testing.T, profileText, table string) (*Diff, error) {
	profile, err := limits.Parse("venue", []byte(cmp.Or(profileText, "extends: okx")))
	require.NoError(t, err)
	client, err := parseClient("absent/client", []byte(table))
	if err != nil {
		return nil, err
	}
	return Compare(client, profile, okx.Facts.Calls)
}

func TestOneRule(t *testing.T) {
	const bucket, lead = "{extends: okx, rules: {order: {model: bucket}}}", "{extends: okx, lead_instruments: A-B}"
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
			_, err = Compare(client, profile, okx.Facts.Calls)
		}
		if err != nil {
			require.ErrorAs(t, err, new(*input.Error))
		}
	})
}
