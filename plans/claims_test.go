package plans_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/plans"
)

const beforeClaims = "streams:\n  - {name: singles, instruments: BTC-USDT, rate: 200%}\nclaims:\n"

func TestClaimsAreRead(t *testing.T) {
	p, err := plans.Parse("p.yaml", []byte(beforeClaims+"  - {name: it, kind: Limit, rules: order, streams: [singles]}"))
	require.NoError(t, err)
	assert.Equal(t, []plans.Claim{{Name: "it", Kind: plans.ClaimLimit, Rules: []string{"order"}, Streams: []string{"singles"},
		Line: 4}}, p.Claims)
}

func TestBadClaimsAreRefusedWithTheirLine(t *testing.T) {
	const good = "{name: it, kind: limit, rules: order, streams: singles}"
	for claims, want := range map[string]string{
		"  name: it":                "must be a list",
		"- it":                      "must be a map",
		"- {kind: limit}":           "has no name",
		"- {name: it}":              "has no kind",
		"- {name: it, kind: limt}":  "limit",
		"- {name: it, kind: limit}": "names no rule",
		"- {name: it, kind: limit, rules: order}":                  "names no stream",
		"- {name: it, kind: limit, rules: [a, b]}":                 "is about one rule",
		"- {name: it, kind: limit, rules: order, streams: single}": `no stream "single"`,
		"  [" + good + ", " + good + "]":                           "also named",
	} {
		_, err := plans.Parse("p.yaml", []byte(beforeClaims+claims))
		require.ErrorContains(t, err, want)
		assert.Regexp(t, `p\.yaml:[34]`, err.Error())
	}
}
