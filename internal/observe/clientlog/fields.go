package clientlog

import (
	"cmp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/ratebench/ratebench/internal/input"
)

// field is something that a log can say of a request.
type field int

const (
	fieldTime field = iota
	fieldDate
	fieldRequest
	fieldID
	// The fields from here on make up a shape.
	fieldOp
	fieldEndpoint
	fieldMethod
	fieldInstrument
	fieldOrders
	fieldVia
	fieldAccount
	fieldELPTaker
	fieldMMP
	fieldScope
	fieldOutcome
	fieldCode
	fieldCount

	unused field = -1
)

// values is one row's text, by field.
type values [fieldCount]string

// usualNames lists each field's own name, then others that can mean nothing else, squashed.
var usualNames = [fieldCount][]string{
	fieldTime:       {"time", "timestamp", "ts", "t", "datetime", "sent", "sentat", "senttime", "sendtime", "unix", "unixtime", "epoch"},
	fieldDate:       {"date"},
	fieldRequest:    {"request", "requestid", "reqid", "batchid"},
	fieldID:         {"client_id", "clordid", "clientorderid"},
	fieldOp:         {"op", "operation", "action", "call"},
	fieldEndpoint:   {"endpoint", "path", "url", "uri"},
	fieldMethod:     {"method", "httpmethod"},
	fieldInstrument: {"instrument", "instid", "inst", "instrumentid", "symbol", "contractcode", "pair"},
	fieldOrders:     {"orders", "ordercount", "numorders", "norders", "batchsize", "count"},
	fieldVia:        {"via", "transport"},
	fieldAccount:    {"account", "subaccount", "subacct", "accountid"},
	fieldELPTaker:   {"elp_taker", "elp", "iselptakeraccess", "rpitakeraccess"},
	fieldMMP:        {"mmp"},
	fieldScope:      {"scope"},
	fieldOutcome:    {"outcome"},
	fieldCode:       {"code", "scode", "errorcode", "errcode"},
}

func (f field) String() string { return usualNames[f][0] }

// timeSuffixes are what a time column's name may end with, and the unit that it then gives.
var timeSuffixes = map[string]time.Duration{
	"utc": 0, "iso": 0, "s": time.Second, "sec": time.Second, "seconds": time.Second, "ms": time.Millisecond, "millis": time.Millisecond,
	"us": time.Microsecond, "µs": time.Microsecond, "micros": time.Microsecond, "ns": time.Nanosecond, "nanos": time.Nanosecond,
}

func notAlphanumeric(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }

// squash makes instId, INST_ID and "Inst Id" one name.
func squash(name string) string {
	return strings.Join(strings.FieldsFunc(strings.ToLower(name), notAlphanumeric), "")
}

// unitOf returns the unit that a name such as time_ms or "Elapsed (s)" ends with, or 0.
func unitOf(name string) time.Duration {
	words := strings.FieldsFunc(strings.ToLower(name), notAlphanumeric)
	if len(words) < 2 {
		return 0
	}
	return timeSuffixes[words[len(words)-1]]
}

// naming says which field a column's name stands for.
type naming struct {
	chosen map[field]string // by --column; empty to do without
	fields map[string]field
	unit   time.Duration // of the time, if --column gives it, as time_ms=NAME does
}

