package venue

import (
	"slices"
	"strconv"
	"strings"
)

// Mark tells a run's orders from everyone else's. A client id is the prefix and IDDigits digits.
type Mark struct{ Tag, Prefix string }

// IDDigits is the length of the number that ends a client id.
const IDDigits = 10

// AppendID appends the client id of the run's order number n.
func (m Mark) AppendID(dst []byte, n uint64) []byte {
	var digits [IDDigits]byte
	for i := range slices.Backward(digits[:]) {
		digits[i] = '0' + byte(n%10)
		n /= 10
	}
	dst = append(dst, m.Prefix...)
	return append(dst, digits[:]...)
}

// Number returns the order number in a client id, if the id has m's prefix.
func (m Mark) Number(id string) (n uint64, ok bool) {
	digits, marked := strings.CutPrefix(id, m.Prefix)
	if m.Prefix == "" || !marked || len(digits) != IDDigits {
		return 0, false
	}
	n, err := strconv.ParseUint(digits, 10, 64)
	return n, err == nil
}

// Position is [Sent.Position] for a request of the run's own.
func (m Mark) Position(items []Item, clientID string, likely int) (at int, known bool) {
	number, ours := m.Number(clientID)
	if !ours {
		return 0, false
	}
	if likely < len(items) && items[likely].Order == number {
		return likely, true
	}
	return slices.IndexFunc(items, func(item Item) bool { return item.Order == number }), true
}
