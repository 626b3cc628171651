// Package account keeps what fills do to a simulated account: its balances, positions and bills.
// It knows no venue's words, reads no clock, and is not safe for concurrent use.
package account

import (
	"time"

	"github.com/ratebench/ratebench/internal/simulator/market"
)

// DefaultLeverage is a contract's leverage until it is set.
const DefaultLeverage = 10

// Account starts with the same worth in every currency.
type Account struct {
	Funds     float64 // that worth, in dollars
	LongShort bool    // long and short positions are kept apart, instead of netted

	balances  map[string]*Balance
	positions []*Position // open ones, oldest first
	leverage  map[leverageKey]float64
	bills     []Bill
	lastID    int64
}

type leverageKey struct {
	listing  *market.Listing
	isolated bool
}

// New returns an account that has not traded. The ids of its bills and positions rise from firstID.
func New(funds float64, longShort bool, firstID int64) *Account {
	return &Account{
		Funds: funds, LongShort: longShort, lastID: firstID,
		balances: map[string]*Balance{}, leverage: map[leverageKey]float64{},
	}
}

func (a *Account) nextID() int64 {
	a.lastID++
	return a.lastID
}

// Balance is an account's holding of one currency.
type Balance struct {
	Currency string
	// The cash is Opening plus Change. They are apart so that a small fee is not lost beside a large balance.
	Opening, Change float64
	InOrders        float64 // held by live orders
	InPositions     float64 // the margin of open positions
	Updated         time.Time
	orders          int
}

// Balance returns the holding of a currency, always at the same address.
func (a *Account) Balance(currency string) *Balance {
	balance := a.balances[currency]
	if balance == nil {
		price, _ := market.Dollars(currency)
		balance = &Balance{Currency: currency, Opening: a.Funds / price}
		a.balances[currency] = balance
	}
	return balance
}

// Free returns the cash that no order or position has tied up.
func (b *Balance) Free() float64 { return b.Opening + b.Change - b.InOrders - b.InPositions }

// Covers says whether so much is free.
func (b *Balance) Covers(amount float64) bool {
	const rounding = 1e-12
	return amount+b.InOrders+b.InPositions <= b.Opening*(1+rounding)+b.Change
}

// Hold sets an amount aside for an order, until Release is called with the same amount.
func (b *Balance) Hold(amount float64) {
	b.InOrders += amount
	b.orders++
}

// Release frees what Hold set aside.
func (b *Balance) Release(amount float64) {
	b.InOrders -= amount
	b.orders--
	if b.orders == 0 {
		b.InOrders = 0 // so that rounding does not build up
	}
}

// Leverage returns a contract's leverage in one margin mode.
func (a *Account) Leverage(l *market.Listing, isolated bool) float64 {
	if len(a.leverage) > 0 {
		if leverage, set := a.leverage[leverageKey{l, isolated}]; set {
			return leverage
		}
	}
	return DefaultLeverage
}

// SetLeverage changes it for new orders and for open positions.
func (a *Account) SetLeverage(l *market.Listing, isolated bool, leverage float64) {
	a.leverage[leverageKey{l, isolated}] = leverage
	for _, p := range a.positions {
		if p.Listing == l && p.Isolated == isolated {
			a.updateMargin(p)
		}
	}
}

// Needs returns the balance that backs an order, and how much of it the order takes.
func (a *Account) Needs(l *market.Listing, isolated, buy bool, size, price float64) (*Balance, float64) {
	switch {
	case l.Type == "SPOT" && buy:
		return a.Balance(l.Quote), size * price
	case l.Type == "SPOT":
		return a.Balance(l.Base), size
	case l.Type == "OPTION":
		return a.Balance(l.Settle), Worth(l, size, price)
	}
	return a.Balance(l.Settle), Worth(l, size, price) / a.Leverage(l, isolated)
}

// Worth returns what so many contracts are worth at price, in the currency in which they settle.
func Worth(l *market.Listing, size, price float64) float64 {
	if l.Inverse {
		return l.InBase(size, price)
	}
	return l.Notional(size, price)
}