func newNaming(columns []string) (*naming, error) {
	n := &naming{chosen: map[field]string{}, fields: map[string]field{}}
	var own []string
	for f := range fieldCount {
		own = append(own, f.String())
	}
	for _, column := range columns {
		name, source, ok := strings.Cut(column, "=")
		if !ok {
			return nil, input.Errorf("--column %.60q has no \"=\"", column).Fix("write it as time=sent_at: our field, then your column")
		}
		if unit := unitOf(name); unit != 0 && timeSuffixes[strings.TrimPrefix(squash(name), fieldTime.String())] == unit {
			if other := unitOf(source); other != 0 && other != unit {
				return nil, input.Errorf("--column %.60q names two different units", column).Fix("write time=NAME to go by the column's")
			}
			name, n.unit = fieldTime.String(), unit
		}
		name, bad := input.Choose("--column field", name, own...)
		if bad != nil {
			return nil, bad
		}
		f := field(slices.Index(own, name))
		if _, twice := n.chosen[f]; twice {
			return nil, input.Errorf("--column gives %s twice", f).Fix("keep one")
		}
		n.chosen[f] = strings.TrimSpace(source)
	}
	for f := range fieldCount {
		if _, chosen := n.chosen[f]; !chosen {
			n.addUsual(f)
		}
	}
	for f := range fieldCount {
		if source := squash(n.chosen[f]); source != "" {
			if other, taken := n.fields[source]; taken && n.chosen[other] != "" {
				return nil, input.Errorf("--column gives %q to both %s and %s", n.chosen[f], other, f).Fix("keep one")
			}
			n.fields[source] = f
		}
	}
	return n, nil
}

func (n *naming) addUsual(f field) {
	for _, name := range usualNames[f] {
		if n.fields[squash(name)] = f; f == fieldTime {
			for suffix := range timeSuffixes {
				n.fields[name+suffix] = f
			}
		}
	}
}

func (n *naming) field(name string) field {
	if f, known := n.fields[squash(name)]; known {
		return f
	}
	return unused
}

// layout is what each column of a header, or each key of an object, holds.
type layout struct {
	names  []string
	fields []field
	unit   time.Duration // of the time column, if its name or --column says
}

// layout assigns the columns. Of two for one field, the one with the field's own name wins,
// except for the time: a log may hold when a request was made, sent and answered.
func (n *naming) layout(names []string) (*layout, *input.Error) {
	l, squashed := &layout{fields: make([]field, len(names))}, make([]string, len(names))
	for i, name := range names {
		l.names, l.fields[i], squashed[i] = append(l.names, strings.Clone(name)), n.field(name), squash(name)
	}
	for f := range fieldCount {
		own := slices.Index(squashed, squash(f.String()))
		first := -1
		for i, name := range names {
			switch {
			case l.fields[i] != f:
			case f != fieldTime && own >= 0 && l.fields[own] == f && squashed[i] != squashed[own]:
				l.fields[i] = unused
			case first < 0:
				first = i
			case squashed[i] == squashed[first]:
				return nil, input.Errorf("there are two columns named %.40q", name).Fix("rename one")
			default:
				return nil, input.Errorf("both %.40q and %.40q could be the %s", names[first], name, f).Fix("choose one, as in --column %s=%.40s", f, squashed[i])
			}
		}
		if f == fieldTime && first >= 0 {
			l.unit = cmp.Or(n.unit, unitOf(names[first]))
		}
	}
	return l, nil
}

func (l *layout) has(fields ...field) bool {
	return slices.ContainsFunc(l.fields, func(f field) bool { return slices.Contains(fields, f) })
}

// missing returns the first of the fields that every request needs and l lacks, or unused.
func (l *layout) missing() field {
	switch {
	case !l.has(fieldTime, fieldDate):
		return fieldTime
	case !l.has(fieldOp, fieldEndpoint, fieldMethod):
		return fieldOp
	}
	return unused
}

func (l *layout) lacks(f field) *input.Error {
	return input.Errorf("nothing here gives the %s, among %.200q", f, strings.Join(l.names, ", ")).Fix("say which does with --column %s=NAME", f)
}

// checkChosen returns an error if --column names something that is not among the names.
func (n *naming) checkChosen(names []string) *input.Error {
	for f := range fieldCount {
		if source := n.chosen[f]; source != "" && !slices.ContainsFunc(names, func(name string) bool { return squash(name) == squash(source) }) {
			return input.Errorf("--column %s=%s: the file has no such column", f, source).Fix("it has %.200q", strings.Join(names, ", "))
		}
	}
	return nil
}
