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
	root, err := decodeDocument(file, text)
	if err != nil {
		return nil, err
	}
	if root.Kind == yaml.ScalarNode { // which a mistake can make of a whole file
		if mistake := commonMistakeIn(file, text); mistake != nil {
			return nil, mistake
		}
	}
	e := expander{file: file}
	return e.expand(root, "", 0)
}

// decodeDocument returns the root of the one document that text must hold.
func decodeDocument(file string, text []byte) (*yaml.Node, error) {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var first, second yaml.Node
	err := decoder.Decode(&first)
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
	return first.Content[0], nil
}

var jsonString = regexp.MustCompile(`"([^"\\]|\\.)*"`)

// requote rewrites a JSON string without the escapes that the YAML library refuses: \/ and surrogate pairs.
func requote(quoted []byte) []byte {
	var text string
	_ = json.Unmarshal(quoted, &text) // it is part of a valid document
	return strconv.AppendQuote(nil, text)
}

var yamlError = regexp.MustCompile(`(?s)^yaml: (?:line (\d+): )?(.*)$`)

// commonMistakes are marks that YAML refuses, or misreads, without saying that they are the cause.
var commonMistakes = []struct {
	pattern       *regexp.Regexp
	cause, remedy string
}{
	{regexp.MustCompile("(?m)^```"), "this line is a Markdown fence", "remove it"},
	{regexp.MustCompile(`(?m)^ *//`), "neither YAML nor JSON has // comments", "remove it, or start it with #"},
	{regexp.MustCompile(`(?m)^ *(-|[\w-]+:)?\x{a0}`), "this line has a no-break space, as text copied from a web page does",
		"type a plain space"},
	{regexp.MustCompile(`(?m)^ *\t\s*(- |[\w-]+:)`), "this line is indented with a tab", "indent with spaces"},
}

// commonMistakeIn returns an Error at the first of the commonMistakes that text has, or nil.
func commonMistakeIn(file string, text []byte) *Error {
	for _, mistake := range commonMistakes {
		if at := mistake.pattern.FindIndex(text); at != nil {
			line := 1 + bytes.Count(text[:at[0]], []byte("\n"))
			return Errorf("%s", mistake.cause).At(file, line).Fix("%s", mistake.remedy)
		}
	}
	return nil
}

func syntaxError(file string, text []byte, err error) *Error {
	if mistake := commonMistakeIn(file, text); mistake != nil {
		return mistake
	}
	line, cause := 0, err.Error()
	if m := yamlError.FindStringSubmatch(cause); m != nil {
		line, _ = strconv.Atoi(m[1])
		cause = m[2]
	}
	return Errorf("not valid YAML: %.200s", cause).At(file, line).Fix("check the quotes, brackets and indentation from this line on")
}
