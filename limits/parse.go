package limits

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"path/filepath"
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

var ops = []Op{OpOrder, OpAmend, OpCancel, OpAlgo, OpCancelAlgo, OpRead, OpControl}

func parse(file string, data []byte, depth int) (*Profile, error) {
	root, err := input.ParseYAML(file, data)
	if err != nil {
		return nil, err
	}
	if err := root.CheckVersion(formatVersion); err != nil {
		return nil, err
	}
	p, err := base(root, depth)
	if err != nil {
		return nil, err
	}
	p.Name = strings.TrimSuffix(filepath.Base(file), filepath.Ext(file))
	err = root.Read(input.Fields{
		"version":          input.Skip,
		"extends":          input.Skip,
		"name":             input.String(&p.Name),
		"venue":            input.Enum(&p.Venue, Builtins()...),
		"fill_ratio":       input.Parsed(&p.FillRatio, input.Number),
		"lead_instruments": input.Many(&p.LeadInstruments, upperCase),
		"max_batch":        p.readMaxBatch,
		"rules":            func(n *input.Node) error { return n.Each(p.readRule) },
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
func (p *Profile) readRule(n *input.Node) error {
	names := make([]string, len(p.Rules))
	for i := range p.Rules {
		names[i] = p.Rules[i].Name
	}
	name, unknown := input.Choose("rule", n.Key, names...)
	if unknown != nil {
		if n.Get("match") == nil || n.Get("limit") == nil {
			if len(names) == 0 {
				return n.Errorf("rule %.60q needs both limit and match", n.Key).Fix("add them, or add extends: okx to change a built-in rule")
			}
			return unknown.At(n.File, n.Line).Fix("%s (a new rule needs both limit and match)", unknown.Remedy)
		}
		if len(p.Rules) == maxRules {
			return n.Errorf("more than %d rules", maxRules).Fix("use a key to cover many instruments with one rule")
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
	return rule.read(n)
}

func (r *Rule) read(n *input.Node) error {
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
		"match":      r.Match.read,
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
		r.Tiers = append(r.Tiers, Tier{From: from})
		return input.Int(&r.Tiers[len(r.Tiers)-1].Limit, 1, maxLimit)(item)
	})
	slices.SortFunc(r.Tiers, func(a, b Tier) int { return cmp.Compare(a.From, b.From) })
	return err
}

func (m *Match) read(n *input.Node) error {
	err := n.Read(input.Fields{
		"ops":       input.Many(&m.Ops, func(op *Op) input.Reader { return input.Enum(op, ops...) }),
		"endpoints": input.Many(&m.Endpoints, input.String),
		"size":      input.Enum(&m.Size, "single", "batch", "any"),
		"elp_taker": input.Bool(&m.ELPTaker),
		"except": input.Many(&m.Except, func(s *string) input.Reader {
			return input.Enum(s, "SPOT", "MARGIN", "SWAP", "FUTURES", "OPTION", "MMP")
		}),
	})
	if m.Size == "any" {
		m.Size = ""
	}
	if err == nil && len(m.Ops) == 0 {
		return n.Errorf("match names no ops, so the rule would count nothing").Fix("add ops: [order]")
	}
	return err
}
