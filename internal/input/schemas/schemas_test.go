package schemas

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// format is a schema and the parser that it describes.
type format struct {
	text  []byte
	parse func(data []byte) error
}

var (
	plan    = format{Plan, func(data []byte) error { _, err := plans.Parse("f", data); return err }}
	profile = format{Profile, func(data []byte) error { _, err := limits.Parse("f", data); return err }}
)

func (f format) validate(t *testing.T, data []byte) error {
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(f.text))
	require.NoError(t, err)
	compiler := jsonschema.NewCompiler()
	require.NoError(t, compiler.AddResource("schema.json", document))
	schema, err := compiler.Compile("schema.json")
	require.NoError(t, err)
	root, err := input.ParseYAML("f", data)
	require.NoError(t, err)
	return schema.Validate(value(root))
}

// value returns n as an editor would see it.
func value(n *input.Node) any {
	list, object := []any{}, map[string]any{}
	for _, item := range n.Items {
		object[item.Key] = value(item)
		list = append(list, object[item.Key])
	}
	switch {
	case n.Kind == input.List:
		return list
	case n.Kind == input.Map:
		return object
	case n.Tag == "!!int", n.Tag == "!!float":
		return json.Number(n.Text)
	case n.Tag == "!!bool":
		return n.Text == "true"
	default:
		return n.Text
	}
}

func TestShippedFilesAreValid(t *testing.T) {
	for pattern, f := range map[string]format{"../../../plans/*/*.yaml": plan, "../../../limits/*/*.yaml": profile} {
		files, err := filepath.Glob(pattern)
		require.NoError(t, err)
		require.NotEmpty(t, files)
		for _, file := range files {
			data, err := os.ReadFile(file)
			require.NoError(t, err)
			assert.NoError(t, f.validate(t, data), file)
		}
	}
}

// A parser answers a word that is like none it knows with the list of those that it does.
func TestKeysAndWordsAreTheParsers(t *testing.T) {
	const stream, rule = "streams: [{%s}]", "{extends: okx, rules: {order: {%s}}}"
	for _, test := range []struct {
		format
		path, frame, text string
	}{
		{plan, "properties.@keys", "%s", "qqqq: 1"},
		{plan, "definitions.limiter.properties.@keys", "limiter: {%s}", "qqqq: 1"},
		{plan, "definitions.limiterKind.enum", "%s", "limiter: qqqq"},
		{plan, "definitions.stream.properties.@keys", stream, "qqqq: 1"},
		{plan, "definitions.stream.properties.op.enum", stream, "op: qqqq"},
		{plan, "definitions.stream.properties.via.enum", stream, "via: qqqq"},
		{plan, "definitions.stream.properties.arrivals.enum", stream, "arrivals: qqqq"},
		{plan, "definitions.selector.properties.@keys", stream, "instruments: {qqqq: 1}"},
		{plan, "definitions.selector.properties.type.enum", stream, "instruments: {type: qqqq}"},
		{plan, "definitions.expect.properties.@keys", "expect: {%s}", "qqqq: 1"},
		{profile, "properties.@keys", "%s", "qqqq: 1"},
		{profile, "definitions.rule.properties.@keys", rule, "qqqq: 1"},
		{profile, "definitions.rule.properties.model.enum", rule, "model: qqqq"},
		{profile, "definitions.rule.properties.per.enum", rule, "per: qqqq"},
		{profile, "definitions.rule.properties.key.enum", rule, "key: qqqq"},
		{profile, "definitions.rule.properties.cost.enum", rule, "cost: qqqq"},
		{profile, "definitions.match.properties.@keys", rule, "match: {qqqq: 1}"},
		{profile, "definitions.match.properties.size.enum", rule, "match: {size: qqqq}"},
		{profile, "definitions.op.enum", rule, "match: {ops: qqqq}"},
		{profile, "definitions.exempt.enum", rule, "match: {except: qqqq}"},
	} {
		var bad *input.Error
		require.ErrorAs(t, test.parse(fmt.Appendf(nil, test.frame, test.text)), &bad)
		var listed []string
		for _, word := range gjson.GetBytes(test.format.text, test.path).Array() {
			listed = append(listed, word.String())
		}
		assert.ElementsMatch(t, strings.Split(strings.TrimPrefix(bad.Remedy, "use one of "), ", "), listed, test.path)
	}
}

func TestSchemaAndParserAgreeOnValues(t *testing.T) {
	const top, stream, rule = "%s\nstreams: [{op: read, rate: max}]", "streams:\n- instruments: A-B\n  %s", "extends: okx\nrules:\n  order: %s"
	for _, test := range []struct {
		format
		frame     string
		good, bad []string
	}{
		{plan, top,
			[]string{"duration: 2 seconds", "duration: 1m30s", "connections: 10000", "sockets: 1000", "seed: 0", "expect: {p99.99: 1s, p95: 1ms, rejected: 0.5%, unknown: 0}"},
			[]string{"duration: 10", "connections: 10001", "sockets: 0", "version: 2", "expect: {p500: 1s}", "expect: {rejected: 5}", "limiter: {burst: 1}"}},
		{plan, stream,
			[]string{"rate: 60 / 2s", "rate: 60 per 2 seconds", "rate: 1,000/2s", "rate: 0.5/s", "rate: 150%", "rate: max\n  batch: 1000"},
			[]string{"rate: 60", "rate: 60/2", "rate: fast", "via: ws", "rate: max\n  batch: 1001", "rate: max\n  account: a-b"}},
		{profile, rule,
			[]string{"off", "40/2s", "{limit: 480/1h0m0s, code: 50011}"},
			[]string{"40", "90%", "{limit: max}", "{lead_limit: 10000001}", "{tiers: {1: 0}}"}},
	} {
		for i, text := range append(test.good, test.bad...) {
			data, good := fmt.Appendf(nil, test.frame, text), i < len(test.good)
			assert.Equal(t, good, test.parse(data) == nil, "the parser on %s", text)
			assert.Equal(t, good, test.validate(t, data) == nil, "the schema on %s", text)
		}
	}
}
