package clientlog

import (
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/input"
)

// maxLayouts bounds the sets of keys that are remembered.
const maxLayouts = 32

// objects takes JSON objects apart. Each may have keys of its own, though most repeat an earlier one's.
type objects struct {
	naming  *naming
	nested  []string // the names from --column that lead into an object, such as meta.ts
	names   []string
	items   []gjson.Result
	layouts []*layout
}

func (n *naming) nested() (paths []string) {
	for field := range fieldCount {
		if source := n.chosen[field]; strings.Contains(source, ".") {
			paths = append(paths, source)
		}
	}
	return paths
}

// readJSON reads an object from each line, starting with this one.
func (f *file) readJSON(line string) *input.Error {
	o := &objects{naming: f.naming, nested: f.naming.nested()}
	for ok := true; ok; line, ok = f.lines.nextFilled() {
		if f.line, line = f.lines.number, strings.TrimSpace(line); isComment(line) {
			f.skip()
			continue
		}
		if bad := o.split(line); bad != nil {
			return bad
		}
		keys, bad := o.layout(f)
		if bad != nil {
			return bad
		}
		var v values
		for i, field := range keys.fields {
			if field == unused {
				continue
			}
			switch item := &o.items[i]; item.Type {
			case gjson.String:
				v[field] = strings.TrimSpace(item.Str)
			case gjson.JSON:
				return input.Errorf("%.40q holds a list or an object, where the %s is expected", keys.names[i], field).Fix("name a plain value, as in --column %s=%.40s.KEY", field, squash(keys.names[i]))
			case gjson.Null:
			default:
				v[field] = item.Raw // as written: a float64 cannot hold a time in nanoseconds
			}
		}
		if bad := f.add(&v, keys.unit); bad != nil {
			return bad
		}
	}
	if f.line = f.lines.number; f.lines.err != nil {
		return f.lines.err
	}
	f.line = 0
	return f.naming.checkChosen(f.names)
}

func (o *objects) split(line string) *input.Error {
	if line[0] != '{' || tooDeep(line) || !gjson.Valid(line) {
		return input.Errorf("the line is not one valid JSON object").Fix("put each request on one line (jq -c does); look for NaN, a trailing comma, or a last line cut short")
	}
	o.names, o.items = o.names[:0], o.items[:0]
	gjson.Parse(line).ForEach(func(key, item gjson.Result) bool {
		o.names, o.items = append(o.names, key.Str), append(o.items, item)
		return len(o.names) <= maxColumns
	})
	if len(o.names) > maxColumns {
		return input.Errorf("the object has more than %d keys", maxColumns).Fix("leave out those that are not needed")
	}
	for _, path := range o.nested {
		if item := gjson.Get(line, path); item.Exists() && !slices.Contains(o.names, path) {
			o.names, o.items = append(o.names, path), append(o.items, item)
		}
	}
	return nil
}

// tooDeep spares gjson.Valid, which recurses, a line that could nest without end.
func tooDeep(line string) bool {
	const most = 10_000
	return len(line) > most && strings.Count(line, "[")+strings.Count(line, "{") > most
}

func (o *objects) layout(f *file) (*layout, *input.Error) {
	for _, known := range o.layouts {
		if slices.Equal(known.names, o.names) {
			return known, nil
		}
	}
	keys, bad := o.naming.layout(o.names)
	if bad != nil {
		return nil, bad
	}
	if missing := keys.missing(); missing != unused {
		bad := keys.lacks(missing)
		return nil, bad.Fix("%s, or leave out the lines that are not requests", bad.Remedy)
	}
	f.meet(keys)
	o.layouts = slices.Insert(o.layouts[:min(len(o.layouts), maxLayouts-1)], 0, keys)
	return keys, nil
}
