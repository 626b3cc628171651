package sim

// capacity is what an account could put into one side of an instrument.
type capacity struct {
	free  float64 // of the currency that backs the order
	size  float64 // the largest order that this covers
	price float64
}

func (d *dialect) capacityOf(q *query, i *instrument, buy bool) capacity {
	price := q.positive("px")
	if price == 0 || len(q.list("instId")) > 1 {
		bid, ask := d.host.Quote(i.Listing, q.now)
		price = bid
		if buy {
			price = ask
		}
	}
	balance, perUnit := d.trader(q.account).Needs(i.Listing, q.get("tdMode") == "isolated", buy, 1, price)
	free := max(balance.Free(), 0)
	return capacity{free: free, size: i.lot.floor(free / perUnit), price: price}
}

// instrumentsToSize checks the parameters that max-size and max-avail-size share.
func (d *dialect) instrumentsToSize(q *query) (asked []*instrument) {
	const mostInstruments = 5
	q.need("instId", "tdMode")
	q.choice("tdMode", "cash", "cross", "isolated", "spot_isolated")
	q.valid(len(q.list("instId")) <= mostInstruments, "instId")
	for _, id := range q.list("instId") {
		q.require(d.byID[id] != nil, "51001")
		asked = append(asked, d.byID[id])
	}
	if !q.ok() {
		return nil
	}
	return asked
}

func (d *dialect) maxSize(q *query) {
	for _, i := range d.instrumentsToSize(q) {
		buy, sell := d.capacityOf(q, i, true), d.capacityOf(q, i, false)
		maxSell := i.FormatSize(sell.size)
		if i.spot() {
			maxSell = amount(sell.size * sell.price) // OKX gives it in the quote currency
		}
		q.data = object(q.data, "instId", i.ID, "ccy", i.Settle, "maxBuy", i.FormatSize(buy.size), "maxSell", maxSell)
	}
}

func (d *dialect) maxAvailable(q *query) {
	for _, i := range d.instrumentsToSize(q) {
		buy, sell := d.capacityOf(q, i, true), d.capacityOf(q, i, false)
		q.data = object(q.data, "instId", i.ID, "availBuy", amount(buy.free), "availSell", amount(sell.free))
	}
}
