package sim

import (
	"bytes"
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// traits is what sets the simulated accounts apart from an ordinary one. It does not change once it is made.
// OKX documents each refusal; when it comes is our choice.
type traits struct {
	otherSite    bool // the keys were made on another of OKX's sites
	eea          bool // what is quoted in USDT is listed, and may not be traded
	noOptions    bool
	noDisclaimer bool // for stock and commodity perpetuals
	noRPIAccess  bool
	channelFull  bool // the account has 30 connections on the orders channel already
	preopen      bool // lists of instruments start with a row that has no name

	rpi    []string // the only instruments that have RPI; nil for all
	holds  []string // the only currencies held; nil for all
	settle string   // the currency in which USD contracts settle

	gateway     string // the HTTP status of a gateway's page
	serverError string // the code, on HTTP 500, of order calls that have taken effect
}

// parseTraits reads Account.Traits.
func parseTraits(texts []string) (t traits, err error) {
	switches := map[string]*bool{
		"other-site": &t.otherSite, "eea": &t.eea, "no-options": &t.noOptions, "no-disclaimer": &t.noDisclaimer,
		"no-rpi-access": &t.noRPIAccess, "channel-full": &t.channelFull, "preopen": &t.preopen,
	}
	names := []string{"rpi", "holds", "settle", "gateway", "server-error"}
	for name := range switches {
		names = append(names, name)
	}
	slices.Sort(names)
	for _, text := range texts {
		given, value, hasValue := strings.Cut(text, "=")
		name, bad := input.Choose("account trait", given, names...)
		switch {
		case bad != nil:
		case switches[name] == nil:
			bad = t.set(name, strings.ToUpper(value))
		case hasValue:
			bad = input.Errorf("the account trait %s takes no value", name).Fix("write %s", name)
		default:
			*switches[name] = true
		}
		if bad != nil {
			return t, bad
		}
	}
	return t, nil
}

// set reads a trait that takes a value.
func (t *traits) set(name, value string) (bad *input.Error) {
	if value == "" {
		return input.Errorf("the account trait %s needs a value", name).
			Fix("write it as rpi=BTC-USDT,ETH-USDT, holds=USDC, settle=USDC, gateway=403 or server-error=50026")
	}
	switch name {
	case "rpi":
		t.rpi = strings.Split(value, ",")
	case "holds":
		t.holds = strings.Split(value, ",")
	case "settle":
		t.settle, bad = input.Choose("settlement currency", value, "USD", "USDC", "USDG")
	case "gateway":
		t.gateway, bad = input.Choose("gateway status", value, "403", "429")
	case "server-error":
		t.serverError = value
		if !venue.IsCode(value) {
			bad = input.Errorf("%.40q is not one of OKX's codes", value).Fix("write server-error=50026")
		}
	}
	return bad
}

func (t *traits) refusesOrders() bool {
	return t.eea || t.noOptions || t.noDisclaimer || t.noRPIAccess || t.rpi != nil || t.holds != nil
}

func (t *traits) mayTrade(i *instrument) bool { return !t.eea || i.Quote != "USDT" }

func (t *traits) hasRPI(i *instrument) bool { return t.rpi == nil || slices.Contains(t.rpi, i.ID) }

// holds says whether the accounts have any of a currency.
func (d *dialect) holds(currency string) bool {
	return d.traits.holds == nil || slices.Contains(d.traits.holds, currency)
}

// refuseKey may refuse a REST call or a login that is otherwise in order. It runs before the limiter for REST.
func (d *dialect) refuseKey(c *simulator.Call) {
	switch {
	case d.traits.otherSite:
		c.Refuse(http.StatusUnauthorized, "50119", "API key doesn't exist")
	case d.traits.gateway == "403" && c.Socket == nil:
		c.Refuse(http.StatusForbidden, blockedCode, "")
	case d.traits.gateway == "429" && c.Socket == nil && c.Request.Op == limits.OpOrder:
		c.Refuse(http.StatusTooManyRequests, throttledCode, "")
	}
}

// The codes under which a gateway's pages are recorded.
const blockedCode, throttledCode = "http-403", "http-429"

// refuseOrder may reject a plain or algo order that is being placed. It runs without the Server's lock.
func (d *dialect) refuseOrder(it *item, o *order) {
	t, i := &d.traits, o.instrument
	if !t.refusesOrders() {
		return
	}
	refuseIf := func(condition bool, code, message string) {
		if condition {
			it.adopt(problem{code, message})
		}
	}
	category := cmp.Or(i.saved.text("instCategory"), "1")
	refuseIf(!t.mayTrade(i) && i.spot(), "51155", "Local compliance requirements restrict trading of this pair.")
	refuseIf(!t.mayTrade(i), "50124", "This API key has no trading permission for the market.")
	refuseIf(t.noOptions && i.option(), "51147", "To trade options, activate options trading first.")
	refuseIf(t.noDisclaimer && category != "1", "54092", "Please accept the TradFi Perps disclaimer.")
	refuseIf(it.elpTaker && !t.hasRPI(i), "54044", "RPI is not enabled for "+i.ID+".")
	refuseIf(it.elpTaker && t.noRPIAccess, "54046", "You can't place orders to take RPI liquidity.")

	currency := d.drawsOn(o, cmp.Or(it.get("tradeQuoteCcy"), i.Quote))
	refuseIf(!d.holds(currency) && d.level <= levelFutures, "51008", "Order failed. Insufficient "+currency+" balance in account.")
}

// drawsOn returns the currency that an order needs.
func (d *dialect) drawsOn(o *order, paidIn string) string {
	i := o.instrument
	switch {
	case i.spot() && o.Buy:
		return paidIn
	case i.spot():
		return i.Base
	case i.Settle == "USD":
		return cmp.Or(d.traits.settle, i.Settle)
	}
	return i.Settle
}

// refuseSubscription returns an event that follows the acknowledgement of a private channel and ends the subscription, or nil.
func (d *dialect) refuseSubscription(r *client, channel string) []byte {
	if !d.traits.channelFull || channel != "orders" {
		return nil
	}
	return object(nil, "event", "channel-conn-count-error", "channel", channel, "connCount", "30", "connId", r.connID)
}

// rewriteReply may replace the finished reply to a REST call. It runs under the Server's lock.
func (d *dialect) rewriteReply(c *simulator.Call, _ *client) {
	t := &d.traits
	places := c.Request.Op == limits.OpOrder || c.Request.Op == limits.OpAlgo
	switch {
	case c.Code == blockedCode, c.Code == throttledCode:
		title := fmt.Sprint(c.Status, " ", http.StatusText(c.Status))
		c.Reply = fmt.Appendf(c.Reply[:0], "<html><head><title>%s</title></head><body><h1>%[1]s</h1></body></html>", title)
		c.Headers = append(c.Headers, "Retry-After: 2\r\n"...)
	case t.serverError != "" && places && !c.Refused:
		c.Status = http.StatusInternalServerError
		c.Reply = object(c.Reply[:0], "code", t.serverError, "msg", "System error. Try again later.")
	case t.preopen && strings.HasSuffix(c.Request.Endpoint, "instruments"):
		const row = `{"instId":"","instType":"","instIdCode":null,"tickSz":"","lotSz":"","minSz":"","state":"preopen"},`
		c.Reply = bytes.Replace(c.Reply, []byte(`"data":[{`), []byte(`"data":[`+row+`{`), 1)
	}
}
