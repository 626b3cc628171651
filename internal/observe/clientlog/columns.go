package clientlog

import (
	"cmp"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/events"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
	"github.com/ratebench/ratebench/internal/venue/traffic"
)

var (
	transports = map[string]string{"rest": "rest", "http": "rest", "https": "rest", "ws": "ws", "wss": "ws", "websocket": "ws"}
	truths     = map[string]bool{
		"true": true, "t": true, "yes": true, "y": true, "1": true, "1.0": true,
		"false": false, "f": false, "no": false, "n": false, "0": false, "0.0": false,
	}
)

// readColumns adds what the other columns say to what the request itself did.
func (f *file) readColumns(e *events.Event, r *row) error {
	record, v := &e.Record, &r.values
	for _, field := range [...]field{fieldRequest, fieldID, fieldInstrument, fieldAccount, fieldIP, fieldConnection, fieldScope} {
		if bad := checkValue(field, v[field]); bad != nil {
			return bad
		}
	}
	record.IP = hideIfKey(v[fieldIP])
	record.Connection = hideIfKey(v[fieldConnection])
	record.Account = f.account(v[fieldAccount])
	if v[fieldAccount] == "" {
		record.Account = f.accountOfKey(v[fieldAPIKey])
	}
	if record.Scope == "" && v[fieldScope] != "" && (r.strict || r.ranks[fieldScope] > 0) {
		record.Scope = v[fieldScope]
	}
	if v[fieldVia] != "" {
		via := transports[strings.ToLower(v[fieldVia])]
		if via == "" && r.strict {
			return input.Errorf("unknown via %q", logtext.MaskName(v[fieldVia])).Fix("use rest or ws")
		}
		record.Via = cmp.Or(via, record.Via)
	}
	unnamed := f.readInstruments(record, r)
	e.Set(events.Unnamed, lacksInstrument(unnamed) && f.mayLackInstrument(e, r))
	if unnamed != nil && !e.Has(events.Unnamed) {
		return unnamed
	}
	if e.Has(events.SizeInBody) && len(record.Orders) > 1 {
		return nil
	}
	if bad := f.readOrder(e, r); bad != nil {
		e.Traits &^= events.Unnamed
		return bad
	}
	return unnamed
}

func checkValue(f field, text string) *input.Error {
	switch {
	case text == "":
	case len(text) > maxValue:
		return input.Errorf("the %s is longer than %d bytes", f, maxValue).
			Fix("check that the column holds what its name says, or ignore it with --column %s=", f)
	case !utf8.ValidString(text):
		return input.Errorf("the %s is neither UTF-8 nor UTF-16 text", f).Fix("save the file as UTF-8")
	}
	return nil
}

// hideIfKey returns a name, or its fingerprint if it looks like a key.
func hideIfKey(name string) string {
	const shortestKey = 16
	if len(name) >= shortestKey && logtext.LooksLikeKey(name) {
		return fingerprint(name)
	}
	return name
}

// account returns one spelling for all letter cases of a name, and "" for the default account.
func (im *importer) account(text string) string {
	if kept, met := im.accounts[text]; met || text == "" {
		return kept
	}
	name := hideIfKey(norm.NFC.String(strings.Clone(text)))
	lower := strings.ToLower(name)
	if lower == "default" {
		return ""
	}
	name = cmp.Or(im.accounts[lower], name)
	if len(im.accounts) < maxRemembered {
		im.accounts[lower], im.accounts[strings.Clone(text)] = name, name
	}
	return name
}

// accountOfKey takes the fingerprint of a key. The first key is the default account's. Any other may be of
// that account or not, and is named so that it is judged both ways.
func (im *importer) accountOfKey(key string) string {
	im.firstKey = cmp.Or(im.firstKey, key)
	if key == "" || key == im.firstKey {
		return ""
	}
	return "API " + strings.Replace(key, "-", " ", 1)
}

