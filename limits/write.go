package limits

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"

	"go.yaml.in/yaml/v3"
)

// YAML returns p as a profile file that extends nothing, so that it means the same to every later release.
func (p *Profile) YAML() ([]byte, error) {
	file := newMap(blockStyle)
	file.set("version", whole(formatVersion))
	file.set("name", text(p.Name))
	file.setText("venue", p.Venue)
	file.set("fill_ratio", number(p.FillRatio))
	file.set("lead_instruments", textList(p.LeadInstruments))
	file.set("max_batch", figures(p.MaxBatch))
	file.set("hosts", p.Hosts.node())
	file.set("reply", p.Reply.node())

	forms := newMap(blockStyle)
	for _, form := range p.instrumentForms {
		forms.setText(form.instrumentType, form.text)
	}
	file.set("instruments", forms.unlessEmpty())

	p.addRulesAndCalls(file)

	var out bytes.Buffer
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	err := encoder.Encode(file.Node)
	return out.Bytes(), err
}

// addRulesAndCalls writes a rule that limits only the call of its name inside that call, and any other under "rules".
func (p *Profile) addRulesAndCalls(file yamlMap) {
	written, own := p.splitOwnRules()
	var defaults Rule
	if len(own) > 0 {
		defaults = own[len(own)-1] // such rules mostly share their code and source
	}
	file.set("rule_defaults", defaults.defaultsNode())

	rules := newMap(blockStyle)
	for i := range written {
		rules.set(p.uniqueName(i), written[i].node(&defaults))
	}
	file.set("rules", rules.Node)

	calls := newMap(blockStyle)
	for i := range p.Calls {
		call := &p.Calls[i]
		node := p.callNode(call)
		if len(own) > 0 && own[0].Name == call.Name {
			own[0].addOwnKeys(node, &defaults)
			own = own[1:]
		}
		calls.set(call.Name, node.Node)
	}
	file.set("calls", calls.unlessEmpty())
}

// uniqueName returns the name of a rule, unless a program has added another of that name, which a file cannot have.
func (p *Profile) uniqueName(i int) string {
	name := p.Rules[i].Name
	if slices.ContainsFunc(p.Rules[i+1:], func(later Rule) bool { return later.Name == name }) {
		return displacedName(name)
	}
	return name
}

func (h *Hosts) node() *yaml.Node {
	m := newMap(blockStyle)
	m.set("live", textList(h.Live))
	m.set("demo", textList(h.Demo))
	m.setText("demo_header", h.DemoHeader)
	return m.unlessEmpty()
}

func (r *Reply) node() *yaml.Node {
	m := newMap(blockStyle)
	m.set("code", textList(r.Code))
	m.set("message", textList(r.Message))
	m.set("items", textList(r.Items))
	m.set("ok", textList(r.OK))
	m.set("throttled", textList(r.Throttled))
	m.set("statuses", listOf(r.Statuses, whole))
	return m.unlessEmpty()
}

// splitOwnRules takes off the end of p's rules those that can be written as the limit of a call and read back in the same order.
func (p *Profile) splitOwnRules() (written, own []Rule) {
	first := len(p.Rules)
	for i := len(p.Calls) - 1; i >= 0 && first > 0; i-- {
		if p.Rules[first-1].isOwnRuleOf(&p.Calls[i]) {
			first--
		}
	}
	return p.Rules[:first], p.Rules[first:]
}

func (r *Rule) isOwnRuleOf(call *Call) bool {
	onlyTheCall := Match{Ops: []Op{call.Op}, Endpoints: []string{call.Name}}
	hasOtherKeys := r.RefusalsCount != nil || r.LeadLimit > 0 || len(r.Tiers) > 0
	return r.Name == call.Name && !hasOtherKeys && reflect.DeepEqual(r.Match, onlyTheCall)
}

func (r *Rule) node(defaults *Rule) *yaml.Node {
	m := newMap(blockStyle)
	r.addLimit(m)
	if r.RefusalsCount != nil {
		m.set("refusals_count", plain(strconv.FormatBool(*r.RefusalsCount)))
	}
	m.setWhole("lead_limit", r.LeadLimit)
	tiers := newMap(yaml.FlowStyle)
	for _, tier := range r.Tiers {
		tiers.Content = append(tiers.Content, number(tier.From), whole(tier.Limit))
	}
	m.set("tiers", tiers.unlessEmpty())
	m.set("match", r.Match.node())
	m.setText("per", r.Per)
	m.setText("key", r.Key)
	m.setText("cost", r.Cost)
	r.addRemarks(m, defaults)
	return m.Node
}

