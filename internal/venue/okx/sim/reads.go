package sim

import (
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/limits"
)

// query is a read being answered.
type query struct {
	params
	account    string
	instrument *instrument // nil unless instId is given
	now        time.Time
	data       []byte
}

// reads holds the handlers, by the profile's name for the endpoint.
var reads = map[string]func(*dialect, *query){
	"order-details":       (*dialect).orderDetails,
	"orders-pending":      (*dialect).ordersPending,
	"algo-pending":        (*dialect).algoPending,
	"account-rate-limit":  (*dialect).accountRateLimit,
	"account-config":      (*dialect).accountConfig,
	"balance":             (*dialect).balance,
	"account-instruments": (*dialect).accountInstruments,
	"currencies":          (*dialect).currencyList,
	"instruments":         (*dialect).instrumentList,
	"time":                (*dialect).serverTime,
	"price-limit":         (*dialect).priceLimit,
	"mark-price":          (*dialect).markPrice,
	"ticker":              (*dialect).ticker,
}

// readQuery finds the keys of a read's budget.
func (d *dialect) readQuery(c *simulator.Call, r *client) {
	for name, values := range r.query {
		r.params.fields = append(r.params.fields, field{name, values[0]})
	}
	if endpoint := r.call.Endpoint; endpoint == "instruments" || endpoint == "account-instruments" {
		c.Request.Scope = r.params.choice("instType", instrumentTypes...)
	}
	if id := r.params.get("instId"); id != "" {
		if c.Add(limits.Order{Instrument: id}, ""); d.byID[id] == nil {
			refuse(c, http.StatusOK, "51001")
		}
	}
}

func (d *dialect) answerRead(c *simulator.Call, r *client) {
	q := &query{params: r.params, account: c.Request.Account, instrument: d.byID[r.params.get("instId")], now: c.Now, data: r.data}
	reads[r.call.Endpoint](d, q)
	switch r.data = q.data; q.code {
	case "":
	case "50014", "51000":
		c.Refuse(http.StatusBadRequest, q.code, q.message)
	default:
		c.Refuse(http.StatusOK, q.code, q.message)
	}
}

func (q *query) ts() string { return itoa(q.now.UnixMilli()) }

func (d *dialect) serverTime(q *query) { q.data = object(q.data, "ts", q.ts()) }

// selected returns the instruments of the type, family and name that q asks for.
func (d *dialect) selected(q *query, types ...string) []*instrument {
	q.need("instType")
	wanted := q.choice("instType", types...)
	return slices.DeleteFunc(slices.Clone(d.instruments), func(i *instrument) bool {
		return i.Type != wanted && (wanted != "MARGIN" || !i.spot()) ||
			!q.allows("instFamily", i.Family) || !q.allows("uly", i.underlying) || !q.allows("instId", i.ID)
	})
}

// instrumentsAsked returns the instruments that a listing call asks for.
func (d *dialect) instrumentsAsked(q *query) []*instrument {
	q.present(q.get("instType") != "OPTION" || q.has("instFamily") || q.has("uly"), "instFamily")
	return d.selected(q, instrumentTypes...)
}

func (d *dialect) instrumentList(q *query) {
	for _, i := range d.instrumentsAsked(q) {
		q.data = append(separate(q.data), i.encodedRow(q.get("instType"))...)
	}
}

// longShort says whether an account keeps long and short positions apart.
func (d *dialect) longShort(string) bool { return d.options.Account.LongShort }

func (d *dialect) markPrice(q *query) {
	for _, i := range d.selected(q, "MARGIN", "SWAP", "FUTURES", "OPTION") {
		bid, _ := d.host.Quote(i.Listing, q.now)
		q.data = object(q.data, "instType", q.get("instType"), "instId", i.ID, "markPx", i.Format(bid), "ts", q.ts())
	}
}

func (d *dialect) priceLimit(q *query) {
	if q.need("instId"); !q.ok() {
		return
	}
	i := q.instrument
	buy, sell := d.band(i, q.now)
	q.data = members(append(q.data, '{'), "instType", i.Type, "instId", i.ID, "buyLmt", i.Format(buy), "sellLmt", i.Format(sell), "ts", q.ts())
	q.data = append(q.data, `,"enabled":true}`...)
}

func (d *dialect) ticker(q *query) {
	if q.need("instId"); !q.ok() {
		return
	}
	i := q.instrument
	bidPrice, askPrice := d.host.Quote(i.Listing, q.now)
	bid, ask := i.Format(bidPrice), i.Format(askPrice)
	q.data = object(q.data, "instType", i.Type, "instId", i.ID, "last", bid, "lastSz", i.MinSize.String(),
		"bidPx", bid, "bidSz", "1000", "askPx", ask, "askSz", "1000", "open24h", bid, "high24h", ask, "low24h", bid,
		"vol24h", "0", "volCcy24h", "0", "sodUtc0", bid, "sodUtc8", bid, "ts", q.ts())
}

func uid(account string) string {
	n, _ := strconv.ParseInt(account, 10, 64) // the default account is the main one, 0
	return itoa(700000000000000000 + n)
}

func (d *dialect) accountRateLimit(q *query) {
	profile, limit, next, ratio := d.options.Enforce, "1000", "", ""
	if rule := profile.Rule("sub-account"); rule != nil {
		limit = itoa(int64(profile.LimitOf(rule)))
	}
	if profile.FillRatio > 0 {
		next, ratio = limit, amount(profile.FillRatio)
	}
	q.data = object(q.data, "accRateLimit", limit, "nextAccRateLimit", next, "fillRatio", ratio, "mainFillRatio", ratio, "ts", q.ts())
}

func amount(value float64) string { return decimal.NewFromFloat(value).Round(8).String() }

// currencies returns those of the listed instruments that q asks for.
func (d *dialect) currencies(q *query) []string {
	var names []string
	for _, i := range d.instruments {
		names = append(names, i.Base, i.Quote, i.Settle)
	}
	slices.Sort(names)
	wanted := q.list("ccy")
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool { return name == "" || wanted != nil && !slices.Contains(wanted, name) })
}

// balance shows the account's one sum of dollars as what it is worth in each currency.
func (d *dialect) balance(q *query) {
	funds, tied := d.options.Account.Funds(), d.host.Book(q.account).Tied
	b := append(members(append(q.data, '{'), "totalEq", amount(funds), "uTime", q.ts()), `,"details":[`...)
	for _, name := range d.currencies(q) {
		if price, _ := simulator.Dollars(name); funds > 0 {
			all, free := amount(funds/price), amount((funds-tied)/price)
			b = object(b, "ccy", name, "eq", all, "cashBal", all, "availBal", free, "availEq", free, "frozenBal", amount(tied/price), "uTime", q.ts())
		}
	}
	q.data = append(b, "]}"...)
}

func (d *dialect) currencyList(q *query) {
	for _, name := range d.currencies(q) {
		q.data = members(append(separate(q.data), '{'), "ccy", name, "name", name, "chain", name+"-"+name, "fee", "0", "minWd", "0", "wdTickSz", "8")
		q.data = append(q.data, `,"canDep":false,"canWd":false}`...)
	}
}
