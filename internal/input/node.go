package input

import (
	"maps"
	"math"
	"slices"
	"strings"
	"time"
)

// Errorf returns an Error at n's line.
func (n *Node) Errorf(format string, args ...any) *Error {
	return Errorf(format, args...).At(n.File, n.Line)
}

// Wrap places err at n's line and names n's key in it. It returns nil for nil.
func (n *Node) Wrap(err *Error) error {
	if err == nil {
		return nil
	}
	err.Cause = n.Key + ": " + err.Cause
	return err.At(n.File, n.Line)
}

// Get returns a map's value under key, in any letter case, or nil.
func (n *Node) Get(key string) *Node {
	if n.Kind == Map {
		for _, item := range n.Items {
			if fold(item.Key) == fold(key) {
				return item
			}
		}
	}
	return nil
}

// List returns a list's items. Any other value counts as a list of one.
func (n *Node) List() []*Node {
	if n.Kind == List {
		return n.Items
	}
	return []*Node{n}
}

// Reader takes the value of one key.
type Reader func(*Node) error

// Fields maps the keys that a map may have to their readers.
type Fields map[string]Reader

// Each calls read for every value of a map.
func (n *Node) Each(read Reader) error {
	if n.Kind != Map {
		return n.Errorf("%s must be a map", orDocument(n.Key)).Fix("write it as lines of key: value")
	}
	for _, item := range n.Items {
		if err := read(item); err != nil {
			return err
		}
	}
	return nil
}

func orDocument(key string) string {
	if key == "" {
		return "the document"
	}
	return key
}

// Read hands each value of a map to its reader, in the order written. A key without one is an error.
func (n *Node) Read(fields Fields) error {
	keys := slices.Sorted(maps.Keys(fields))
	return n.Each(func(item *Node) error {
		key, err := Choose("key", item.Key, keys...)
		if err != nil {
			return err.At(item.File, item.Line)
		}
		return fields[key](item)
	})
}

// Parsed reads a scalar with parse.
func Parsed[T any](dst *T, parse func(string) (T, *Error)) Reader {
	return func(n *Node) error {
		if n.Kind != Scalar {
			return n.Errorf("%s takes a single value", n.Key).Fix("remove the list or map")
		}
		if n.Tag == "!!null" {
			return n.Errorf("%s has no value", n.Key).Fix("give one, or remove the key")
		}
		value, err := parse(strings.TrimSpace(n.Text))
		if err == nil {
			*dst = value
		}
		return n.Wrap(err)
	}
}

// String reads any scalar as text.
func String(dst *string) Reader {
	return Parsed(dst, func(text string) (string, *Error) { return text, nil })
}

// Bool reads true or false, yes or no, on or off.
func Bool(dst *bool) Reader {
	return Parsed(dst, func(text string) (bool, *Error) {
		word, err := Choose("value", text, "true", "false", "yes", "no", "on", "off")
		return word == "true" || word == "yes" || word == "on", err
	})
}

// Int reads a whole number from lo to hi.
func Int[T int | int64](dst *T, lo, hi T) Reader {
	return Parsed(dst, func(text string) (T, *Error) {
		value, err := Number(text)
		if err == nil && (value != math.Trunc(value) || value < float64(lo) || value > float64(hi)) {
			err = Errorf("%s is out of range", text).Fix("use a whole number from %d to %d", lo, hi)
		}
		return T(value), err
	})
}

// Span reads a duration.
func Span(dst *time.Duration) Reader { return Parsed(dst, Duration) }

// Enum reads one of choices.
func Enum[T ~string](dst *T, choices ...T) Reader {
	return Parsed(dst, func(text string) (T, *Error) { return Choose("value", text, choices...) })
}

// Many reads a list, or one value as a list of one, replacing what dst held.
func Many[T any](dst *[]T, reader func(*T) Reader) Reader {
	return func(n *Node) error {
		*dst = make([]T, len(n.List()))
		for i, item := range n.List() {
			if err := reader(&(*dst)[i])(item); err != nil {
				return err
			}
		}
		return nil
	}
}

// CheckVersion refuses a document whose version is newer than known. Call it before Read,
// so that a newer file is reported as that and not by its first unknown key. No version means 1.
func (n *Node) CheckVersion(known int) error {
	field := n.Get("version")
	if field == nil {
		return nil
	}
	var version int
	if err := Int(&version, 1, math.MaxInt32)(field); err != nil {
		return err
	}
	if version > known {
		return field.Errorf("this file has format version %d, and this ratebench knows up to %d", version, known).Fix("upgrade ratebench")
	}
	return nil
}

// Skip is the Reader of a key that is taken elsewhere.
func Skip(*Node) error { return nil }