// addOwnKeys adds r to the map of its call.
func (r *Rule) addOwnKeys(call yamlMap, defaults *Rule) {
	r.addLimit(call)
	call.setUnless("per", cmp.Or(r.Per, "account"), "account")
	call.setUnless("key", cmp.Or(r.Key, "none"), "none")
	call.setUnless("cost", cmp.Or(r.Cost, "orders"), "requests")
	r.addRemarks(call, defaults)
}

func (r *Rule) addLimit(m yamlMap) {
	m.setText("limit", fmt.Sprintf("%d/%s", r.Limit, r.Window))
	m.setText("model", string(r.Model))
	m.setIfTrue("aligned", r.Aligned && r.Model == Fixed)
	m.set("scope_limits", figures(r.ScopeLimits))
}

func (r *Rule) addRemarks(m yamlMap, defaults *Rule) {
	m.setUnless("code", r.Code, defaults.Code)
	if !reflect.DeepEqual(r.Reported, defaults.Reported) {
		m.set("reported", r.Reported.node().Node)
	}
	m.setUnless("source", r.Source, defaults.Source)
	m.setUnless("date", r.Date, defaults.Date)
	m.setText("note", r.Note)
}

func (r *Rule) defaultsNode() *yaml.Node {
	m := newMap(blockStyle)
	m.setText("code", r.Code)
	m.set("reported", r.Reported.node().unlessEmpty())
	m.setText("source", r.Source)
	m.setText("date", r.Date)
	return m.unlessEmpty()
}

func (m *Match) node() *yaml.Node {
	match := newMap(yaml.FlowStyle)
	// The ops are written even if there are none: to leave them out would mean all.
	opList := &yaml.Node{Kind: yaml.SequenceNode}
	for _, op := range m.Ops {
		opList.Content = append(opList.Content, text(string(op)))
	}
	match.set("ops", opList)
	match.set("endpoints", textList(m.Endpoints))
	match.set("except_endpoints", textList(m.ExceptEndpoints))
	match.setText("size", m.Size)
	match.setIfTrue("elp_taker", m.ELPTaker)
	match.set("except", textList(m.Except))
	return match.Node
}

func (r *Reported) node() yamlMap {
	m := newMap(yaml.FlowStyle)
	m.set("used", textList(r.Used))
	m.set("remaining", textList(r.Remaining))
	m.set("limit", textList(r.Limit))
	return m
}

// callNode leaves out the weights that no rule of p uses, which a reader would refuse.
func (p *Profile) callNode(c *Call) yamlMap {
	m := newMap(yaml.FlowStyle)
	m.set("route", oneOrList(c.Routes))
	if len(c.Routes)+len(c.WS) == 0 {
		m.set("route", &yaml.Node{Kind: yaml.SequenceNode})
	}
	m.set("ws", oneOrList(c.WS))
	if c.Op != OpRead {
		m.setText("op", string(c.Op))
	}
	m.set("instrument", oneOrList(c.Instrument))
	m.setIfTrue("instrument_optional", c.InstrumentOptional)
	m.set("scope", oneOrList(c.Scope))
	m.setText("orders", c.Orders)
	if c.weight != nil && slices.ContainsFunc(p.Rules, countsWeight) {
		m.set("weight", c.weight.node())
	}
	byRule := newMap(yaml.FlowStyle)
	for _, name := range slices.Sorted(maps.Keys(c.ruleWeights)) {
		if rule := p.Rule(name); rule != nil && countsWeight(*rule) {
			byRule.set(name, c.ruleWeights[name].node())
		}
	}
	m.set("weights", byRule.unlessEmpty())
	return m
}

func (w *weight) node() *yaml.Node {
	if w == nil {
		return nil
	}
	if w.param == "" {
		return whole(w.points)
	}
	m := newMap(yaml.FlowStyle)
	if w.isList {
		m.setText("count", w.param)
	} else {
		m.setText("by", w.param)
	}
	m.set("default", w.absent.node())
	switch {
	case w.values != nil:
		m.set("is", figures(w.values))
	case w.steps != nil:
		steps := newMap(yaml.FlowStyle)
		for _, s := range w.steps {
			steps.Content = append(steps.Content, whole(s.upTo), whole(s.points))
		}
		m.set("up_to", steps.Node)
	case w.each > 0:
		m.setWhole("each", w.each)
		m.setWhole("plus", w.plus)
		m.setWhole("max", w.most)
	default:
		m.set("present", whole(w.points))
	}
	return m.Node
}
