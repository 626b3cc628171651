package sim

import (
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/simulator/market"
)

const api = "/api/v5/"

// handler answers a call that carries no list of orders.
type handler struct {
	answer func(*dialect, *query)
	flags  int
}

const (
	wakes        = 1 << iota // its caller watches prices, so they begin to move
	checksInstID             // it checks instId itself, as that is a list or names an index
)

// handlers holds the calls that have a real answer. What each costs is the profile's business.
var handlers = map[route]handler{
	get("market/ticker"):                     {answer: (*dialect).ticker},
	get("market/tickers"):                    {(*dialect).tickers, wakes},
	get("market/books"):                      {(*dialect).orderBook, wakes},
	get("market/books-full"):                 {(*dialect).fullOrderBook, wakes},
	get("market/trades"):                     {(*dialect).recentTrades, wakes},
	get("market/history-trades"):             {(*dialect).tradeHistory, wakes},
	get("market/candles"):                    {(*dialect).tradeCandles, wakes},
	get("market/history-candles"):            {(*dialect).tradeCandles, wakes},
	get("market/mark-price-candles"):         {(*dialect).markCandles, wakes},
	get("market/history-mark-price-candles"): {(*dialect).markCandles, wakes},
	get("market/index-candles"):              {(*dialect).indexCandles, wakes | checksInstID},
	get("market/history-index-candles"):      {(*dialect).indexCandles, wakes | checksInstID},
	get("market/index-tickers"):              {(*dialect).indexTickers, wakes | checksInstID},

	get("public/instruments"):          {answer: (*dialect).instrumentList},
	get("public/time"):                 {answer: (*dialect).serverTime},
	get("public/price-limit"):          {answer: (*dialect).priceLimit},
	get("public/mark-price"):           {answer: (*dialect).markPrices},
	get("public/open-interest"):        {answer: (*dialect).openInterest},
	get("public/funding-rate"):         {(*dialect).fundingRates, checksInstID},
	get("public/funding-rate-history"): {answer: (*dialect).fundingHistory},
	get("public/position-tiers"):       {(*dialect).positionTiers, checksInstID},
	get("public/underlying"):           {answer: (*dialect).underlyings},
	get("system/status"):               {answer: func(*dialect, *query) {}}, // no maintenance is planned
	get("sprd/spreads"):                {answer: (*dialect).spreads},

	get("account/config"):             {answer: (*dialect).accountConfig},
	get("account/instruments"):        {answer: (*dialect).accountInstruments},
	get("account/balance"):            {answer: (*dialect).balance},
	get("account/positions"):          {(*dialect).positions, checksInstID},
	get("account/bills"):              {answer: (*dialect).bills},
	get("account/bills-archive"):      {answer: (*dialect).bills},
	get("account/trade-fee"):          {answer: (*dialect).tradeFee},
	get("account/leverage-info"):      {(*dialect).leverageInfo, checksInstID},
	get("account/max-size"):           {(*dialect).maxSize, checksInstID},
	get("account/max-avail-size"):     {(*dialect).maxAvailable, checksInstID},
	post("account/set-leverage"):      {answer: (*dialect).setLeverage},
	post("account/set-position-mode"): {answer: (*dialect).setPositionMode},
	get("asset/currencies"):           {answer: (*dialect).currencyList},
	get("asset/balances"):             {answer: (*dialect).fundingBalances},

	get("trade/order"):                  {answer: (*dialect).orderDetails},
	get("trade/orders-pending"):         {answer: (*dialect).ordersPending},
	get("trade/orders-history"):         {answer: (*dialect).orderHistory},
	get("trade/orders-history-archive"): {answer: (*dialect).orderHistory},
	get("trade/fills"):                  {answer: (*dialect).fills},
	get("trade/fills-history"):          {answer: (*dialect).fills},
	get("trade/order-algo"):             {answer: (*dialect).algoDetails},
	get("trade/orders-algo-pending"):    {answer: (*dialect).algoPending},
	get("trade/orders-algo-history"):    {answer: (*dialect).algoHistory},
	get("trade/account-rate-limit"):     {answer: (*dialect).accountRateLimit},
	post("trade/order-precheck"):        {answer: (*dialect).precheck},
	post("trade/amend-algos"):           {answer: (*dialect).amendAlgo},
	post("trade/close-position"):        {answer: (*dialect).closePosition},
	post("trade/cancel-all-after"):      {answer: (*dialect).setSwitch},
	post("trade/mass-cancel"):           {answer: (*dialect).massCancel},
	{name: "mass-cancel"}:               {answer: (*dialect).massCancel},
}

