package traffic

import (
	"cmp"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue"
)

// orderReader adds a request's orders to its record.
type orderReader struct {
	*Reader
	call   *knownCall
	record *history.Record
	shared *parameters // those of the whole request

	unnamed, unknownCode bool // some order's instrument is missing, or is an unknown number
}

// read adds an order for each element of a batch's list, or one for a request that has no list.
func (o *orderReader) read(list gjson.Result) {
	list.ForEach(func(_, element gjson.Result) bool {
		o.add(element)
		return true
	})
	if len(o.record.Orders) > 0 {
		return
	}
	o.add(o.shared.object)
	listIsOptional := o.call.Orders != bodyIsList && o.shared.object.IsObject() && !o.shared.broken
	if o.record.Batch && !list.IsArray() && !listIsOptional {
		o.record.Doubt = history.DoubtSize
	}
}

// add takes an order's own parameters. In a list of ids it has none.
func (o *orderReader) add(object gjson.Result) {
	var order venue.Order
	own := parameters{object: object}
	if o.facts.Wire != nil && object.IsObject() {
		order = o.facts.Wire.ReadOrder(o.call.Op, object)
	} else if o.call.Op.CarriesOrders() {
		order.ClientID = own.clientID()
		if !o.record.Batch {
			order.ClientID = cmp.Or(order.ClientID, o.shared.clientID())
		}
	}
	if order.InstrumentCode != "" {
		order.Instrument = o.nameOf(order)
	}
	if order.Instrument == "" {
		order.Instrument = cmp.Or(own.first(o.call.Instrument), o.shared.first(o.call.Instrument))
	}
	o.unnamed = o.unnamed || order.Instrument == ""
	o.record.Orders = append(o.record.Orders, history.Order{
		Instrument: o.instrumentName(order.Instrument), Count: 1, Outcome: history.Unknown,
		ELPTaker: order.ELPTaker, MMP: order.MMP, ID: boundedCopy(order.ClientID),
	})
}

// nameOf names the instrument of an order that gives its number. The venue goes by the number.
func (o *orderReader) nameOf(order venue.Order) string {
	if name, learnt := o.instruments.Load(order.InstrumentCode); learnt {
		return name.(string)
	}
	if order.Instrument != "" {
		return order.Instrument
	}
	o.unknownCode = true
	return codePrefix + order.InstrumentCode
}

// codePrefix starts the stand-in name of an instrument that is known only by its number.
const codePrefix = "instIdCode "

// instrumentName returns one spelling for all letter cases of a name, and shares it with the previous order.
func (o *orderReader) instrumentName(name string) string {
	if n := len(o.record.Orders); n > 0 && o.record.Orders[n-1].Instrument == name {
		return o.record.Orders[n-1].Instrument
	}
	if !strings.HasPrefix(name, codePrefix) {
		name = strings.ToUpper(name)
	}
	return boundedCopy(name)
}

// boundedCopy returns a copy of a name or an id, of bounded length and in UTF-8.
func boundedCopy(text string) string {
	const longest = 64
	return strings.Clone(strings.ToValidUTF8(text[:min(len(text), longest)], ""))
}
