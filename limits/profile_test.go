package limits_test

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/limits"
)

func parseProfile(t *testing.T, text string) *limits.Profile {
	p, err := limits.Parse("p", []byte(text))
	require.NoError(t, err)
	return p
}

// requireSurvivesBeingWritten returns the profile as it reads back.
func requireSurvivesBeingWritten(t *testing.T, p *limits.Profile) *limits.Profile {
	data, err := p.YAML()
	require.NoError(t, err)
	again, err := limits.Parse("profile.yaml", data)
	require.NoError(t, err, string(data))
	dataAgain, err := again.YAML()
	require.NoError(t, err)
	require.Equal(t, string(data), string(dataAgain))
	return again
}

func TestBuiltinsSurviveBeingWritten(t *testing.T) {
	for _, name := range append(limits.Builtins(), "none") {
		p, err := limits.Load(name)
		require.NoError(t, err)
		require.Equal(t, p, requireSurvivesBeingWritten(t, p))
		for _, rule := range p.Rules {
			assert.True(t, rule.Code != "" && rule.Source != "" && rule.Date != "", "%s %s states its code, source and date", name, rule.Name)
		}
	}
}

func TestProfileVersion1(t *testing.T) {
	yes := true
	want := &limits.Profile{
		Name: "every-key", Venue: "okx", FillRatio: 2.5, LeadInstruments: []string{"BTC-USDT-SWAP"}, MaxBatch: map[limits.Op]int{limits.OpOrder: 10},
		Rules: []limits.Rule{{
			Name: "desk", Limit: 1000, Window: 2 * time.Second, Model: limits.Sliding, RefusalsCount: &yes, LeadLimit: 4,
			Tiers: []limits.Tier{{From: 0.125, Limit: 1100}, {From: 2, Limit: 1500}},
			Match: limits.Match{Ops: []limits.Op{limits.OpOrder, limits.OpAmend}, Size: "batch", ELPTaker: true, Except: []string{"SPOT", "MMP"}},
			Per:   "account", Key: "family", Cost: "orders", Code: "50061", Source: "Our account manager", Date: "2026-11-03", Note: "Größer als üblich",
		}, {
			Name: "clock", Limit: 10, Window: time.Minute, Match: limits.Match{Ops: []limits.Op{limits.OpRead}, Endpoints: []string{"time"}},
			Per: "ip", Key: "scope", Cost: "requests",
		}},
	}
	p, err := limits.Load("testdata/v1.yaml")
	require.NoError(t, err)
	require.Equal(t, want, p)
	data, err := p.YAML()
	require.NoError(t, err)
	require.Equal(t, want, parseProfile(t, string(data)))
}

func TestExtends(t *testing.T) {
	p := parseProfile(t, `
extends: OKX
fill_ratio: 50
rules:
  Order: {limit: 30 per second, model: Sliding}
  sub_account: {limit: 2,500/2s}
  amend: {model: bucket}
  cancel: 40/2s
  elp-taker: off
`)
	order := p.Rule("order")
	assert.Equal(t, []any{30, time.Second, limits.Sliding, "family", "50011"}, []any{order.Limit, order.Window, order.Model, order.Key, order.Code})
	assert.Equal(t, 2, order.LeadLimit, "4 per 2 s is 2 per second")
	assert.Empty(t, order.Source, "the venue did not publish this figure")
	assert.Equal(t, 2500, p.LimitOf(p.Rule("sub-account")), "a limit that is given replaces the tiers")
	assert.Equal(t, 60, p.Rule("amend").Limit)
	assert.Equal(t, 40, p.Rule("cancel").Limit)
	assert.Nil(t, p.Rule("elp-taker"))
	assert.Equal(t, "okx", p.Venue)
}

func TestExtendsAFileBesideIt(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"firm.yaml": "{extends: okx, rules: {order: 40/2s}}",
		"desk.yaml": "{extends: firm.yaml, rules: {amend: 30/2s}}",
		"loop.yaml": "extends: loop.yaml",
	} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
	}
	p, err := limits.Load(filepath.Join(dir, "desk.yaml"))
	require.NoError(t, err)
	require.Equal(t, []any{"desk", 40, 30}, []any{p.Name, p.Rule("order").Limit, p.Rule("amend").Limit})
	_, err = limits.Load(filepath.Join(dir, "loop.yaml"))
	require.ErrorContains(t, err, "extends itself")
}

