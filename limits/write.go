package limits

import (
	"bytes"
	"fmt"
	"strconv"

	"go.yaml.in/yaml/v3"
)

type ruleFile struct {
	Limit         string    `yaml:"limit"`
	Model         Model     `yaml:"model,omitempty"`
	RefusalsCount *bool     `yaml:"refusals_count,omitempty"`
	LeadLimit     int       `yaml:"lead_limit,omitempty"`
	Tiers         yaml.Node `yaml:"tiers,omitempty"`
	Match         matchFile `yaml:"match,flow"`
	Per           string    `yaml:"per,omitempty"`
	Key           string    `yaml:"key,omitempty"`
	Cost          string    `yaml:"cost,omitempty"`
	Code          string    `yaml:"code,omitempty"`
	Source        string    `yaml:"source,omitempty"`
	Date          string    `yaml:"date,omitempty"`
	Note          string    `yaml:"note,omitempty"`
}

type matchFile struct {
	Ops       []Op     `yaml:"ops"`
	Endpoints []string `yaml:"endpoints,omitempty"`
	Size      string   `yaml:"size,omitempty"`
	ELPTaker  bool     `yaml:"elp_taker,omitempty"`
	Except    []string `yaml:"except,omitempty"`
}

// YAML returns p as a profile file that extends nothing, so that it means the same to every later release.
func (p *Profile) YAML() ([]byte, error) {
	rules := yaml.Node{Kind: yaml.MappingNode}
	for i := range p.Rules {
		var name, body yaml.Node
		name.SetString(p.Rules[i].Name)
		if err := body.Encode(p.Rules[i].file()); err != nil {
			return nil, err
		}
		rules.Content = append(rules.Content, &name, &body)
	}
	var out bytes.Buffer
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	err := encoder.Encode(struct {
		Version         int        `yaml:"version"`
		Name            string     `yaml:"name"`
		Venue           string     `yaml:"venue,omitempty"`
		FillRatio       yaml.Node  `yaml:"fill_ratio"`
		LeadInstruments []string   `yaml:"lead_instruments,omitempty,flow"`
		MaxBatch        map[Op]int `yaml:"max_batch,omitempty,flow"`
		Rules           yaml.Node  `yaml:"rules"`
	}{formatVersion, p.Name, p.Venue, *number(p.FillRatio), p.LeadInstruments, p.MaxBatch, rules})
	return out.Bytes(), err
}

func (r *Rule) file() ruleFile {
	file := ruleFile{
		Limit: fmt.Sprintf("%d/%s", r.Limit, r.Window), Model: r.Model, RefusalsCount: r.RefusalsCount, LeadLimit: r.LeadLimit,
		Match: matchFile(r.Match), Per: r.Per, Key: r.Key, Cost: r.Cost, Code: r.Code, Source: r.Source, Date: r.Date, Note: r.Note,
	}
	for _, tier := range r.Tiers {
		file.Tiers.Kind, file.Tiers.Style = yaml.MappingNode, yaml.FlowStyle
		file.Tiers.Content = append(file.Tiers.Content, number(tier.From), number(float64(tier.Limit)))
	}
	return file
}

// number writes v so that it reads back: never with exactly three decimals, which the reader refuses as ambiguous.
func number(v float64) *yaml.Node {
	text := strconv.FormatFloat(v, 'f', -1, 64)
	if len(text) > 4 && text[len(text)-4] == '.' {
		text += "0"
	}
	return &yaml.Node{Kind: yaml.ScalarNode, Value: text}
}
