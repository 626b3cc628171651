package limits

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// blockStyle writes each key of a map on a line of its own.
const blockStyle yaml.Style = 0

// yamlMap builds a YAML map in the order in which its keys are set. Its methods leave out empty values.
type yamlMap struct{ *yaml.Node }

func newMap(style yaml.Style) yamlMap {
	return yamlMap{&yaml.Node{Kind: yaml.MappingNode, Style: style}}
}

func (m yamlMap) set(key string, value *yaml.Node) {
	if value != nil {
		m.Content = append(m.Content, text(key), value)
	}
}

func (m yamlMap) setText(key, value string) {
	if value != "" {
		m.set(key, text(value))
	}
}

// setUnless writes even an empty value, unless a reader would assume it.
func (m yamlMap) setUnless(key, value, assumed string) {
	if value != assumed {
		m.set(key, text(value))
	}
}

func (m yamlMap) setWhole(key string, value int) {
	if value != 0 {
		m.set(key, whole(value))
	}
}

func (m yamlMap) setIfTrue(key string, value bool) {
	if value {
		m.set(key, plain("true"))
	}
}

func (m yamlMap) unlessEmpty() *yaml.Node {
	if len(m.Content) == 0 {
		return nil
	}
	return m.Node
}

func plain(value string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: value} }

func whole(value int) *yaml.Node { return plain(strconv.Itoa(value)) }

func text(value string) *yaml.Node {
	node := &yaml.Node{}
	node.SetString(value)
	return node
}

// number writes v so that it reads back: never with exactly three decimals, which the reader refuses as ambiguous.
func number(v float64) *yaml.Node {
	digits := strconv.FormatFloat(v, 'f', -1, 64)
	_, decimals, _ := strings.Cut(digits, ".")
	if len(decimals) == 3 {
		digits += "0"
	}
	return plain(digits)
}

func textList(items []string) *yaml.Node { return listOf(items, text) }

func oneOrList(items []string) *yaml.Node {
	if len(items) == 1 {
		return text(items[0])
	}
	return textList(items)
}

func listOf[T any](items []T, node func(T) *yaml.Node) *yaml.Node {
	if len(items) == 0 {
		return nil
	}
	sequence := &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle}
	for _, item := range items {
		sequence.Content = append(sequence.Content, node(item))
	}
	return sequence
}

func figures[K ~string](values map[K]int) *yaml.Node {
	m := newMap(yaml.FlowStyle)
	for _, key := range slices.Sorted(maps.Keys(values)) {
		m.set(string(key), whole(values[key]))
	}
	return m.unlessEmpty()
}
