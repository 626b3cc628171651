package sim

import (
	"slices"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/simulator/account"
)

// The channels of an account.
const (
	ordersChannel             = "orders"
	fillsChannel              = "fills"
	accountChannel            = "account"
	positionsChannel          = "positions"
	balanceAndPositionChannel = "balance_and_position"
	algoChannel               = "orders-algo"
	advancedAlgoChannel       = "algo-advance"
)

const (
	// maxWatchers is how many of an account's connections may have one channel.
	maxWatchers = 30
	// reportEvery is how often balances and positions are pushed though nothing has happened.
	reportEvery = 5 * time.Second
)

type privateChannel struct {
	socket    string
	needsType bool
	// snapshot returns the first push, if there is one. With regular, it is sent again and again.
	snapshot func(*dialect, *trader, topic, time.Time) []byte
	regular  bool
}

var privateChannels = map[string]privateChannel{
	ordersChannel:             {socket: privateSocket, needsType: true},
	fillsChannel:              {socket: privateSocket},
	accountChannel:            {socket: privateSocket, snapshot: (*dialect).accountSnapshot, regular: true},
	positionsChannel:          {socket: privateSocket, needsType: true, snapshot: (*dialect).positionsSnapshot, regular: true},
	balanceAndPositionChannel: {socket: privateSocket, snapshot: (*dialect).balanceAndPositionSnapshot},
	algoChannel:               {socket: businessSocket, needsType: true},
	advancedAlgoChannel:       {socket: businessSocket, needsType: true, snapshot: (*dialect).advancedAlgoSnapshot},
}

// watch is a connection's subscription to a channel of its account.
type watch struct {
	topic
	socket  *simulator.Socket
	regular bool
}

func (d *dialect) subscribePrivate(s subscription, channel privateChannel) {
	r, socket := s.client, s.call.Socket
	if !d.exists(s.topic, channel) {
		s.refuse()
		return
	}
	if r.account == "" {
		s.answer(r.errorEvent(nil, "60011", messages["60011"]))
		return
	}
	t := d.trader(r.account)
	t.stopWatching(s.channel, func(w watch) bool { return w.socket == socket && w.topic == s.topic })
	s.acknowledge()
	if s.ending() {
		return
	}
	if refusal := d.refuseWatch(t, s); refusal != nil {
		s.answer(refusal)
		return
	}
	regular := channel.regular && gjson.Get(s.arg.get("extraParams"), "updateInterval").String() != "0"
	t.watches[s.channel] = append(t.watches[s.channel], watch{s.topic, socket, regular})
	if channel.snapshot != nil {
		s.answer(channel.snapshot(d, t, s.topic, s.call.Now))
	}
	if regular && !t.reporting {
		t.reporting = true
		d.reportLater(t)
	}
}

// exists says whether the type, instruments and currency that a topic names are all there.
func (d *dialect) exists(t topic, channel privateChannel) bool {
	knownType := t.instType == "ANY" || slices.Contains(instrumentTypes, t.instType) || t.instType == "" && !channel.needsType
	knownCurrency := t.currency == "" || slices.Contains(d.currencies, t.currency)
	return knownType && knownCurrency && slices.ContainsFunc(d.instruments, func(i *instrument) bool { return t.covers(i, t.instType) })
}

// refuseWatch returns the event that ends a subscription which has just been acknowledged, or nil.
func (d *dialect) refuseWatch(t *trader, s subscription) []byte {
	others := map[*simulator.Socket]bool{}
	for _, w := range t.watches[s.channel] {
		others[w.socket] = true
	}
	delete(others, s.call.Socket)
	if len(others) >= maxWatchers {
		return object(nil, "event", "channel-conn-count-error", "channel", s.channel, "connCount", itoa(maxWatchers),
			"connId", s.client.connID)
	}
	return d.refuseSubscription(s.client, s.channel)
}

func (t *trader) stopWatching(channel string, chosen func(watch) bool) {
	t.watches[channel] = slices.DeleteFunc(t.watches[channel], chosen)
}

// reportLater repeats the regular pushes for as long as anyone wants them.
func (d *dialect) reportLater(t *trader) {
	d.host.After(reportEvery, func() {
		t.reporting = false
		for _, w := range slices.Concat(t.watches[accountChannel], t.watches[positionsChannel]) {
			if w.regular {
				t.reporting = true
				w.socket.Send(privateChannels[w.channel].snapshot(d, t, w.topic, d.host.Now()))
			}
		}
		if t.reporting {
			d.reportLater(t)
		}
	})
}

// openData starts a push up to its first row. Balances and positions say what kind of event it is.
func (d *dialect) openData(t *trader, to topic, eventType string) []byte {
	b := membersIfSet(to.openPush(d.push, t.uid), "eventType", eventType)
	if eventType == "snapshot" {
		b = append(b, `,"curPage":1,"lastPage":true`...)
	}
	return openArray(b, "data")
}

func (d *dialect) closeData(b []byte) []byte {
	d.push = append(b, "]}"...)
	return d.push
}

