package limits

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
)

var methods = []string{"GET", "POST", "PUT", "PATCH", "DELETE"}

// ownRuleKeys are the keys of a call that, with its limit, make a rule of its own.
var ownRuleKeys = []string{"per", "key", "cost", "model", "aligned", "scope_limits", "code", "reported", "source", "date", "note"}

// callName returns a name as calls are spelled: in lower case, with dashes.
func callName(text string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(text)), "_", "-")
}

// readCall changes or adds the call that n's key names.
func (p *parser) readCall(n *input.Node) error {
	name := callName(n.Key)
	call := p.Call(name)
	if call == nil {
		if err := p.checkNewCall(n); err != nil {
			return err
		}
		p.Calls = append(p.Calls, Call{Name: name, Op: OpRead})
		call = &p.Calls[len(p.Calls)-1]
	}
	p.callNodes[name] = n

	ownRule := &input.Node{Kind: input.Map, Key: n.Key, File: n.File, Line: n.Line}
	keep := func(item *input.Node) error {
		ownRule.Items = append(ownRule.Items, item)
		return nil
	}
	fields := call.fields()
	fields["limit"] = keep
	for _, key := range ownRuleKeys {
		fields[key] = keep
	}
	if err := n.Read(fields); err != nil {
		return err
	}
	if len(call.Routes) == 0 {
		call.Routes = nil
	}
	if len(ownRule.Items) == 0 {
		return nil
	}
	return p.readOwnRule(call, ownRule)
}

func (p *parser) checkNewCall(n *input.Node) error {
	name := callName(n.Key)
	switch {
	case len(p.Calls) == maxCalls:
		return n.Errorf("more than %d calls", maxCalls).Fix("give one call several routes")
	case !usableName.MatchString(name):
		return unusableName("call", n.Key).At(n.File, n.Line)
	case n.Get("route") != nil, n.Get("ws") != nil, name == "connect":
		return nil
	}
	const remedy = "a new call needs a route or ws, as {route: GET /v1/book}"
	if near := input.Nearest(name, callNames(p.Calls)); near != "" {
		return n.Errorf("unknown call %.60q", n.Key).Fix("did you mean %q? (%s)", near, remedy)
	}
	return n.Errorf("call %.60q has no route", n.Key).Fix(remedy)
}

func callNames(calls []Call) []string {
	names := make([]string, len(calls))
	for i := range calls {
		names[i] = calls[i].Name
	}
	return names
}

// readOwnRule adds or changes the rule that has the call's name.
func (p *parser) readOwnRule(call *Call, n *input.Node) error {
	if _, known := p.ruleNames[call.Name]; known {
		return p.readRule(n)
	}
	if n.Get("limit") == nil {
		first := n.Items[0]
		remedy := "add one, as limit: 20/2s"
		if first.Key == "cost" {
			remedy += "; what a call costs under the shared rules is its weight, as weight: 2"
		}
		return first.Errorf("%s belongs to a limit, and call %q has none", first.Key, call.Name).Fix("%s", remedy)
	}
	p.ownRules[call.Name] = true
	match := Match{Ops: []Op{call.Op}, Endpoints: []string{call.Name}}
	return p.addRule(Rule{Name: call.Name, Match: match, Cost: "requests"}, n)
}

func (c *Call) fields() input.Fields {
	route := func(dst *string) input.Reader { return input.Parsed(dst, parseRoute) }
	return input.Fields{
		"route":               input.Many(&c.Routes, route),
		"ws":                  texts(&c.WS),
		"op":                  input.Enum(&c.Op, ops...),
		"instrument":          texts(&c.Instrument),
		"instrument_optional": input.Bool(&c.InstrumentOptional),
		"scope":               texts(&c.Scope),
		"orders":              input.String(&c.Orders),
		"weight":              weightReader(&c.weight),
		"weights":             c.readRuleWeights,
	}
}

