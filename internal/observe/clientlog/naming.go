package clientlog

import (
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
)

// column is what a CSV column, a JSON key, a key=value pair or a pattern's group stands for.
type column struct {
	name, squashed string
	field          field
	rank           uint8         // its place in usualNames; 0 if --column chose it
	unit           time.Duration // of a time, if the name or --column gives one
	filter         int           // its place among those of --where, or -1
	noted          bool          // it is among file.names
	secret         bool
	parameter      bool // it has the name of a parameter that decides what some call costs
}

// naming says which field a name stands for.
type naming struct {
	chosen map[field]string  // by --column; empty to do without
	known  map[string]column // by squashed name
	unit   time.Duration     // of the time, if --column gives it, as time_ms=NAME does
}

func newNaming(flags []string) (*naming, error) {
	n := &naming{chosen: map[field]string{}, known: map[string]column{}}
	for _, flag := range flags {
		if bad := n.choose(flag); bad != nil {
			return nil, bad
		}
	}
	for f := range fieldCount {
		if _, chosen := n.chosen[f]; !chosen {
			n.addUsual(f)
		}
	}
	for f := range fieldCount {
		source := logtext.Squash(n.chosen[f])
		if source == "" {
			continue
		}
		if other, taken := n.known[source]; taken && n.chosen[other.field] != "" {
			return nil, input.Errorf("--column gives %q to both %s and %s", n.chosen[f], other.field, f).Fix("keep one")
		}
		n.known[source] = column{field: f}
	}
	return n, nil
}

func (n *naming) choose(flag string) *input.Error {
	name, source, ok := strings.Cut(flag, "=")
	if !ok {
		return input.Errorf("--column %.60q has no \"=\"", flag).Fix("write it as time=sent_at: our field, then your column")
	}
	f, unit, bad := parseField("--column", name)
	if bad != nil {
		return bad
	}
	if other := unitOf(source); unit != 0 && other != 0 && other != unit {
		return input.Errorf("--column %.60q names two different units", flag).Fix("write time=NAME to go by the column's")
	}
	if _, twice := n.chosen[f]; twice {
		return input.Errorf("--column gives %s twice", f).Fix("keep one")
	}
	n.chosen[f] = strings.TrimSpace(source)
	n.unit = max(n.unit, unit)
	return nil
}

func (n *naming) addUsual(f field) {
	for rank, name := range usualNames[f] {
		c := column{field: f, rank: uint8(rank)}
		n.known[logtext.Squash(name)] = c
		if f == fieldTime {
			for suffix := range timeSuffixes {
				n.known[name+suffix] = c
			}
		}
	}
}

// column returns what a name stands for, --where aside.
func (n *naming) column(name string) column {
	squashed := logtext.Squash(name)
	c, known := n.known[squashed]
	if !known {
		c.field = unused
	}
	c.name = strings.Clone(name)
	c.squashed = strings.Clone(squashed)
	c.filter = -1
	c.secret = logtext.NamesSecret(name)
	if c.field == fieldTime {
		c.unit = n.unit
		if c.unit == 0 {
			c.unit = unitOf(name)
		}
	}
	return c
}

// hasAny reports whether one of the names stands for one of the fields.
func (n *naming) hasAny(names []string, fields ...field) bool {
	return slices.ContainsFunc(names, func(name string) bool { return slices.Contains(fields, n.column(name).field) })
}

// nested returns the names from --column that may lead into a JSON object, such as meta.ts.
func (n *naming) nested() (paths []string) {
	for f := range fieldCount {
		if strings.Contains(n.chosen[f], ".") {
			paths = append(paths, n.chosen[f])
		}
	}
	return paths
}

// checkChosen returns an error if --column names something that is not among the names.
func (n *naming) checkChosen(names []string) *input.Error {
	for f := range fieldCount {
		if source := n.chosen[f]; source != "" && !containsName(names, source) {
			return input.Errorf("--column %s=%s: the file has no such column", f, source).Fix("it has %s", listNames(names))
		}
	}
	return nil
}

func containsName(names []string, name string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return logtext.Squash(other) == logtext.Squash(name) })
}

// listNames words the names of columns for a message.
func listNames(names []string) string {
	const most = 20
	var shown []string
	for _, name := range names[:min(len(names), most)] {
		shown = append(shown, logtext.MaskName(name))
	}
	if len(shown) == 0 {
		return "none"
	}
	return strings.Join(shown, ", ")
}
