package simulator

import (
	"io"
	"slices"
	"time"

	"github.com/ratebench/ratebench/internal/input"
)

const maxSavedReply = 64 << 20

// Coin is a currency and its made-up price in dollars.
type Coin struct {
	Name string
	USD  float64
}

// Coins is what each venue's instruments are made from.
var Coins = []Coin{
	{"BTC", 100000}, {"ETH", 3000}, {"SOL", 150}, {"XRP", 2}, {"DOGE", 0.2}, {"ADA", 0.6}, {"LTC", 90},
	{"LINK", 15}, {"DOT", 4}, {"AVAX", 20}, {"BNB", 700}, {"TRX", 0.3}, {"BCH", 500}, {"TON", 3},
	{"SUI", 3}, {"APT", 5}, {"ARB", 0.4}, {"OP", 0.7}, {"NEAR", 2.5}, {"ATOM", 4.5}, {"FIL", 2.5},
	{"ETC", 18}, {"UNI", 8}, {"AAVE", 250}, {"XLM", 0.3}, {"HBAR", 0.2}, {"ICP", 5}, {"INJ", 12},
	{"TIA", 2}, {"WLD", 1}, {"CRV", 0.6}, {"LDO", 1}, {"SAND", 0.3}, {"MANA", 0.3}, {"AXS", 2.5},
	{"ALGO", 0.2}, {"GRT", 0.1}, {"IMX", 0.5}, {"STX", 0.7}, {"DYDX", 0.6}, {"COMP", 45}, {"SNX", 0.7},
	{"THETA", 0.8}, {"XTZ", 0.6},
}

// Dollars returns a currency's price. Any that is not among the Coins is worth a dollar.
func Dollars(currency string) (price float64, known bool) {
	if at := slices.IndexFunc(Coins, func(c Coin) bool { return c.Name == currency }); at >= 0 {
		return Coins[at].USD, true
	}
	return 1, false
}

// FillAsPricesMove shows each live order to fill ten times a second, under the Server's lock.
func (h *Host) FillAsPricesMove(fill func(*Book, *Order)) {
	h.After(time.Second/10, func() {
		for _, book := range h.books {
			for _, o := range book.Open() {
				fill(book, o)
			}
		}
		h.FillAsPricesMove(fill)
	})
}

// ReadSaved returns the text of one of Options.InstrumentFiles.
func ReadSaved(file string) ([]byte, error) {
	f, err := input.Open(file)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxSavedReply+1))
	if err != nil {
		return nil, input.Errorf("%v", err).At(file, 0)
	}
	if len(data) > maxSavedReply {
		return nil, input.Errorf("the file is larger than %d MiB", maxSavedReply>>20).At(file, 0).Fix("check that it is the file you meant")
	}
	return input.Decode(file, data)
}
