package logtext

import (
	"encoding/json"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
)

// maxDepth bounds nesting, since gjson.Valid recurses.
const maxDepth = 100

// Literal is an object or a list of objects in a line, as JSON, Python, JavaScript or Java prints one.
type Literal struct {
	Label string // the word before it, such as "RequestBody"
	Text  string // without the escapes of any string that it was in
	Cut   bool   // it is opened and not closed

	Start, End   int // in the line
	AfterAddress bool
}

// literalStart returns where the first "{" or "[{" is, or -1. A bracket alone is too common in logs to mean a list.
func literalStart(text string) int {
	brace := strings.IndexByte(text, '{')
	for brace >= 0 && opensSpan(text, brace) {
		next := strings.IndexByte(text[brace+1:], '{')
		if next < 0 {
			return -1
		}
		brace += 1 + next
	}
	if brace < 0 {
		return -1
	}
	before := strings.TrimRight(text[:brace], " \t\n")
	if strings.HasSuffix(before, "[") {
		return len(before) - 1
	}
	return brace
}

// opensSpan reports whether a brace opens the fields of a span of Rust's tracing, as in "request{method=POST}:".
// Those are plain key=value pairs.
func opensSpan(text string, brace int) bool {
	if brace == 0 || !isWordByte(text[brace-1]) {
		return false
	}
	end := brace + 1 + strings.IndexAny(text[brace+1:], "{}")
	return strings.HasPrefix(text[end:], "}:")
}

// cutLiteral reads the literal that text starts with.
func cutLiteral(text string) (l Literal, rest string) {
	if strings.HasPrefix(strings.TrimLeft(text, "[{ "), `\`) {
		unescaped, rest := unescape(text)
		l.Text, _, l.Cut = cutBalanced(unescaped)
		return l, rest
	}
	l.Text, rest, l.Cut = cutBalanced(text)
	return l, rest
}

// cutBalanced cuts text where its first bracket is closed.
func cutBalanced(text string) (literal, rest string, unclosed bool) {
	depth := 0
	for i := 0; i < len(text) && depth <= maxDepth; i++ {
		switch text[i] {
		case '"', '\'':
			i += quotedLength(text[i:]) - 1
		case '{', '[':
			depth++
		case '}', ']':
			depth--
			if depth == 0 {
				return text[:i+1], text[i+1:], false
			}
		}
	}
	return text, "", true
}

// quotedLength returns the length of the string that text starts with, quotes included, or of all text if it has no end.
func quotedLength(text string) int {
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case text[0]:
			return i + 1
		}
	}
	return len(text)
}

// unescape reads up to the double quote that ends a string of Go, JSON or nginx.
func unescape(text string) (unescaped, rest string) {
	var out strings.Builder
	for text != "" && text[0] != '"' {
		r, _, tail, err := strconv.UnquoteChar(text, '"')
		if err != nil {
			r, tail = rune(text[0]), text[1:]
		}
		out.WriteRune(r)
		text = tail
	}
	return out.String(), text
}

// ValidJSON is gjson.Valid, but safe for text of any depth.
func ValidJSON(text string) bool {
	const harmless = 10_000 // bytes, and so levels
	if len(text) > harmless {
		if _, _, unclosed := cutBalanced(text); unclosed {
			return false
		}
	}
	return gjson.Valid(text)
}

// JSON returns the literal as JSON. It reports false if it is cut short, by the logger too ("... 5 more items").
func (l Literal) JSON() (string, bool) {
	if l.Cut {
		return "", false
	}
	if gjson.Valid(l.Text) {
		return l.Text, true
	}
	converted := string(appendJSON(nil, l.Text))
	return converted, ValidJSON(converted)
}

func appendJSON(out []byte, text string) []byte {
	isKey := false  // the next word is
	var open []byte // the brackets that are not closed yet
	for text != "" {
		c, size := text[0], 1
		switch c {
		case ' ', '\t', '\n', '\r':
		case '{', '[':
			out = append(out, c)
			open = append(open, c)
			isKey = c == '{'
		case '}', ']':
			out = append(trimComma(out), c)
			open = open[:max(len(open)-1, 0)]
		case ',':
			out = append(out, c)
			isKey = len(open) > 0 && open[len(open)-1] == '{'
		case ':', '=':
			out = append(out, ':')
			isKey = false
		case '"', '\'':
			size = quotedLength(text)
			out = appendString(out, unquote(text[:size]))
		default:
			size = wordLength(text, isKey)
			out = appendWord(out, strings.TrimSpace(text[:size]), isKey)
		}
		text = text[size:]
	}
	return out
}

func trimComma(out []byte) []byte {
	if len(out) > 0 && out[len(out)-1] == ',' {
		return out[:len(out)-1]
	}
	return out
}

// wordLength measures a key or a value that has no quotes round it, such as None, Decimal('1.5') or <Side.BUY: 1>.
func wordLength(text string, isKey bool) int {
	depth := 0
	for i := range len(text) {
		c := text[i]
		switch {
		case c == '(' || c == '<':
			depth++
		case c == ')' || c == '>':
			depth--
		case depth > 0:
		case c == ',' || c == '}' || c == ']', isKey && (c == ':' || c == '='):
			return i
		}
	}
	return len(text)
}

func appendWord(out []byte, word string, isKey bool) []byte {
	switch {
	case isKey:
		return appendString(out, word)
	case word == "True", word == "true", word == "False", word == "false":
		return append(out, strings.ToLower(word)...)
	case word == "None", word == "null", word == "undefined":
		return append(out, "null"...)
	case strings.HasPrefix(word, "..."):
		return append(out, word...) // the logger left something out, so this must not become valid
	case strings.Trim(word, "-.0123456789") == "" && gjson.Valid(word):
		return append(out, word...)
	}
	return appendString(out, word)
}

func appendString(out []byte, text string) []byte {
	quoted, _ := json.Marshal(text) // any string encodes
	return append(out, quoted...)
}

// unquote removes the quotes round a string, and the backslashes before quotes in it.
func unquote(quoted string) string {
	text := strings.TrimSuffix(quoted[1:], quoted[:1])
	if !strings.Contains(text, `\`) {
		return text
	}
	return escapes.Replace(text)
}

var escapes = strings.NewReplacer(`\\`, `\`, `\"`, `"`, `\'`, `'`, `\n`, "\n")
