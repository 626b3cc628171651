package limits

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/input"
)

const (
	formatVersion = 1
	maxLimit      = 10_000_000
	maxRules      = 1000
)

var ruleName = regexp.MustCompile(`^[\pL\pN_./:-]([\pL\pN_./: -]{0,62}[\pL\pN_./:-])?$`)

var ops = []Op{OpOrder, OpAmend, OpCancel, OpAlgo, OpCancelAlgo, OpRead, OpControl}

func parse(file string, data []byte, depth int) (*Profile, error) {
	root, err := input.ParseYAML(file, data)
	if err != nil {
		return nil, err
	}
	if err := root.CheckVersion(formatVersion); err != nil {
		return nil, err
	}
	if streams := root.Get("streams"); streams != nil {
		return nil, streams.Errorf("this is a plan, not a limits profile").Fix("name a profile, such as okx")
	}
	p, err := base(root, depth)
	if err != nil {
		return nil, err
	}
	inherited := p.endpoints()
	p.Name = strings.TrimSuffix(filepath.Base(file), filepath.Ext(file))
	err = root.Read(input.Fields{
		"$schema":          input.Skip,
		"version":          input.Skip,
		"extends":          input.Skip,
		"name":             input.String(&p.Name),
		"venue":            input.Enum(&p.Venue, Builtins()...),
		"fill_ratio":       input.Parsed(&p.FillRatio, input.Number),
		"lead_instruments": input.Many(&p.LeadInstruments, upperCase),
		"max_batch":        p.readMaxBatch,
		"rules": func(n *input.Node) error {
			return n.Each(func(rule *input.Node) error { return p.readRule(rule, inherited) })
		},
	})
	if err != nil {
		return nil, err
	}
	if root.Get("rules") == nil && root.Get("extends") == nil {
		return nil, root.Errorf("the profile has no rules").Fix("add rules, or extends: okx")
	}
	return p, nil
}

// base returns the profile that root extends, or an empty one.
func base(root *input.Node, depth int) (*Profile, error) {
	field := root.Get("extends")
	if field == nil {
		return &Profile{}, nil
	}
	var name string
	if err := input.String(&name)(field); err != nil {
		return nil, err
	}
	if depth >= maxExtends {
		return nil, field.Errorf("extends goes more than %d files deep", maxExtends).Fix("check for a file that extends itself")
	}
	p, err := load(name, filepath.Dir(root.File), depth+1)
	var bad *input.Error
	if errors.As(err, &bad) && bad.Line == 0 {
		return nil, field.Errorf("extends: %v", bad)
	}
	return p, err
}

// endpoints returns those that p's rules name.
func (p *Profile) endpoints() []string {
	var all []string
	for i := range p.Rules {
		all = append(all, p.Rules[i].Match.Endpoints...)
	}
	return all
}

func upperCase(dst *string) input.Reader {
	return input.Parsed(dst, func(text string) (string, *input.Error) { return strings.ToUpper(text), nil })
}

func (p *Profile) readMaxBatch(n *input.Node) error {
	if p.MaxBatch = maps.Clone(p.MaxBatch); p.MaxBatch == nil {
		p.MaxBatch = map[Op]int{}
	}
	return n.Each(func(item *input.Node) error {
		op, bad := input.Choose("op", item.Key, ops...)
		if bad != nil {
			return bad.At(item.File, item.Line)
		}
		var size int
		err := input.Int(&size, 1, 1000)(item)
		p.MaxBatch[op] = size
		return err
	})
}

// readRule changes, adds or, for "off", removes the rule that n's key names.
func (p *Profile) readRule(n *input.Node, endpoints []string) error {
	names := make([]string, len(p.Rules))
	for i := range p.Rules {
		names[i] = p.Rules[i].Name
	}
	name, known := input.Find(n.Key, names)
	if !known {
		if n.Get("match") == nil || n.Get("limit") == nil {
			if len(names) == 0 {
				return n.Errorf("rule %.60q needs both limit and match", n.Key).Fix("add them, or add extends: okx to change a built-in rule")
			}
			return n.Errorf("unknown rule %.60q", n.Key).Fix("%s (a new rule needs both limit and match)", input.Suggest(n.Key, names))
		}
		if len(p.Rules) == maxRules {
			return n.Errorf("more than %d rules", maxRules).Fix("use a key to cover many instruments with one rule")
		}
		if !ruleName.MatchString(n.Key) {
			return n.Errorf("%.60q is not a usable name for a rule", n.Key).Fix("use up to 64 letters, digits, spaces and - _ . / :")
		}
		name = n.Key
		p.Rules = append(p.Rules, Rule{Name: name, Per: "account", Key: "none", Cost: "orders"})
	}
	rule := p.Rule(name)
	if n.Kind == input.Scalar {
		if word := strings.ToLower(n.Text); word == "off" || word == "none" {
			p.Rules = slices.DeleteFunc(p.Rules, func(r Rule) bool { return r.Name == name })
			return nil
		}
		return rule.readLimit(n)
	}
	return rule.read(n, endpoints)
}

