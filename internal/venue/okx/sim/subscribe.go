package sim

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/simulator"
)

// OKX's three WebSocket addresses.
const (
	publicSocket   = "/ws/v5/public"
	privateSocket  = "/ws/v5/private"
	businessSocket = "/ws/v5/business"
)

// topic is what a subscription names. Its empty fields match anything.
type topic struct{ channel, instType, family, instID, currency string }

func topicOf(arg *params) topic {
	text := func(name string) string { return strings.Clone(arg.get(name)) }
	return topic{text("channel"), text("instType"), text("instFamily"), text("instId"), text("ccy")}
}

func (t topic) covers(i *instrument, instType string) bool {
	return (t.instType == "" || t.instType == "ANY" || t.instType == instType) &&
		(t.family == "" || t.family == i.Family) && (t.instID == "" || t.instID == i.ID)
}

// openPush starts a push: its arg, with the user's id if the channel is private.
func (t topic) openPush(b []byte, uid string) []byte {
	b = members(append(b[:0], `{"arg":{`...), "channel", t.channel)
	b = membersIfSet(b, "instType", t.instType, "instFamily", t.family, "instId", t.instID, "ccy", t.currency, "uid", uid)
	return append(b, '}')
}

// silentChannels are documented, and can be subscribed to, but nothing ever happens on them.
var silentChannels = map[string][]string{
	publicSocket: strings.Fields(`adl-warning books-elp call-auction-details estimated-price event-contract-markets
		liquidation-orders opt-summary option-trades`),
	privateSocket: strings.Fields(`account-greeks liquidation-warning`),
	businessSocket: strings.Fields(`algo-recurring-buy block-tickers copytrading-lead-notification deposit-info economic-calendar
		grid-orders-contract grid-orders-spot grid-positions grid-sub-orders public-block-trades public-struc-block-trades quotes rfqs
		sprd-bbo-tbt sprd-books5 sprd-books-l2-tbt sprd-orders sprd-public-trades sprd-tickers sprd-trades struc-block-trades
		withdrawal-info`),
}

// changesOnlyChannels push only changes of the listing and planned maintenance, of which the simulator has none.
var changesOnlyChannels = []string{"instruments", "status"}

// subscription is one argument of a subscribe or unsubscribe message, being answered.
type subscription struct {
	topic
	call   *simulator.Call
	client *client
	arg    *params
}

func (d *dialect) subscribe(c *simulator.Call, r *client, arg *params) {
	s := subscription{topicOf(arg), c, r, arg}
	feed, isFeed := feedKinds[s.channel]
	private, isPrivate := privateChannels[s.channel]
	switch {
	case isFeed && feed.socket == r.path:
		d.subscribeFeed(s, feed)
	case isPrivate && private.socket == r.path:
		d.subscribePrivate(s, private)
	case r.path == publicSocket && slices.Contains(changesOnlyChannels, s.channel):
		s.acknowledge()
	case slices.Contains(silentChannels[r.path], s.channel):
		c.Empty = "channel " + s.channel
		s.acknowledge()
	default:
		d.host.Warn(fmt.Sprintf("a client asked for the channel %.40q, which OKX does not have at %s", s.channel, r.path))
		s.refuse()
	}
}

func (s subscription) ending() bool { return s.client.op == "unsubscribe" }

// answer sends a message at once, so that no push can overtake it. Under a fault, the last one is left to the fault.
func (s subscription) answer(message []byte) {
	c := s.call
	if len(c.Reply) > 0 {
		c.Socket.Send(c.Reply)
	}
	if c.Fault == "" {
		c.Socket.Send(message)
	} else {
		c.Reply = append(c.Reply[:0], message...)
	}
}

func (s subscription) acknowledge() {
	b := append(members(s.client.open(nil), "event", s.client.op), `,"arg":{`...)
	for _, f := range s.arg.fields {
		b = quote(append(quote(separate(b), f.name), ':'), f.text)
	}
	s.answer(append(members(append(b, '}'), "connId", s.client.connID), '}'))
}

func (s subscription) refuse() {
	s.answer(s.client.errorEvent(nil, "60018", fmt.Sprintf("Wrong URL or channel:%.40s,instId:%.60s doesn't exist.", s.channel, s.instID)))
}
