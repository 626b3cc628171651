package input

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"regexp"
	"strconv"

	"go.yaml.in/yaml/v3"
)

// Bounds on a document once its aliases are expanded.
const (
	MaxNodes = 200_000
	MaxDepth = 32
	MaxText  = 8 << 20 // bytes in all of its keys and values
)

// Kind is the shape of a Node.
type Kind int

// The shapes of a Node.
const (
	Scalar Kind = iota
	List
	Map
)

// Node is a YAML value that knows where it was written. Aliases and merges are already expanded.
type Node struct {
	Kind  Kind
	Key   string  // the key that it stands under; a list's items have the list's
	Text  string  // a scalar as written
	Tag   string  // a scalar's YAML type: !!str, !!int, !!float, !!bool, !!null...
	Items []*Node // a list's items, or a map's values in the order written
	File  string
	Line  int
}

// ParseYAML reads one YAML or JSON document from a file's bytes, in any encoding that Decode takes.
func ParseYAML(file string, data []byte) (*Node, error) {
	if len(data) > 2*MaxFileSize { // what Decode makes of a file of MaxFileSize is within this
		return nil, tooLarge(file)
	}
	text, err := Decode(file, data)
	if err != nil {
		return nil, err
	}
	if json.Valid(text) {
		text = jsonString.ReplaceAllFunc(text, requote)
	}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var document, second yaml.Node
	err = decoder.Decode(&document)
	if errors.Is(err, io.EOF) {
		return nil, Errorf("the file is empty").At(file, 0)
	}
	if err != nil {
		return nil, syntaxError(file, text, err)
	}
	err = decoder.Decode(&second)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, syntaxError(file, text, err)
	}
	if err == nil && second.Content[0].ShortTag() != "!!null" {
		return nil, Errorf("a second document starts here").At(file, second.Line).Fix("keep one to a file")
	}
	if document.Content[0].Kind == yaml.ScalarNode {
		if slip := slipIn(file, text); slip != nil {
			return nil, slip
		}
	}
	e := expander{file: file}
	return e.expand(document.Content[0], "", 0)
}

var jsonString = regexp.MustCompile(`"([^"\\]|\\.)*"`)

// requote rewrites a JSON string without the escapes that the YAML library refuses: \/ and surrogate pairs.
func requote(quoted []byte) []byte {
	var text string
	_ = json.Unmarshal(quoted, &text) // it is part of a valid document
	return strconv.AppendQuote(nil, text)
}

var yamlError = regexp.MustCompile(`(?s)^yaml: (?:line (\d+): )?(.*)$`)

// slips are marks that YAML refuses, or misreads, without saying that they are the cause.
var slips = []struct {
	pattern       *regexp.Regexp
	cause, remedy string
}{
	{regexp.MustCompile("(?m)^```"), "this line is a Markdown fence", "remove it"},
	{regexp.MustCompile(`(?m)^ *//`), "neither YAML nor JSON has // comments", "remove it, or start it with #"},
	{regexp.MustCompile(`(?m)^ *(-|[\w-]+:)?\x{a0}`), "this line has a no-break space, as text copied from a web page does",
		"type a plain space"},
	{regexp.MustCompile(`(?m)^ *\t\s*(- |[\w-]+:)`), "this line is indented with a tab", "indent with spaces"},
}

// slipIn returns an Error at the first of the slips that text has, or nil.
func slipIn(file string, text []byte) *Error {
	for _, slip := range slips {
		if at := slip.pattern.FindIndex(text); at != nil {
			return Errorf("%s", slip.cause).At(file, 1+bytes.Count(text[:at[0]], []byte("\n"))).Fix("%s", slip.remedy)
		}
	}
	return nil
}

func syntaxError(file string, text []byte, err error) *Error {
	if slip := slipIn(file, text); slip != nil {
		return slip
	}
	line, cause := 0, err.Error()
	if m := yamlError.FindStringSubmatch(cause); m != nil {
		line, _ = strconv.Atoi(m[1])
		cause = m[2]
	}
	return Errorf("not valid YAML: %.200s", cause).At(file, line).Fix("check the quotes, brackets and indentation from this line on")
}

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
	return isAbsent(value) && key.Value != "" && '0' <= key.Value[0] && key.Value[0] <= '9' &&
		before.Kind == yaml.ScalarNode && key.Line == before.Line && key.Column == before.Column+len(before.Value)+1
}

func isAbsent(y *yaml.Node) bool { return y.Value == "" && y.ShortTag() == "!!null" }

func (e *expander) expandMap(n *Node, y *yaml.Node, depth int) error {
	seen := map[string]int{}
	var merged []*Node
	for i := 0; i+1 < len(y.Content); i += 2 {
		key := y.Content[i]
		if key.Kind != yaml.ScalarNode {
			return Errorf("a key must be a plain word").At(e.file, key.Line).Fix("check for a missing key or doubled braces")
		}
		if splitAtComma(y, i) && len(n.Items) > 0 {
			n.Items[len(n.Items)-1].Text += "," + key.Value
			n.Items[len(n.Items)-1].Tag = "!!str"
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
