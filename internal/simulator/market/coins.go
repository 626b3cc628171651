package market

// Coin is a currency and its made-up opening price in dollars.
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
	{"THETA", 0.8}, {"XTZ", 0.6}, {"OKB", 100}, {"PEPE", 0.00001}, {"SHIB", 0.00001}, {"HYPE", 40},
	{"TRUMP", 8}, {"WIF", 0.8}, {"BONK", 0.00002}, {"FLOKI", 0.00008}, {"ENA", 0.4}, {"ONDO", 0.8},
	{"POL", 0.2}, {"SEI", 0.3}, {"JUP", 0.5}, {"PYTH", 0.15}, {"RENDER", 3.5}, {"ORDI", 9}, {"PENGU", 0.03},
	{"PENDLE", 4}, {"ETHFI", 1.2}, {"EIGEN", 1.3}, {"ENS", 20}, {"STRK", 0.13}, {"ZK", 0.05}, {"ZRO", 2},
	{"JTO", 2}, {"RAY", 3}, {"VIRTUAL", 1.3}, {"PNUT", 0.2}, {"NOT", 0.002}, {"PI", 0.4}, {"PUMP", 0.004},
	{"WLFI", 0.15}, {"ZEC", 200}, {"DASH", 40}, {"NEO", 6}, {"QTUM", 2}, {"IOTA", 0.2}, {"EGLD", 14},
	{"FLOW", 0.35}, {"CHZ", 0.04}, {"GALA", 0.015}, {"APE", 0.6}, {"ENJ", 0.07}, {"GMT", 0.04}, {"CRO", 0.15},
	{"CFX", 0.15}, {"CELO", 0.3}, {"MINA", 0.2}, {"KSM", 14}, {"SUSHI", 0.7}, {"YFI", 5000}, {"GMX", 14},
	{"BLUR", 0.08}, {"LPT", 6}, {"BAT", 0.15}, {"ZRX", 0.25},
}

var openingPrices = func() map[string]float64 {
	prices := map[string]float64{}
	for _, coin := range Coins {
		prices[coin.Name] = coin.USD
	}
	return prices
}()

// Dollars returns a currency's opening price. Any that is not among the Coins is worth a dollar.
func Dollars(currency string) (price float64, known bool) {
	if price, known := openingPrices[currency]; known {
		return price, true
	}
	return 1, false
}

// isStable says whether a currency keeps its price in dollars.
func isStable(currency string) bool {
	switch currency {
	case "", "USD", "USDT", "USDC", "USDG", "DAI":
		return true
	}
	return false
}
