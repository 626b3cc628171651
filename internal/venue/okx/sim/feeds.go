package sim

import (
	"slices"
	"time"

	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/simulator/market"
)

// feedKind is a channel of market data.
type feedKind struct {
	socket string
	// rows appends the elements of a push's data. It is nil for a book that is sent as a snapshot and then as updates.
	rows       func(d *dialect, b []byte, f *feed) []byte
	levels     int           // of a book
	every      time.Duration // the least time between pushes
	ofIndex    bool          // its instId names an index
	swapsOnly  bool
	noSnapshot bool // nothing is pushed until something happens
}

var feedKinds = func() map[string]*feedKind {
	kinds := map[string]*feedKind{
		"books":          {socket: publicSocket, levels: 400},
		"books-l2-tbt":   {socket: publicSocket, levels: 400},
		"books50-l2-tbt": {socket: publicSocket, levels: 50},
		"books5":         {socket: publicSocket, levels: 5, rows: (*dialect).appendTopOfBook},
		"bbo-tbt":        {socket: publicSocket, levels: 1, rows: (*dialect).appendTopOfBook},
		"tickers":        {socket: publicSocket, rows: rowOfInstrument((*dialect).appendTicker)},
		"mark-price":     {socket: publicSocket, rows: rowOfInstrument((*dialect).appendMarkPrice), every: 200 * time.Millisecond},
		"price-limit":    {socket: publicSocket, rows: rowOfInstrument((*dialect).appendPriceLimit), every: 200 * time.Millisecond},
		"open-interest":  {socket: publicSocket, rows: rowOfInstrument((*dialect).appendOpenInterest), every: 3 * time.Second},
		"funding-rate": {socket: publicSocket, rows: rowOfInstrument((*dialect).appendFundingRate), every: 30 * time.Second,
			swapsOnly: true},
		"index-tickers": {socket: publicSocket, rows: (*dialect).appendPushedIndex, ofIndex: true},
		"trades":        {socket: publicSocket, rows: (*dialect).appendPushedTrade, noSnapshot: true},
		"trades-all":    {socket: businessSocket, rows: (*dialect).appendPushedTrade, noSnapshot: true},
	}
	for name, period := range bars {
		kinds["candle"+name] = &feedKind{socket: businessSocket, rows: candleRows(period, true), every: time.Second}
		kinds["mark-price-candle"+name] = &feedKind{socket: businessSocket, rows: candleRows(period, false), every: time.Second}
		kinds["index-candle"+name] = &feedKind{socket: businessSocket, rows: candleRows(period, false), every: time.Second, ofIndex: true}
	}
	return kinds
}()

// feed is a topic of market data that has subscribers. They all get the same pushes.
type feed struct {
	topic
	kind       *feedKind
	instrument *instrument
	sockets    []*simulator.Socket

	previous, at market.Moment // of the last two pushes
	depth        market.Depth  // as of at, if it is sent as updates
}

func (d *dialect) subscribeFeed(s subscription, kind *feedKind) {
	i := d.byID[s.instID]
	if kind.ofIndex {
		i = d.indexes[s.instID]
	}
	if i == nil || kind.swapsOnly && !i.swap() {
		s.refuse()
		return
	}
	s.acknowledge()
	wanted, socket := topic{channel: s.channel, instID: s.instID}, s.call.Socket
	if s.ending() {
		d.leaveFeeds(socket, func(f *feed) bool { return f.topic == wanted })
		return
	}
	d.host.WakeMarket()
	f := d.feed(wanted, kind, i, s.call.Now)
	if !slices.Contains(f.sockets, socket) {
		f.sockets = append(f.sockets, socket)
	}
	switch {
	case kind.rows == nil:
		s.answer(d.bookPush(f, "snapshot", f.depth, -1))
	case !kind.noSnapshot:
		s.answer(d.rowsPush(f))
	}
	d.host.FollowMarket()
}

// feed returns a topic's feed, which it starts if there is none.
func (d *dialect) feed(t topic, kind *feedKind, i *instrument, now time.Time) *feed {
	if at := slices.IndexFunc(d.feeds, func(f *feed) bool { return f.topic == t }); at >= 0 {
		return d.feeds[at]
	}
	at := d.market.At(now)
	f := &feed{topic: t, kind: kind, instrument: i, previous: at, at: at}
	if kind.rows == nil {
		f.depth = d.market.Depth(i.Listing, at, kind.levels)
	}
	d.feeds = append(d.feeds, f)
	return f
}

