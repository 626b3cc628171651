package clientlog

import (
	"cmp"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/limits"
)

// shape is all that a row says besides its time and ids. A log has few, and each row refers to one.
type shape struct {
	call
	file           int // from 1
	source         string
	account, scope string
	order          history.Order
	mostOrders     int
	route          uint32 // the same for shapes that can be in one request
}

type route struct {
	call
	account string
}

var (
	transports = map[string]string{"rest": "rest", "http": "rest", "https": "rest", "ws": "ws", "wss": "ws", "websocket": "ws"}
	truths     = map[string]bool{
		"true": true, "t": true, "yes": true, "y": true, "1": true, "1.0": true,
		"false": false, "f": false, "no": false, "n": false, "0": false, "0.0": false, "": false,
	}
)

// dropQueries cuts query strings down to their "?", since they differ from row to row and
// may hold a signature. An instrument or a scope that only a query gives is kept.
func (f *file) dropQueries(v *values) {
	for _, field := range [...]field{fieldOp, fieldEndpoint} {
		at := strings.IndexByte(v[field], '?')
		if at < 0 {
			continue
		}
		query, _, _ := strings.Cut(v[field][at+1:], " ")
		v[field] = v[field][:at+1]
		for pair := range strings.SplitSeq(query, "&") {
			name, value, _ := strings.Cut(pair, "=")
			if strings.EqualFold(name, "instType") {
				v[fieldScope] = cmp.Or(v[fieldScope], value)
			} else if v[fieldInstrument] == "" && slices.Contains(usualNames[fieldInstrument], squash(name)) {
				v[fieldInstrument], _ = url.QueryUnescape(value) // if it fails, the row has no instrument
			}
		}
	}
}

func checkValue(f field, text string) *input.Error {
	if len(text) > maxValue {
		return input.Errorf("the %s is longer than %d bytes", f, maxValue).Fix("check that the column holds what its name says, or ignore it with --column %s=", f)
	}
	if !utf8.ValidString(text) {
		return input.Errorf("the %s %q is neither UTF-8 nor UTF-16 text", f, text).Fix("save the file as UTF-8")
	}
	return nil
}

func (f *file) interpret(v values) (s shape, bad *input.Error) {
	for field := fieldOp; field < fieldCount; field++ {
		if bad := checkValue(field, v[field]); bad != nil {
			return s, bad
		}
		v[field] = strings.Clone(v[field])
	}
	s = shape{file: len(f.files), source: f.source, account: f.account(v[fieldAccount]), scope: v[fieldScope]}
	if bad := checkVenue(f.options.Others, v[fieldOp], v[fieldEndpoint]); bad != nil {
		return s, bad
	}
	if s.call, bad = findCall(f.options.Facts, v[fieldMethod], v[fieldOp], v[fieldEndpoint]); bad != nil {
		return s, bad
	}
	if other := f.options.Facts.OtherRead; other != nil && s.unknownRead != "" {
		s.endpoint, s.unknownRead = other(s.unknownRead), ""
	}
	if text := v[fieldVia]; text != "" {
		if s.via = transports[squash(text)]; s.via == "" {
			return s, input.Errorf("unknown via %q", text).Fix("use rest or ws")
		}
	}
	s.mostOrders = cmp.Or(f.profile.MaxBatch[s.op], maxOrders)
	if s.single || !isOrderEntry(s.op) {
		s.mostOrders = 1
	}
	if f.routes[route{s.call, s.account}] == 0 {
		f.routes[route{s.call, s.account}] = uint32(len(f.routes) + 1)
	}
	s.route = f.routes[route{s.call, s.account}]
	return s, f.readOrder(&s, &v)
}

func isOrderEntry(op limits.Op) bool { return op != limits.OpRead && op != limits.OpControl }

// account returns one spelling for all letter cases of a name, and "" for the default account.
func (f *file) account(name string) string {
	name = norm.NFC.String(name)
	lower := strings.ToLower(name)
	if lower == "default" {
		name, lower = "", ""
	}
	if _, met := f.accounts[lower]; !met {
		f.accounts[lower] = name
	}
	return f.accounts[lower]
}

func (f *file) readOrder(s *shape, v *values) (bad *input.Error) {
	o := &s.order
	if text := v[fieldInstrument]; text != "" {
		if o.Instrument, bad = f.instruments.find(text); bad != nil && isOrderEntry(s.op) {
			return bad
		}
	} else if isOrderEntry(s.op) && s.endpoint == "" { // a call that cancels everything names none
		return input.Errorf("the row has no instrument").Fix("log one with every %s, or say where it is with --column instrument=NAME", s.op)
	}
	if o.Count = 1; v[fieldOrders] != "" && isOrderEntry(s.op) {
		if o.Count, bad = readCount(v[fieldOrders], s.mostOrders); bad != nil {
			return bad
		}
	}
	if o.ELPTaker, bad = readTruth(fieldELPTaker, v); bad != nil {
		return bad
	}
	if o.MMP, bad = readTruth(fieldMMP, v); bad != nil {
		return bad
	}
	return f.readOutcome(o, v[fieldOutcome], strings.TrimSuffix(v[fieldCode], ".0"))
}

func readCount(text string, most int) (int, *input.Error) {
	// A data frame writes 20.0 once a column has a gap.
	count, err := strconv.Atoi(strings.TrimSuffix(strings.TrimSuffix(text, ".00"), ".0"))
	if err != nil || count < 1 {
		return 0, input.Errorf("orders is %q", text).Fix("give the number of orders in the request, from 1")
	}
	if count > most {
		return 0, input.Errorf("the row has %d orders, and its call takes %d", count, most).Fix("log each request as it was sent, or ignore the column with --column orders=")
	}
	return count, nil
}

func readTruth(f field, v *values) (bool, *input.Error) {
	truth, known := truths[strings.ToLower(v[f])]
	if !known {
		return false, input.Errorf("%s is %q", f, v[f]).Fix("use true or false")
	}
	return truth, nil
}

// readOutcome takes the log's word for it, or else goes by the code.
func (f *file) readOutcome(o *history.Order, word, code string) (bad *input.Error) {
	switch number, _ := strconv.Atoi(code); {
	case word != "":
		o.Outcome, bad = input.Choose("outcome", word, history.Accepted, history.Throttled, history.Rejected, history.Unknown, history.Unsent)
		if bad != nil {
			return bad.Fix("%s (--column outcome= ignores the column)", bad.Remedy)
		}
	case slices.Contains(f.options.Facts.Throttles, code):
		o.Outcome = history.Throttled
	case code == "0", code == "200":
		o.Outcome = history.Accepted
	case number >= 1000:
		o.Outcome = history.Rejected
	default:
		o.Outcome = history.Unknown // an HTTP status alone does not say
	}
	if o.Outcome != history.Accepted {
		o.Code = code
	}
	return nil
}