func parseRoute(text string) (string, *input.Error) {
	words := strings.Fields(text)
	if len(words) != 2 || !strings.HasPrefix(words[1], "/") {
		return "", input.Errorf("%.80q is not a route", text).Fix("write a method and a path, as GET /v1/book")
	}
	method, bad := input.Choose("method", words[0], methods...)
	if bad != nil {
		return "", bad
	}
	path := words[1]
	if strings.ContainsAny(strings.TrimSuffix(path, "*"), "?*#") {
		return "", input.Errorf("the route %.80q has a query, or a * before its end", text).
			Fix("give the path alone; {name} stands for one segment")
	}
	if strings.Contains(path, "/:") || strings.Contains(path, "/<") {
		return "", input.Errorf("the route %.80q has a placeholder that would be taken as text", text).
			Fix(`write it in braces and the route in quotes, as "GET /v1/orders/{id}"`)
	}
	return method + " " + path, nil
}

func (c *Call) readRuleWeights(n *input.Node) error {
	c.ruleWeights = map[string]*weight{}
	return n.Each(func(item *input.Node) error {
		var w *weight
		err := weightReader(&w)(item)
		c.ruleWeights[item.Key] = w
		return err
	})
}

func weightReader(dst **weight) input.Reader {
	return func(n *input.Node) error {
		w := &weight{}
		*dst = w
		if n.Kind == input.Scalar {
			return input.Int(&w.points, 0, maxLimit)(n)
		}
		return w.read(n)
	}
}

func (w *weight) read(n *input.Node) error {
	err := n.Read(input.Fields{
		"by":      input.String(&w.param),
		"count":   input.String(&w.param),
		"default": weightReader(&w.absent),
		"present": input.Int(&w.points, 0, maxLimit),
		"is":      func(n *input.Node) error { return readFigures(n, &w.values, 0) },
		"up_to":   w.readSteps,
		"each":    input.Int(&w.each, 1, 100),
		"plus":    input.Int(&w.plus, 0, maxLimit),
		"max":     input.Int(&w.most, 1, maxLimit),
	})
	w.isList = n.Get("count") != nil
	switch {
	case err != nil:
		return err
	case countKeys(n, "by", "count") != 1 || w.param == "":
		return n.Errorf("a weight needs the one parameter that decides it").Fix("add by: NAME, or count: NAME for the length of a list")
	case countKeys(n, "present", "is", "up_to", "each") != 1:
		return n.Errorf("a weight needs exactly one of up_to, is, present and each").
			Fix("write it as {by: depth, default: 1, up_to: {20: 1, 200: 10}}")
	case n.Get("present") == nil && w.values == nil && w.steps == nil && w.each == 0:
		return n.Errorf("the weight's table is empty").Fix("add a line to it, as 20: 1")
	case w.each == 0 && countKeys(n, "plus", "max") > 0:
		return n.Errorf("plus and max go with each, and the weight has none").Fix("remove them, or add each: 1")
	}
	return nil
}

func countKeys(n *input.Node, keys ...string) int {
	count := 0
	for _, key := range keys {
		if n.Get(key) != nil {
			count++
		}
	}
	return count
}

func (w *weight) readSteps(n *input.Node) error {
	err := n.Each(func(item *input.Node) error {
		upTo, bad := input.Number(item.Key)
		if bad != nil {
			return n.Wrap(bad.Fix("give each step's upper end, a colon, a space and its weight, as {20: 1, 200: 10}"))
		}
		isRepeated := slices.ContainsFunc(w.steps, func(s step) bool { return float64(s.upTo) == upTo })
		if upTo != math.Trunc(upTo) || upTo > maxLimit || isRepeated {
			return item.Errorf("%s is not a possible step", item.Key).Fix("use whole numbers up to %d, each once", maxLimit)
		}
		w.steps = append(w.steps, step{upTo: int(upTo)})
		return input.Int(&w.steps[len(w.steps)-1].points, 0, maxLimit)(item)
	})
	slices.SortFunc(w.steps, func(a, b step) int { return cmp.Compare(a.upTo, b.upTo) })
	return err
}
