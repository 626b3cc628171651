package account

import (
	"math"
	"slices"
	"time"

	"github.com/ratebench/ratebench/internal/simulator/market"
)

// Side tells apart an account's positions on one contract.
type Side string

// The sides. An account has Net positions, or Long and Short ones.
const (
	Net   Side = "net"
	Long  Side = "long"
	Short Side = "short"
)

// Key names a position.
type Key struct {
	Listing  *market.Listing
	Side     Side
	Isolated bool
}

// Position is what an account holds of a contract. Its money is in the currency in which that settles.
type Position struct {
	Key
	ID, LastTrade    int64
	Size             float64 // negative if short
	Entry            float64 // the average price at which it was opened
	Margin           float64
	Profit           float64 // realised, before fees and funding
	Fees, Funding    float64 // negative if paid
	Created, Updated time.Time
}

// Positions returns the open positions, oldest first. The caller must not change the slice.
func (a *Account) Positions() []*Position { return a.positions }

// Position returns an open position, or nil.
func (a *Account) Position(key Key) *Position {
	at := slices.IndexFunc(a.positions, func(p *Position) bool { return p.Key == key })
	if at < 0 {
		return nil
	}
	return a.positions[at]
}

// Reducible returns how much of a position a buy or a sell could close.
func (a *Account) Reducible(key Key, buy bool) float64 {
	p := a.Position(key)
	if p == nil || buy != (p.Size < 0) {
		return 0
	}
	return math.Abs(p.Size)
}

// Unrealised returns the profit of closing all of it at price.
func (p *Position) Unrealised(price float64) float64 { return p.profitOn(p.Size, price) }

func (p *Position) profitOn(size, price float64) float64 {
	gain := Worth(p.Listing, size, price) - Worth(p.Listing, size, p.Entry)
	if p.Listing.Inverse {
		return -gain // as the price rises, the same dollars are worth fewer coins
	}
	return gain
}

// trade adds a signed size to the position, and returns the profit that this realises.
func (p *Position) trade(size, price float64) (profit float64) {
	if p.Size*size < 0 {
		closed := math.Copysign(min(math.Abs(size), math.Abs(p.Size)), p.Size)
		profit = p.profitOn(closed, price)
		p.Size, size = tidy(p.Size-closed), tidy(size+closed)
	}
	switch total := tidy(p.Size + size); {
	case size == 0:
	case p.Size == 0:
		p.Size, p.Entry = total, price
	case p.Listing.Inverse:
		p.Size, p.Entry = total, total/(p.Size/p.Entry+size/price)
	default:
		p.Size, p.Entry = total, (p.Size*p.Entry+size*price)/total
	}
	p.Profit += profit
	return profit
}

// tidy removes the error of adding decimal sizes in binary, so that a closed position is exactly zero.
func tidy(size float64) float64 { return math.Round(size*1e8) / 1e8 }

func (a *Account) updateMargin(p *Position) {
	var balance *Balance
	balance, p.Margin = a.Needs(p.Listing, p.Isolated, p.Size > 0, math.Abs(p.Size), p.Entry)
	balance.InPositions = 0
	for _, other := range a.positions {
		if other.Listing.Settle == balance.Currency {
			balance.InPositions += other.Margin
		}
	}
}