// leaveFeeds takes a socket off the chosen feeds, and ends those that nobody follows any more.
func (d *dialect) leaveFeeds(socket *simulator.Socket, chosen func(*feed) bool) {
	for _, f := range d.feeds {
		if at := slices.Index(f.sockets, socket); at >= 0 && chosen(f) {
			f.sockets = slices.Delete(f.sockets, at, at+1)
		}
	}
	d.feeds = slices.DeleteFunc(d.feeds, func(f *feed) bool { return len(f.sockets) == 0 })
}

func (d *dialect) advanceFeeds(now time.Time) {
	at := d.market.At(now)
	for _, f := range d.feeds {
		if at <= f.at || time.Duration(at-f.at)*market.Step < f.kind.every {
			continue
		}
		f.previous, f.at = f.at, at
		push := d.nextPush(f)
		for _, socket := range f.sockets {
			socket.Send(push)
		}
		d.host.CountPushes(len(f.sockets))
	}
}

func (d *dialect) nextPush(f *feed) []byte {
	if f.kind.rows != nil {
		return d.rowsPush(f)
	}
	old := f.depth
	f.depth = d.market.Depth(f.instrument.Listing, f.at, f.kind.levels)
	return d.bookPush(f, "update", f.depth.ChangesFrom(old), d.market.Sequence(f.previous))
}

func (d *dialect) rowsPush(f *feed) []byte {
	b := openArray(f.openPush(d.push, ""), "data")
	d.push = append(f.kind.rows(d, b, f), "]}"...)
	return d.push
}

// bookPush words a snapshot or an update. OKX has fixed the checksum at 0.
func (d *dialect) bookPush(f *feed, action string, depth market.Depth, previousSequence int64) []byte {
	b := openArray(members(f.openPush(d.push, ""), "action", action), "data")
	b = members(appendDepth(open(b), f.instrument, depth, withZero), "ts", millis(d.market.Time(f.at)))
	b = integer(b, "checksum", 0)
	b = integer(b, "prevSeqId", previousSequence)
	d.push = append(integer(b, "seqId", d.market.Sequence(f.at)), "}]}"...)
	return d.push
}

func (d *dialect) appendTopOfBook(b []byte, f *feed) []byte {
	b = appendDepth(open(b), f.instrument, d.market.Depth(f.instrument.Listing, f.at, f.kind.levels), withZero)
	if f.channel == "books5" {
		b = members(b, "instId", f.instID)
	}
	b = members(b, "ts", millis(d.market.Time(f.at)))
	return append(integer(b, "seqId", d.market.Sequence(f.at)), '}')
}

func (d *dialect) appendPushedIndex(b []byte, f *feed) []byte {
	return d.appendIndexTicker(b, f.instID, f.at, d.market.Time(f.at))
}

func (d *dialect) appendPushedTrade(b []byte, f *feed) []byte {
	b = d.openTrade(b, f.instrument, f.at)
	if f.channel == "trades" {
		b = integer(members(b, "count", "1"), "seqId", d.market.Sequence(f.at))
	}
	return append(b, '}')
}

// rowOfInstrument pushes the row that REST gives.
func rowOfInstrument(row func(*dialect, []byte, *instrument, market.Moment, time.Time) []byte) func(*dialect, []byte, *feed) []byte {
	return func(d *dialect, b []byte, f *feed) []byte { return row(d, b, f.instrument, f.at, d.market.Time(f.at)) }
}

// candleRows pushes the open candle, after the one that has closed since the last push.
func candleRows(period bar, ofTrades bool) func(*dialect, []byte, *feed) []byte {
	return func(d *dialect, b []byte, f *feed) []byte {
		series, now := candleSeries{f.instrument, period, ofTrades}, d.market.Time(f.at)
		earlier, current := period.start(d.market.Time(f.previous)), period.start(now)
		if earlier.Before(current) {
			b = d.appendCandle(b, series, earlier, now)
		}
		return d.appendCandle(b, series, current, now)
	}
}