// pushOrder tells of a change to a plain or algo order. amend holds the parameters that made it, if it was an amendment.
func (d *dialect) pushOrder(t *trader, o *order, now time.Time, amend *params) {
	channel := ordersChannel
	if o.Algo {
		channel = algoKinds[o.Type].channel
	}
	for _, w := range t.watches[channel] {
		if w.covers(o.instrument, d.typeOf(o)) {
			w.socket.Send(d.closeData(d.appendPushedOrder(d.openData(t, w.topic, ""), o, now, amend)))
		}
	}
}

// pushBalances tells of a change to some balances.
func (d *dialect) pushBalances(t *trader, now time.Time, changed ...*account.Balance) {
	for _, w := range t.watches[accountChannel] {
		var names []string
		for _, balance := range changed {
			if w.currency == "" || w.currency == balance.Currency {
				names = append(names, balance.Currency)
			}
		}
		if len(names) > 0 {
			w.socket.Send(d.closeData(d.appendBalance(d.openData(t, w.topic, "event_update"), t, names, now)))
		}
	}
}

func (d *dialect) pushPosition(t *trader, p *account.Position, now time.Time) {
	for _, w := range t.watches[positionsChannel] {
		if i := d.byID[p.Listing.ID]; w.covers(i, i.Type) {
			w.socket.Send(d.closeData(d.appendPushedPosition(d.openData(t, w.topic, "event_update"), t, p, now)))
		}
	}
}

// pushSettlement tells of what a fill, or a funding payment if fill is nil, did to a position and to the balances.
// For spot, p is nil.
func (d *dialect) pushSettlement(t *trader, fill *account.Fill, p *account.Position, now time.Time) {
	var positions []*account.Position
	var balances []*account.Balance
	if p == nil {
		balances = append(balances, t.Balance(fill.Listing.Base), t.Balance(fill.Listing.Quote))
	} else {
		positions, balances = append(positions, p), append(balances, t.Balance(p.Listing.Settle))
		d.pushPosition(t, p, now)
	}
	for _, w := range t.watches[balanceAndPositionChannel] {
		change := accountChange{"filled", balances, positions, fill}
		if fill == nil {
			change.eventType = "funding_fee"
		}
		w.socket.Send(d.closeData(d.appendChange(d.openData(t, w.topic, ""), change, now)))
	}
	d.pushBalances(t, now, balances...)
}

func (d *dialect) pushFill(t *trader, o *order) {
	for _, w := range t.watches[fillsChannel] {
		if f, i := o.fill, o.instrument; w.covers(i, d.typeOf(o)) {
			b := object(d.openData(t, w.topic, ""), "instId", i.ID, "fillSz", i.FormatSize(f.Size), "fillPx", o.FillPrice,
				"side", sideOf(o.Buy), "ts", millis(f.Time), "ordId", itoa(o.ID), "clOrdId", o.ClientID, "tradeId", itoa(f.TradeID),
				"execType", execType(f), "count", "1")
			w.socket.Send(d.closeData(b))
		}
	}
}

func (d *dialect) accountSnapshot(t *trader, to topic, now time.Time) []byte {
	names := d.currencies
	if to.currency != "" {
		names = []string{to.currency}
	}
	return d.closeData(d.appendBalance(d.openData(t, to, "snapshot"), t, names, now))
}

func (d *dialect) positionsSnapshot(t *trader, to topic, now time.Time) []byte {
	b := d.openData(t, to, "snapshot")
	for _, p := range t.Positions() {
		if i := d.byID[p.Listing.ID]; to.covers(i, i.Type) {
			b = d.appendPushedPosition(b, t, p, now)
		}
	}
	return d.closeData(b)
}

func (d *dialect) advancedAlgoSnapshot(t *trader, to topic, now time.Time) []byte {
	b := d.openData(t, to, "")
	for _, stored := range t.book.Open() {
		o := stored.Detail.(*order)
		if o.Algo && algoKinds[o.Type].channel == to.channel && to.covers(o.instrument, d.typeOf(o)) {
			b = d.appendPushedOrder(b, o, now, nil)
		}
	}
	return d.closeData(b)
}

func (d *dialect) balanceAndPositionSnapshot(t *trader, to topic, now time.Time) []byte {
	all := accountChange{eventType: "snapshot", positions: t.Positions()}
	for _, name := range d.currencies {
		if d.showsBalance(t, name) {
			all.balances = append(all.balances, t.Balance(name))
		}
	}
	return d.closeData(d.appendChange(d.openData(t, to, ""), all, now))
}

// accountChange is a row of balance_and_position.
type accountChange struct {
	eventType string
	balances  []*account.Balance
	positions []*account.Position
	fill      *account.Fill
}

func (d *dialect) appendChange(b []byte, change accountChange, now time.Time) []byte {
	b = openArray(members(open(b), "pTime", millis(now), "eventType", change.eventType), "balData")
	for _, balance := range change.balances {
		b = object(b, "ccy", balance.Currency, "cashBal", sum(balance.Opening, balance.Change), "uTime", d.updated(balance))
	}
	b = openArray(append(b, ']'), "posData")
	for _, p := range change.positions {
		b = append(openPosition(b, p), '}')
	}
	b = openArray(append(b, ']'), "trades")
	if f := change.fill; f != nil {
		b = object(b, "instId", f.Listing.ID, "tradeId", itoa(f.TradeID))
	}
	return append(b, "]}"...)
}
