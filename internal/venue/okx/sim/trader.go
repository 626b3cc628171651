package sim

import (
	"strconv"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/simulator/account"
)

// trader is everything that belongs to one account. It needs the Server's lock.
type trader struct {
	*account.Account
	book     *simulator.Book
	uid      string
	watches  map[string][]watch     // by channel
	switches map[string]*time.Timer // cancel-all-after, by tag

	// These say that a timer is running for the regular pushes, and for the next funding payment.
	reporting, awaitingFunding bool
}

func (d *dialect) trader(name string) *trader {
	t := d.traders[name]
	if t == nil {
		settings := &d.options.Account
		t = &trader{
			Account: account.New(settings.Funds(), settings.LongShort, d.host.NextID()), book: d.host.Book(name), uid: uid(name),
			watches: map[string][]watch{}, switches: map[string]*time.Timer{},
		}
		d.traders[name] = t
		d.traderList = append(d.traderList, t)
	}
	return t
}

// longShort says whether an account keeps long and short positions apart.
func (d *dialect) longShort(account string) bool { return d.trader(account).LongShort }

// uid returns an account's user id. The default account is the main one.
func uid(account string) string {
	id := int64(700000000000000000)
	number, foreign := strings.CutPrefix(account, "key-")
	if foreign {
		id += 1_000_000
	}
	n, _ := strconv.ParseInt(number, 10, 64) // 0 for the default account
	return itoa(id + n)
}

// onMarketChange pushes the new prices, and lets them act on orders. It says whether anything waits for the next.
func (d *dialect) onMarketChange(now time.Time) (again bool) {
	d.advanceFeeds(now)
	again = len(d.feeds) > 0
	for _, t := range d.traderList {
		for _, stored := range t.book.Open() {
			again = true
			o := stored.Detail.(*order)
			switch {
			case o.State != simulator.Live: // an earlier fill has cancelled it
			case o.Algo:
				algoKinds[o.Type].follow(d, t, o, now)
			case d.host.Crosses(o.Listing, now, o.Buy, o.price):
				d.fill(t, o, now, o.price, asMaker)
			}
		}
	}
	return again
}
