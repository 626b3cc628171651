package limits

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"go.yaml.in/yaml/v3"
)

// YAML returns p as a profile file that extends nothing, so that it means the same to every later release.
func (p *Profile) YAML() ([]byte, error) {
	file := newMap(0)
	file.set("version", whole(formatVersion))
	file.set("name", text(p.Name))
	file.setText("venue", p.Venue)
	file.set("fill_ratio", number(p.FillRatio))
	file.set("lead_instruments", textList(p.LeadInstruments))
	file.set("max_batch", figures(p.MaxBatch))
	file.set("hosts", p.Hosts.node())
	file.set("reply", p.Reply.node())

	forms := newMap(0)
	for _, form := range p.instrumentForms {
		forms.setText(form.instrumentType, form.text)
	}
	file.set("instruments", forms.unlessEmpty())

	// A rule that only limits the call of its name takes one line, and so does a call.
	rules := newMap(0)
	for i := range p.Rules {
		rule := &p.Rules[i]
		node := rule.node()
		if slices.Equal(rule.Match.Endpoints, []string{rule.Name}) {
			node.Style = yaml.FlowStyle
		}
		rules.set(rule.Name, node)
	}
	file.set("rules", rules.Node)
	calls := newMap(0)
	for i := range p.Calls {
		calls.set(p.Calls[i].Name, p.callNode(&p.Calls[i]))
	}
	file.set("calls", calls.unlessEmpty())

	var out bytes.Buffer
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	err := encoder.Encode(file.Node)
	return out.Bytes(), err
}

func (h *Hosts) node() *yaml.Node {
	m := newMap(0)
	m.set("live", textList(h.Live))
	m.set("demo", textList(h.Demo))
	m.setText("demo_header", h.DemoHeader)
	return m.unlessEmpty()
}

func (r *Reply) node() *yaml.Node {
	m := newMap(0)
	m.set("code", textList(r.Code))
	m.set("message", textList(r.Message))
	m.set("items", textList(r.Items))
	m.set("ok", textList(r.OK))
	m.set("throttled", textList(r.Throttled))
	m.set("statuses", listOf(r.Statuses, whole))
	return m.unlessEmpty()
}

func (r *Rule) node() *yaml.Node {
	m := newMap(0)
	m.setText("limit", fmt.Sprintf("%d/%s", r.Limit, r.Window))
	m.setText("model", string(r.Model))
	m.setIfTrue("aligned", r.Aligned && r.Model == Fixed)
	if r.RefusalsCount != nil {
		m.set("refusals_count", plain(strconv.FormatBool(*r.RefusalsCount)))
	}
	m.setWhole("lead_limit", r.LeadLimit)
	tiers := newMap(yaml.FlowStyle)
	for _, tier := range r.Tiers {
		tiers.Content = append(tiers.Content, number(tier.From), whole(tier.Limit))
	}
	m.set("tiers", tiers.unlessEmpty())
	m.set("scope_limits", figures(r.ScopeLimits))
	m.set("match", r.Match.node())
	m.setText("per", r.Per)
	m.setText("key", r.Key)
	m.setText("cost", r.Cost)
	m.setText("code", r.Code)
	m.set("reported", r.Reported.node())
	m.setText("source", r.Source)
	m.setText("date", r.Date)
	m.setText("note", r.Note)
	return m.Node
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

func (r *Reported) node() *yaml.Node {
	m := newMap(yaml.FlowStyle)
	m.set("used", textList(r.Used))
	m.set("remaining", textList(r.Remaining))
	m.set("limit", textList(r.Limit))
	return m.unlessEmpty()
}

// callNode leaves out the weights that no rule of p uses, which a reader would refuse.
func (p *Profile) callNode(c *Call) *yaml.Node {
	m := newMap(yaml.FlowStyle)
	m.set("route", textList(c.Routes))
	m.set("ws", textList(c.WS))
	if c.Op != OpRead {
		m.setText("op", string(c.Op))
	}
	m.set("instrument", textList(c.Instrument))
	m.setIfTrue("instrument_optional", c.InstrumentOptional)
	m.set("scope", textList(c.Scope))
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
	return m.Node
}

func countsWeight(r Rule) bool { return r.Cost == "weight" }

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
		m.setWhole("max", w.most)
	default:
		m.set("present", whole(w.points))
	}
	return m.Node
}

// yamlMap builds a YAML map in the order in which its keys are set. Its methods leave out empty values.
// It takes a fraction of the time of encoding structs, which counts for a profile of 300 calls.
type yamlMap struct{ *yaml.Node }

func newMap(style yaml.Style) yamlMap {
	return yamlMap{&yaml.Node{Kind: yaml.MappingNode, Style: style}}
}

func (m yamlMap) set(key string, value *yaml.Node) {
	if value != nil {
		m.Content = append(m.Content, text(key), value)
	}
}

func (m yamlMap) setText(key, value string) {
	if value != "" {
		m.set(key, text(value))
	}
}

func (m yamlMap) setWhole(key string, value int) {
	if value != 0 {
		m.set(key, whole(value))
	}
}

func (m yamlMap) setIfTrue(key string, value bool) {
	if value {
		m.set(key, plain("true"))
	}
}

func (m yamlMap) unlessEmpty() *yaml.Node {
	if len(m.Content) == 0 {
		return nil
	}
	return m.Node
}

func plain(value string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: value} }

func whole(value int) *yaml.Node { return plain(strconv.Itoa(value)) }

func text(value string) *yaml.Node {
	node := &yaml.Node{}
	node.SetString(value)
	return node
}

// number writes v so that it reads back: never with exactly three decimals, which the reader refuses as ambiguous.
func number(v float64) *yaml.Node {
	digits := strconv.FormatFloat(v, 'f', -1, 64)
	if len(digits) > 4 && digits[len(digits)-4] == '.' {
		digits += "0"
	}
	return plain(digits)
}

func textList(items []string) *yaml.Node { return listOf(items, text) }

func listOf[T any](items []T, node func(T) *yaml.Node) *yaml.Node {
	if len(items) == 0 {
		return nil
	}
	sequence := &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle}
	for _, item := range items {
		sequence.Content = append(sequence.Content, node(item))
	}
	return sequence
}

func figures[K ~string](values map[K]int) *yaml.Node {
	m := newMap(yaml.FlowStyle)
	for _, key := range slices.Sorted(maps.Keys(values)) {
		m.set(string(key), whole(values[key]))
	}
	return m.unlessEmpty()
}
