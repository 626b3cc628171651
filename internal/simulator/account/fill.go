package account

import (
	"math"
	"slices"
	"time"
)

// The fees, as shares of a fill's worth.
const (
	SpotMakerFee     = 0.0008
	SpotTakerFee     = 0.001
	ContractMakerFee = 0.0002
	ContractTakerFee = 0.0005
)

// rememberedBills is how many bills an account can still look up.
const rememberedBills = 2048

// Fill is an order's one trade.
type Fill struct {
	Key           // for spot, only Listing matters
	TradeID       int64
	OrderID       int64
	ClientID, Tag string
	Buy, Maker    bool
	Size, Price   float64
	Time          time.Time

	// Book sets the rest.
	BillID      int64
	Fee         float64 // negative, as it is paid
	FeeRate     float64
	FeeCurrency string
	Profit      float64
}

// Bill is one change of a balance.
type Bill struct {
	ID              int64
	Time            time.Time
	Key                   // of the position, or the spot pair
	Fill            *Fill // nil for funding
	Currency        string
	Size, Price     float64
	Change, Fee     float64
	Profit          float64
	Opening, Traded float64 // the balance afterwards is their sum
}

// Bills returns the latest bills, oldest first. The caller must not change the slice.
func (a *Account) Bills() []Bill { return a.bills[max(len(a.bills)-rememberedBills, 0):] }

func (a *Account) pay(bill Bill) int64 {
	balance := a.Balance(bill.Currency)
	balance.Change += bill.Change
	balance.Updated = bill.Time
	bill.ID, bill.Opening, bill.Traded = a.nextID(), balance.Opening, balance.Change
	if len(a.bills) == 2*rememberedBills {
		a.bills = slices.Delete(a.bills, 0, rememberedBills)
	}
	a.bills = append(a.bills, bill)
	return bill.ID
}

// Book moves the balances, and returns the position that f changed: nil for spot, and of size 0 if it was closed.
func (a *Account) Book(f *Fill) *Position {
	if f.Listing.Type == "SPOT" {
		a.bookSpot(f)
		return nil
	}
	return a.bookContract(f)
}

func (f *Fill) charge(currency string, worth, makerFee, takerFee float64) {
	f.FeeRate = takerFee
	if f.Maker {
		f.FeeRate = makerFee
	}
	f.FeeCurrency, f.Fee = currency, -worth*f.FeeRate
}

// bookSpot takes the fee from the currency that is received.
func (a *Account) bookSpot(f *Fill) {
	given := Bill{Time: f.Time, Key: f.Key, Fill: f, Price: f.Price, Currency: f.Listing.Base, Size: f.Size}
	received := given
	received.Currency, received.Size = f.Listing.Quote, f.Size*f.Price
	if f.Buy {
		given, received = received, given
	}
	f.charge(received.Currency, received.Size, SpotMakerFee, SpotTakerFee)
	given.Change = -given.Size
	received.Change, received.Fee = received.Size+f.Fee, f.Fee
	a.pay(given)
	f.BillID = a.pay(received)
}

func (a *Account) bookContract(f *Fill) *Position {
	p := a.Position(f.Key)
	if p == nil {
		p = &Position{Key: f.Key, ID: a.nextID(), Created: f.Time}
		a.positions = append(a.positions, p)
	}
	size := f.Size
	if !f.Buy {
		size = -size
	}
	f.charge(f.Listing.Settle, Worth(f.Listing, f.Size, f.Price), ContractMakerFee, ContractTakerFee)
	f.Profit = p.trade(size, f.Price)
	p.Fees += f.Fee
	p.Updated, p.LastTrade = f.Time, f.TradeID
	a.updateMargin(p)
	if p.Size == 0 {
		a.positions = slices.DeleteFunc(a.positions, func(open *Position) bool { return open == p })
	}
	f.BillID = a.pay(Bill{
		Time: f.Time, Key: f.Key, Fill: f, Currency: f.FeeCurrency, Size: f.Size, Price: f.Price,
		Change: f.Profit + f.Fee, Fee: f.Fee, Profit: f.Profit,
	})
	return p
}

// PayFunding has a long position pay, and a short one receive, a share of its worth at the mark price.
func (a *Account) PayFunding(p *Position, rate, mark float64, now time.Time) {
	payment := -rate * Worth(p.Listing, p.Size, mark)
	p.Funding += payment
	p.Updated = now
	a.pay(Bill{
		Time: now, Key: p.Key, Currency: p.Listing.Settle, Size: math.Abs(p.Size), Price: mark,
		Change: payment, Profit: payment,
	})
}
