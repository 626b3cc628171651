package limits

import (
	"cmp"
	"slices"
	"strings"
)

// resolve works out from the rules how orders of one kind on the instrument id are charged.
func (x *Index) resolve(k orderKind, id string) *charging {
	c := &charging{kind: k}
	instrument, listed := x.instruments[id]
	if !listed {
		instrument, _ = x.profile.Instrument(id) // a name that the venue cannot have gets buckets of its own
	}
	var call *Call
	call, c.lacksCall = x.completeCall(&k)
	for i := range x.profile.Rules {
		rule := &x.profile.Rules[i]
		if !rule.Match.counts(&k, instrument.Type) {
			continue
		}
		p := price{perOrder: rule.CountsOrders()}
		if countsWeight(*rule) {
			p.weight = call.weightUnder(rule.Name)
		}
		if p.weight.isAlwaysZero() {
			continue
		}
		c.buckets = append(c.buckets, x.bucket(rule, &k, instrument))
		c.prices = append(c.prices, p)
	}
	return c
}

// completeCall returns the call that k is charged as, if any, and sets k's op and endpoint
// to what the rules are to see. isUnknown is as charging.lacksCall.
func (x *Index) completeCall(k *orderKind) (call *Call, isUnknown bool) {
	p := x.profile
	call = p.callOf(k.op, k.endpoint, k.batch)
	if k.endpoint != "" && k.op == "" {
		k.op = OpRead
	}
	isUnknown = call == nil && k.endpoint != "" && len(p.Calls) > 0
	if isUnknown && k.op.CarriesOrders() && !p.anyRuleNames(k.endpoint) {
		call = p.callOf(k.op, "", k.batch) // orders under a wrong name must not escape the limits on orders
	}
	if call != nil {
		k.endpoint = call.Name
		if !k.op.CarriesOrders() {
			k.op = call.Op // a caller that names the call need not know its op
		}
	}
	return call, isUnknown
}

// bucket returns the rule's bucket for an order, and adds it if it is new.
func (x *Index) bucket(rule *Rule, k *orderKind, instrument Instrument) *Bucket {
	key := keyOf(rule, k, instrument)
	name := bucketName{rule: rule, key: key}
	switch rule.Per {
	case "ip":
		name.ip = k.ip
	case "connection":
		name.ip = k.ip
		name.key = cmp.Or(k.connection, k.scope)
		if key != name.key {
			name.key = strings.TrimSpace(name.key + " " + key)
		}
	default:
		name.account = cmp.Or(k.account, "default")
	}
	if bucket, ok := x.byName[name]; ok {
		return bucket
	}
	bucket := &Bucket{ID: len(x.buckets), Rule: rule, Account: name.account, IP: name.ip, Key: name.key, Limit: x.limitOf(rule, key)}
	x.byName[name] = bucket
	x.buckets = append(x.buckets, bucket)
	return bucket
}

func keyOf(rule *Rule, k *orderKind, instrument Instrument) string {
	switch {
	case rule.Key == "family" && instrument.Type == "OPTION":
		return instrument.Family
	case rule.byInstrument():
		return instrument.ID
	case rule.Key == "scope" && len(rule.ScopeLimits) > 0:
		return listedScope(rule, k.scope)
	case rule.Key == "scope" && k.op == OpControl:
		return cmp.Or(k.scope, k.connection) // a profile may count each connection as a scope
	case rule.Key == "scope":
		return k.scope
	}
	return ""
}

// listedScope returns a scope as the rule's ScopeLimits spell it, or "" if they lack it.
func listedScope(rule *Rule, scope string) string {
	for listed := range rule.ScopeLimits {
		if strings.EqualFold(listed, scope) {
			return listed
		}
	}
	return ""
}

func (x *Index) limitOf(rule *Rule, key string) int {
	limit := x.profile.LimitOf(rule)
	if ofScope, isListed := rule.ScopeLimits[key]; isListed {
		limit = ofScope
	}
	if rule.LeadLimit > 0 && slices.Contains(x.profile.LeadInstruments, key) {
		limit = min(limit, rule.LeadLimit)
	}
	return limit
}