func (r *Rule) read(n *input.Node, endpoints []string) error {
	// The limit comes first, because it drops the tiers and the source that the rule inherited.
	if limit := n.Get("limit"); limit != nil {
		if err := r.readLimit(limit); err != nil {
			return err
		}
	}
	return n.Read(input.Fields{
		"limit": input.Skip,
		"model": func(n *input.Node) error {
			err := input.Enum(&r.Model, Sliding, Fixed, Anchored, TokenBucket, "any")(n)
			if r.Model == "any" {
				r.Model = ""
			}
			return err
		},
		"refusals_count": func(n *input.Node) error {
			r.RefusalsCount = new(bool)
			return input.Bool(r.RefusalsCount)(n)
		},
		"lead_limit": input.Int(&r.LeadLimit, 0, maxLimit),
		"tiers":      r.readTiers,
		"match":      func(n *input.Node) error { return r.Match.read(n, endpoints) },
		"per":        input.Enum(&r.Per, "account", "ip"),
		"key":        input.Enum(&r.Key, "none", "instrument", "family", "scope"),
		"cost":       input.Enum(&r.Cost, "orders", "requests"),
		"code":       input.String(&r.Code),
		"source":     input.String(&r.Source),
		"date":       input.String(&r.Date),
		"note":       input.String(&r.Note),
	})
}

func (r *Rule) readLimit(n *input.Node) error {
	r.Tiers, r.Source, r.Date = nil, "", ""
	return input.Parsed(&r.Limit, func(text string) (int, *input.Error) {
		count, per, err := input.Rate(text)
		switch {
		case err != nil:
			return 0, err
		case count != math.Trunc(count) || count > maxLimit:
			return 0, input.Errorf("%q is not a possible limit", text).Fix("use a whole number from 1 to %d", maxLimit)
		case per < time.Millisecond:
			return 0, input.Errorf("the window of %q is under a millisecond", text).Fix("use a longer one")
		}
		if r.LeadLimit > 0 { // an inherited 4 per 2 s must not turn into 4 per second
			r.LeadLimit = int(min(max(float64(r.LeadLimit)*float64(per)/float64(r.Window), 1), maxLimit))
		}
		r.Window = per
		return int(count), nil
	})(n)
}

func (r *Rule) readTiers(n *input.Node) error {
	r.Tiers = nil
	err := n.Each(func(item *input.Node) error {
		from, bad := input.Number(item.Key)
		if bad != nil {
			return n.Wrap(bad)
		}
		if slices.ContainsFunc(r.Tiers, func(t Tier) bool { return t.From == from }) {
			return item.Errorf("two tiers start at %g", from).Fix("keep one")
		}
		r.Tiers = append(r.Tiers, Tier{From: from})
		return input.Int(&r.Tiers[len(r.Tiers)-1].Limit, 1, maxLimit)(item)
	})
	slices.SortFunc(r.Tiers, func(a, b Tier) int { return cmp.Compare(a.From, b.From) })
	return err
}

// read takes the endpoints of the profile that is extended, to catch a misspelling of one.
func (m *Match) read(n *input.Node, known []string) error {
	endpoint := func(text string) (string, *input.Error) {
		name := strings.ReplaceAll(strings.ToLower(text), "_", "-")
		if near := input.Nearest(name, known); near != "" && near != name {
			return "", input.Errorf("unknown endpoint %.60q", text).Fix("did you mean %q?", near)
		}
		return name, nil
	}
	err := n.Read(input.Fields{
		"ops":       input.Many(&m.Ops, func(op *Op) input.Reader { return input.Enum(op, ops...) }),
		"endpoints": input.Many(&m.Endpoints, func(s *string) input.Reader { return input.Parsed(s, endpoint) }),
		"size":      input.Enum(&m.Size, "single", "batch", "any"),
		"elp_taker": input.Bool(&m.ELPTaker),
		"except": input.Many(&m.Except, func(s *string) input.Reader {
			return input.Enum(s, "SPOT", "MARGIN", "SWAP", "FUTURES", "OPTION", "MMP")
		}),
	})
	if m.Size == "any" {
		m.Size = ""
	}
	switch {
	case err != nil:
		return err
	case len(m.Ops) == 0:
		return n.Errorf("match names no ops, so the rule would count nothing").Fix("add ops: [order]")
	case len(m.Endpoints) > 0 && slices.ContainsFunc(m.Ops, func(op Op) bool { return op != OpRead && op != OpControl }):
		return n.Errorf("only reads and control calls have endpoints, so the rule would not count the other ops").Fix("remove endpoints")
	}
	return nil
}
