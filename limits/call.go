package limits

import (
	"cmp"
	"maps"
	"slices"
)

// Call is one thing that a client can ask of a venue, over REST, WebSocket or both.
type Call struct {
	Name string
	// Routes holds a method and a path each, as "GET /v1/book". In a path, "{id}"
	// stands for one segment, and a "*" at the end for anything.
	Routes []string
	WS     []string // the ops that ask for it on a socket
	Op     Op

	// Instrument and Scope list the parameters, in the query or the body, that give
	// [Order.Instrument] and [Request.Scope]. The first that a request has is taken.
	// A scope of two parameters is written "a+b".
	Instrument []string
	Scope      []string
	// InstrumentOptional says that the venue accepts the call without an instrument.
	InstrumentOptional bool
	// Orders is the parameter that holds a batch's list of orders, or "." if the body is that list.
	// It is empty for a call that takes no batch.
	Orders string

	weight      *weight            // nil means 1
	ruleWeights map[string]*weight // by rule, in place of weight
}

// Hosts lists a venue's host names, each with a port if that is not 443. The usual REST host comes first.
type Hosts struct {
	Live []string
	Demo []string
	// DemoHeader is what marks a demo request to a host that is in both lists, as "name: value".
	DemoHeader string
}

// Reply says how to read the outcome from a venue's reply. Paths lead into its JSON
// body, as "error.code" or "error.0", and of several the first that a reply has is taken.
type Reply struct {
	Code    []string // paths of the code, in a reply and in each of its items
	Message []string // likewise, of the text beside the code
	Items   []string // paths of the list that has an item for each order of a batch

	OK        []string // codes that mean success
	Throttled []string // codes that mean a refusal by a limit, besides those of the rules
	Statuses  []int    // HTTP statuses that mean the same, besides 429
}

// Call returns the call of that name, or nil.
func (p *Profile) Call(name string) *Call {
	for i := range p.Calls {
		if p.Calls[i].Name == name {
			return &p.Calls[i]
		}
	}
	return nil
}

// callOf returns the call that a request makes, or nil. Orders that name no call are
// taken for the first call of their op, and a batch for the first that takes one.
func (p *Profile) callOf(op Op, endpoint string, batch bool) *Call {
	if endpoint != "" || !op.CarriesOrders() {
		return p.Call(endpoint)
	}
	var first *Call
	for i := range p.Calls {
		call := &p.Calls[i]
		if call.Op != op {
			continue
		}
		if takesBatch := call.Orders != ""; takesBatch == batch {
			return call
		}
		if first == nil {
			first = call
		}
	}
	return first
}

func (p *Profile) anyRuleNames(endpoint string) bool {
	return slices.ContainsFunc(p.Rules, func(r Rule) bool { return slices.Contains(r.Match.Endpoints, endpoint) })
}

// Weight returns what the call costs under the named rule, if that counts weight.
// params is as [Request.Params]. A call that states no weight weighs 1, and so does a nil Call.
func (c *Call) Weight(rule, params string) int { return c.weightUnder(rule).of(params) }

func (c *Call) weightUnder(rule string) *weight {
	if c == nil {
		return nil
	}
	if w, ok := c.ruleWeights[rule]; ok {
		return w
	}
	return c.weight
}

// WeightParams returns the names of the parameters that decide the call's weight, sorted.
func (c *Call) WeightParams() []string {
	names := c.weight.appendParams(nil)
	for _, w := range c.ruleWeights {
		names = w.appendParams(names)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// HeaviestParams returns parameters, as in [Request.Params], with which the call weighs the most, summed over
// its weights. They stand in for those of a request that were not recorded. A list without a bound gets 100 items.
func (c *Call) HeaviestParams() string {
	weights := []*weight{c.weight}
	for _, rule := range slices.Sorted(maps.Keys(c.ruleWeights)) {
		weights = append(weights, c.ruleWeights[rule])
	}
	candidates := []string{""}
	for _, w := range weights {
		candidates = w.appendCases(candidates)
	}
	total := func(params string) int {
		sum := 0
		for _, w := range weights {
			sum += w.of(params)
		}
		return sum
	}
	return slices.MaxFunc(candidates, func(a, b string) int { return cmp.Compare(total(a), total(b)) })
}
