package verdict

import (
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

// About returns evidence on a bucket, as yet without requests.
func About(b *limits.Bucket) Evidence {
	return Evidence{Rule: b.Rule.Name, Key: b.Key, Account: b.Account}
}

// Name is a bucket as a sentence mentions it: "the order limit on BTC-USDT".
func Name(b *limits.Bucket) string {
	name := show.TheLimit(b.Rule.Name, b.Key, b.Account)
	if b.IP != "" {
		name += " of address " + b.IP
	}
	return name
}

// Allows is a bucket's limit in words: "60 per 2 s".
func Allows(b *limits.Bucket) string {
	rate := show.Limit(b.Limit, b.Rule.Window)
	if b.Rule.ClientModel() == limits.TokenBucket {
		return show.Count(b.Limit) + " at once, refilled at " + rate
	}
	return rate
}

// Unit is what a rule counts: "orders", "requests" or "weight".
func Unit(rule *limits.Rule) string {
	if rule.CountsOrders() {
		return "orders"
	}
	return rule.Cost
}

// Amount is so much of what a bucket counts: "3 orders", "1 request", "a weight of 20".
func Amount(b *limits.Bucket, n int64) string {
	switch Unit(b.Rule) {
	case "weight":
		return "a weight of " + show.Count(n)
	case "requests":
		return show.Plural(n, "request")
	}
	return show.Plural(n, "order")
}
