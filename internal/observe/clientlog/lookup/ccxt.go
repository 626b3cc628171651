package lookup

import (
	"regexp"
	"strings"

	"github.com/ratebench/ratebench/limits"
)

// opWords holds a plan's words and their usual synonyms, squashed.
var opWords = map[string]limits.Op{
	"order": limits.OpOrder, "place": limits.OpOrder, "placeorder": limits.OpOrder, "createorder": limits.OpOrder,
	"neworder": limits.OpOrder, "submitorder": limits.OpOrder,
	"amend": limits.OpAmend, "editorder": limits.OpAmend, "modifyorder": limits.OpAmend,
	"cancel": limits.OpCancel,
	"algo":   limits.OpAlgo, "cancelalgo": limits.OpCancelAlgo, "read": limits.OpRead,
}

var (
	// ccxtOrderMethod is a unified method that carries orders, squashed. Its groups are the verb, a plural and Ws.
	ccxtOrderMethod = regexp.MustCompile(`^(create|edit|cancel)(?:limit|market|postonly|reduceonly)?(?:buy|sell)?order(s?)(?:withcost)?(ws)?$`)
	// ccxtRawMethod is one that is named after a route, as privatePostTradeOrder is. Its groups are the method and the path.
	ccxtRawMethod = regexp.MustCompile(`^\w*?(?:public|private)(?:v\d)?(get|post|put|delete)(\w+)$`)

	ccxtVerbs = map[string]limits.Op{"create": limits.OpOrder, "edit": limits.OpAmend, "cancel": limits.OpCancel}
)

// ccxtCalls has, for each of ccxt's other unified methods, the names that venues give its call. The first that a profile has is taken.
var ccxtCalls = map[string][]string{
	"fetchbalance":         {"balance", "walletbalance", "account"},
	"fetchpositions":       {"positions", "positionrisk", "positionlist"},
	"fetchposition":        {"positions", "positionrisk", "positionlist"},
	"fetchorder":           {"orderdetails", "queryorder", "realtime"},
	"fetchopenorders":      {"orderspending", "openorders", "realtime"},
	"fetchclosedorders":    {"ordershistory", "allorders", "orderhistory"},
	"fetchmytrades":        {"fillshistory", "mytrades", "usertrades", "executionlist"},
	"fetchledger":          {"accountbills", "transactionlog"},
	"fetchticker":          {"ticker", "ticker24hr", "tickers"},
	"fetchtickers":         {"tickers", "ticker24hr"},
	"fetchorderbook":       {"books", "depth", "orderbook"},
	"fetchohlcv":           {"candles", "klines", "kline"},
	"fetchtrades":          {"markettrades", "aggtrades", "recenttrade"},
	"fetchfundingrate":     {"premiumindex", "fundingrate"},
	"fetchtime":            {"time"},
	"fetchcurrencies":      {"currencies"},
	"fetchleverage":        {"leverageinfo"},
	"setleverage":          {"setleverage", "leverage"},
	"cancelallorders":      {"cancelall", "allopenorders"},
	"cancelallordersafter": {"cancelallafter", "countdowncancelall"},
}

// byCCXTMethod returns the call that a method of ccxt makes, or nil.
func (v *Venue) byCCXTMethod(squashed string) *Call {
	if m := ccxtOrderMethod.FindStringSubmatch(squashed); m != nil {
		c := &Call{Op: ccxtVerbs[m[1]], Batch: m[2] != ""}
		if m[3] != "" {
			c.Via = "ws"
		}
		return c
	}
	if m := ccxtRawMethod.FindStringSubmatch(squashed); m != nil {
		return v.byPathEnd(strings.ToUpper(m[1]), m[2])
	}
	if subscribe := v.Table.Socket("subscribe"); subscribe != nil && strings.HasPrefix(squashed, "watch") {
		c := CallOf(subscribe, "ws")
		c.Watches = true
		return c
	}
	method := ""
	if strings.HasPrefix(squashed, "fetch") {
		method = "GET"
	}
	for _, name := range ccxtCalls[squashed] {
		if found := v.callNamed(method, name); found != nil {
			return CallOf(found, "rest")
		}
	}
	return nil
}

func (v *Venue) byPathEnd(method, squashed string) *Call {
	found := v.callsWhere(method, func(path string) bool { return endsWithSegments(path, squashed) })
	if len(found) != 1 {
		return nil
	}
	c := CallOf(found[0], "rest")
	c.Exact = true
	return c
}
