package simulator

import (
	"cmp"
	"slices"
	"time"

	"github.com/ratebench/ratebench/limits"
)

// Broken makes a limiter differ from its profile.
type Broken struct {
	Rule          string  // the rule that is wrong; empty for every rule that counts orders
	Limit, Window float64 // what each is multiplied by; 0 leaves it
	// Key replaces the rule's key, if it has one: "none" is too coarse, and
	// "instrument" gives each option a budget of its own.
	Key             string
	SplitTransports bool // REST and WebSocket each get the whole limit
	BatchAsOne      bool // a request costs 1, whatever it carries
	Off             bool // nothing is refused
}

func (b *Broken) covers(rule *limits.Rule) bool {
	return b.Rule == rule.Name || b.Rule == "" && slices.ContainsFunc(rule.Match.Ops, limits.Op.CarriesOrders)
}

func (b *Broken) apply(rule *limits.Rule, e *enforced) {
	e.scale *= cmp.Or(b.Limit, 1)
	e.split = e.split || b.SplitTransports
	rule.Window = max(time.Duration(float64(rule.Window)*cmp.Or(b.Window, 1)), 1)
	if b.Key != "" && (rule.Key == "family" || rule.Key == "instrument") {
		rule.Key = b.Key
	}
	if b.BatchAsOne {
		rule.Cost = "requests"
	}
	if b.Off {
		rule.Match.Ops = nil
	}
}