// readInstruments gives each order the venue's name for its instrument: the request's own, or else the column's.
func (f *file) readInstruments(record *history.Record, r *row) error {
	needed := f.venue.NeedsInstrument(record.Op, record.Endpoint)
	for i := range record.Orders {
		text := record.Orders[i].Instrument
		fromColumn := text == "" || strings.Contains(text, " ") // the stand-in for a number has a space
		if fromColumn {
			text = r.values[fieldInstrument]
		}
		if text == "" {
			record.Orders[i].Instrument = ""
			if needed {
				return errNoInstrument(record)
			}
			continue
		}
		found := f.venue.Instruments.Find(text)
		if fromColumn && strings.Contains(r.text, "_perpetual") {
			found = f.venue.Instruments.Perpetual(found)
		}
		if needed && !found.Possible {
			return f.impossibleInstrument(text, fromColumn && r.strict)
		}
		record.Orders[i].Instrument = found.ID
	}
	return nil
}

func errNoInstrument(record *history.Record) error {
	return &traffic.Uncharged{
		Kind: traffic.NoInstrument,
		What: "calls of " + cmp.Or(record.Endpoint, string(record.Op)) + " that name no instrument, though their limit is by instrument",
	}
}

// impossibleInstrument refuses a name that would get a budget of its own. In a table, a whole column is likely to be wrong.
func (f *file) impossibleInstrument(name string, inTable bool) error {
	bad := input.Errorf("%s can have no instrument named %q, and the name does not show which is meant",
		f.venue.Facts.Name, logtext.MaskName(name)).
		Fix("log the venue's own name or ccxt's symbol, or name another venue with --venue")
	if inTable {
		return fatalError{bad}
	}
	return bad
}

// readOrder reads the columns that describe a row's one order, or its several alike.
func (f *file) readOrder(e *events.Event, r *row) *input.Error {
	record, order := &e.Record, &e.Record.Orders[0]
	order.ID = cmp.Or(order.ID, r.values[fieldID])
	if !record.Op.CarriesOrders() {
		return nil
	}
	if bad := r.readFlag(fieldELPTaker, &order.ELPTaker); bad != nil {
		return bad
	}
	if bad := r.readFlag(fieldMMP, &order.MMP); bad != nil {
		return bad
	}
	return f.readSize(e, r)
}

// readFlag sets on if the row has the field and it is true.
func (r *row) readFlag(f field, on *bool) *input.Error {
	text := r.values[f]
	if text == "" {
		return nil
	}
	truth, known := truths[strings.ToLower(text)]
	if !known {
		return input.Errorf("%s is %q", f, logtext.MaskName(text)).Fix("use true or false")
	}
	*on = *on || truth
	return nil
}

func (f *file) readSize(e *events.Event, r *row) *input.Error {
	record, text := &e.Record, r.values[fieldOrders]
	forOneOrder := e.Has(events.ExactCall) && !record.Batch
	mayCountOtherThings := !r.strict && (forOneOrder || r.nameOf(fieldOrders) == "count")
	switch {
	case e.Has(events.SizeInBody) && record.Batch, mayCountOtherThings && !record.Batch:
		return nil
	case text == "" && record.Batch:
		record.Doubt = history.DoubtSize
		return nil
	case text == "":
		return nil
	}
	// A data frame writes 20.0 once a column has a gap.
	count, err := strconv.Atoi(strings.TrimSuffix(strings.TrimSuffix(text, ".00"), ".0"))
	if err != nil || count < 1 {
		return input.Errorf("orders is %q", logtext.MaskName(text)).Fix("give the number of orders in the request, from 1")
	}
	most := f.venue.MostOrders(record.Op)
	if forOneOrder {
		most = 1
	}
	if count > most {
		return input.Errorf("the row has %d orders, and its call takes %d", count, most).
			Fix("log each request as it was sent, or ignore the column with --column orders=")
	}
	record.Orders[0].Count = count
	record.Batch = record.Batch || count > 1
	record.Doubt = ""
	return nil
}
