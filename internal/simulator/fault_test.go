package simulator

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAddFault(t *testing.T) {
	var o Options
	for _, text := range []string{
		"overload=5%", "Drop_Reply", "html=50%, on=all, after=2s, for=1s", "freeze=3s", "upgrade,after=0", "clock=-45s",
		"limit=110%,rule=order", "window=75%", "key=account", "split-transports", "batch-as-one", "no-limiter,rule=algo",
	} {
		require.Nil(t, o.AddFault(text), text)
	}
	assert.Equal(t, []Fault{
		{Kind: Overload, Share: 0.05}, {Kind: DropReply, Share: 1}, {Kind: HTML, Share: 0.5, All: true, After: 2 * time.Second, For: time.Second},
		{Kind: Freeze, After: time.Second, For: 3 * time.Second}, {Kind: Upgrade, For: time.Minute},
	}, o.Faults)
	assert.Equal(t, -45*time.Second, o.ClockOffset)
	assert.Equal(t, []Broken{
		{Rule: "order", Limit: 1.1}, {Window: 0.75}, {Key: "none"}, {SplitTransports: true}, {BatchAsOne: true}, {Rule: "algo", Off: true},
	}, o.Broken)
}

func TestAddFaultExplainsMistakes(t *testing.T) {
	for text, want := range map[string]string{
		"overlod":                `did you mean "overload"?`,
		"overload=0.05":          "not a percentage",
		"overload=101%":          "at most 100%",
		"overload=5%,timeout=5%": "repeat --fault",
		"overload,on=reads":      "orders, all",
		"freeze=1":               "has no unit",
		"freeze=1s,rule=order":   `no setting "rule"`,
		"limit":                  "not a percentage",
		"limit=0%":               "out of range",
		"key=family":             "account, instrument",
		"no-limiter=order":       "no-limiter,rule=NAME",
	} {
		var o Options
		err := o.AddFault(text)
		require.NotNil(t, err, text)
		assert.ErrorContains(t, err, want)
		assert.Zero(t, o, text)
	}
}