func TestProfileMistakes(t *testing.T) {
	const rules = "extends: okx\nrules:\n  "
	for text, want := range map[string]string{
		"name: x":                                   "p:1: the profile has no rules",
		"streams: []":                               "p:1: this is a plan",
		"version: 2":                                "upgrade ratebench",
		"extends: okex":                             `p:1: extends: "okex" is neither a built-in profile nor a file; did you mean "okx"?`,
		"rules: {order: 60/2s}":                     "add extends: okx",
		"extends: okx\nfill_ratio: 1,5":             "p:2: fill_ratio:",
		"extends: okx\nmax_batch: {orders: 5}":      `did you mean "order"?`,
		rules + "ordr: 1/s":                         `p:3: unknown rule "ordr"; did you mean "order"?`,
		rules + "order: 60":                         "p:3: order: \"60\" has no time unit",
		rules + "order: 2.5/s":                      "not a possible limit",
		rules + "order: 1/10us":                     "under a millisecond",
		rules + "order: {model: leaky}":             "use one of sliding, fixed, anchored, bucket",
		rules + "order: {match: {ops: []}}":         "would count nothing",
		rules + "order: {tiers: {1: 5, 1.0: 6}}":    "two tiers start at 1",
		rules + "order: {match: {endpoints: time}}": "would never count time, whose op is read",
		rules + "mine: {limit: 1/s, match: {ops: read, endpoints: candels}}": `did you mean "candles"?`,
		rules + `"\e": {limit: 1/s, match: {ops: read}}`:                     "not a usable name",
	} {
		_, err := limits.Parse("p", []byte(text))
		require.ErrorAs(t, err, new(*input.Error), text)
		assert.ErrorContains(t, err, want)
	}
}

// FuzzParse checks that a profile is either refused as bad input or can be kept in a run folder.
func FuzzParse(f *testing.F) {
	data, err := os.ReadFile("testdata/v1.yaml")
	require.NoError(f, err)
	f.Add(data)
	f.Add([]byte("{extends: okx, fill_ratio: 1.2340, rules: {order: off, algo: 1,000/1.001s}}"))
	f.Add([]byte(`rules: {"null": {limit: 1/31d, match: {ops: read}, code: "1.0", note: "a\n  b: #\t"}}`))
	f.Add([]byte(weighted))
	f.Add([]byte("calls: {a: {ws: a, limit: 1/s, key: scope, scope_limits: {x: 2}, reported: {used: U}}, b: {ws: b, limit: 2/s}}"))
	f.Fuzz(func(t *testing.T, data []byte) {
		// The folder does not exist, so that extends finds no relative path.
		p, err := limits.Parse("absent/profile.yaml", data)
		if err != nil {
			require.ErrorAs(t, err, new(*input.Error))
			return
		}
		requireSurvivesBeingWritten(t, p)
	})
}

// clearAll empties every exported slice and map that v leads to.
func clearAll(v reflect.Value) {
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			if v.Type().Field(i).IsExported() {
				clearAll(v.Field(i))
			}
		}
	case reflect.Slice:
		for i := range v.Len() {
			clearAll(v.Index(i))
		}
		v.Clear()
	case reflect.Map:
		v.Clear()
	}
}

func TestChangingALoadedBuiltinLeavesTheNextAlone(t *testing.T) {
	for _, name := range limits.Builtins() {
		before, err := builtin(t, name).YAML()
		require.NoError(t, err)
		clearAll(reflect.ValueOf(builtin(t, name)).Elem())
		if name == "binance" {
			parseProfile(t, "{extends: binance, rules: {orders-1d: off}}")
		}
		after, err := builtin(t, name).YAML()
		require.NoError(t, err)
		assert.Equal(t, string(before), string(after))
	}
}
