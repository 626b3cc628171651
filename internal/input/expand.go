package input

import (
	"go.yaml.in/yaml/v3"
)

// expander turns the YAML library's nodes into Nodes, and counts what it has made against the bounds.
type expander struct {
	file  string
	nodes int
	text  int
}

func (e *expander) expand(y *yaml.Node, key string, depth int) (*Node, error) {
	e.nodes++
	e.text += len(key) + len(y.Value)
	if e.nodes > MaxNodes || depth > MaxDepth {
		return nil, Errorf("the document expands to more than %d values or %d levels", MaxNodes, MaxDepth).
			At(e.file, y.Line).Fix("nest fewer aliases")
	}
	if e.text > MaxText {
		return nil, Errorf("the document expands to more than %d MiB", MaxText>>20).At(e.file, y.Line).Fix("use fewer aliases")
	}
	n := &Node{Key: key, File: e.file, Line: y.Line}
	switch y.Kind {
	case yaml.AliasNode:
		return e.expand(y.Alias, key, depth+1)
	case yaml.SequenceNode:
		n.Kind = List
		for _, item := range y.Content {
			child, err := e.expand(item, key, depth+1)
			if err != nil {
				return nil, err
			}
			n.Items = append(n.Items, child)
		}
	case yaml.MappingNode:
		n.Kind = Map
		return n, e.expandMap(n, y, depth)
	default:
		n.Text, n.Tag = y.Value, y.ShortTag()
	}
	return n, nil
}

func (e *expander) expandMap(n *Node, y *yaml.Node, depth int) error {
	seen := map[string]int{} // the line of each key
	var merged []*Node
	for i := 0; i+1 < len(y.Content); i += 2 {
		key := y.Content[i]
		if key.Kind != yaml.ScalarNode {
			return Errorf("a key must be a plain word").At(e.file, key.Line).Fix("check for a missing key or doubled braces")
		}
		if splitAtComma(y, i) && len(n.Items) > 0 {
			last := n.Items[len(n.Items)-1]
			last.Text += "," + key.Value
			last.Tag = "!!str"
			continue
		}
		child, err := e.expand(y.Content[i+1], key.Value, depth+1)
		if err != nil {
			return err
		}
		child.Line = key.Line
		if key.ShortTag() == "!!merge" {
			merged = append(merged, child.List()...)
			continue
		}
		if first, twice := seen[fold(key.Value)]; twice {
			return child.Errorf("%.60q is given twice, first on line %d", key.Value, first).Fix("keep one")
		}
		seen[fold(key.Value)] = key.Line
		n.Items = append(n.Items, child)
	}
	return addMerged(n, merged, seen)
}

// addMerged gives n those keys of the merged maps that it has not seen.
func addMerged(n *Node, merged []*Node, seen map[string]int) error {
	for _, source := range merged {
		if source.Kind != Map {
			return source.Errorf("only a map can be merged with <<")
		}
		for _, child := range source.Items {
			if _, given := seen[fold(child.Key)]; !given {
				seen[fold(child.Key)] = child.Line
				n.Items = append(n.Items, child)
			}
		}
	}
	return nil
}

// splitAtComma says whether the key at i is the rest of the value before it: within braces,
// YAML reads "limit: 1,000/2s" as "limit: 1" and a key "000/2s" without a value.
func splitAtComma(y *yaml.Node, i int) bool {
	if i == 0 || y.Style&yaml.FlowStyle == 0 {
		return false
	}
	before, key, value := y.Content[i-1], y.Content[i], y.Content[i+1]
	if isAbsent(before) {
		before = y.Content[i-2] // itself the rest of a value
	}
	startsWithDigit := key.Value != "" && '0' <= key.Value[0] && key.Value[0] <= '9'
	rightAfterComma := key.Line == before.Line && key.Column == before.Column+len(before.Value)+1
	return isAbsent(value) && startsWithDigit && before.Kind == yaml.ScalarNode && rightAfterComma
}

func isAbsent(y *yaml.Node) bool { return y.Value == "" && y.ShortTag() == "!!null" }