// route finds a call. A WebSocket op has no method.
type route struct{ method, name string }

func get(path string) route  { return route{http.MethodGet, api + path} }
func post(path string) route { return route{http.MethodPost, api + path} }

// query is a call that a handler is answering.
type query struct {
	params
	account    string
	instrument *instrument // nil unless instId names one
	now        time.Time
	at         market.Moment
	data       []byte  // the elements of the reply's array
	itemFailed problem // the reply's one item has this code, and the reply the code 1
}

func (d *dialect) answer(c *simulator.Call, r *client) {
	if r.handler.answer == nil {
		answerEmpty(c)
		return
	}
	if r.handler.flags&wakes != 0 {
		d.host.WakeMarket()
	}
	q := &query{
		params: r.params, account: c.Request.Account, instrument: d.byID[r.params.get("instId")],
		now: c.Now, at: d.market.At(c.Now), data: r.data,
	}
	r.handler.answer(d, q)
	r.data = q.data
	if !q.itemFailed.ok() {
		c.Results[0].Reject(q.itemFailed.code, q.itemFailed.message)
	}
	switch q.code {
	case "":
	case "50014", "51000":
		c.Refuse(http.StatusBadRequest, q.code, q.message)
	default:
		c.Refuse(http.StatusOK, q.code, q.message)
	}
}

// answerEmpty answers a call that only the profile knows: a read has no rows, and nothing else can be done.
func answerEmpty(c *simulator.Call) {
	c.Empty = c.Name
	if c.Method != http.MethodGet {
		c.Refuse(http.StatusOK, "51010", "The simulator counts this call, but does not carry it out.")
	}
}

func (q *query) ts() string { return millis(q.now) }

// needInstrument requires instId, and says whether all is well so far.
func (q *query) needInstrument() bool {
	q.need("instId")
	q.require(q.instrument != nil, "51001")
	return q.ok()
}

func (q *query) integer(name string) int64 {
	n, err := strconv.ParseInt(q.get(name), 10, 64)
	q.valid(!q.has(name) || err == nil && n >= 0, name)
	return max(n, 0)
}

// count returns a parameter that says how many rows are wanted. More than most is taken as most.
func (q *query) count(name string, usual, most int) int {
	if n := q.integer(name); n > 0 {
		return int(min(n, int64(most)))
	}
	return usual
}

// list returns a parameter's comma-separated values, or nil.
func (q *query) list(name string) []string {
	if !q.has(name) {
		return nil
	}
	return strings.Split(q.get(name), ",")
}

// allows says whether a filter is left out, or lists that value.
func (q *query) allows(name, value string) bool {
	for allowed := range strings.SplitSeq(q.get(name), ",") {
		if allowed == value {
			return true
		}
	}
	return !q.has(name)
}

// allowsInstrument applies the filters by type, family and name.
func (q *query) allowsInstrument(i *instrument, instType string) bool {
	return q.allows("instType", instType) && q.allows("instFamily", i.Family) && q.allows("uly", i.underlying) && q.allows("instId", i.ID)
}

// allowsTime applies the filters begin and end.
func (q *query) allowsTime(t time.Time) bool {
	return t.UnixMilli() >= q.integer("begin") && (!q.has("end") || t.UnixMilli() <= q.integer("end"))
}

const pageSize = 100

// page takes wanted rows in rising order of id, and returns those that after, before and limit ask for, newest first.
// With before alone, they are the ones next above it.
func page[T any](q *query, rows []T, id func(T) int64) []T {
	q.choice("instType", instrumentTypes...)
	after, before := q.integer("after"), q.integer("before")
	q.valid(q.integer("limit") <= pageSize, "limit")
	limit := q.count("limit", pageSize, pageSize)
	var chosen []T
	for n := len(rows) - 1; n >= 0; n-- {
		if id(rows[n]) > before && (after == 0 || id(rows[n]) < after) {
			chosen = append(chosen, rows[n])
		}
	}
	if before > 0 && after == 0 {
		return chosen[max(len(chosen)-limit, 0):]
	}
	return chosen[:min(len(chosen), limit)]
}
