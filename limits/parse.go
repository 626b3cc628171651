package limits

import (
	"errors"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/ratebench/ratebench/internal/input"
)

const (
	formatVersion = 1
	maxLimit      = 10_000_000
	maxRules      = 2000
	maxCalls      = 2000
	maxBatchSize  = 1000
)

var (
	usableName = regexp.MustCompile(`^[\pL\pN_./:-]([\pL\pN_./: -]{0,62}[\pL\pN_./:-])?$`)
	hostName   = regexp.MustCompile(`^[a-z0-9]([a-z0-9.-]*[a-z0-9])?(:[0-9]{1,5})?$`)

	unquotedPlaceholder = regexp.MustCompile(`[{\[][^"']*/\{`)
)

var instrumentTypes = []string{"SPOT", "MARGIN", "SWAP", "FUTURES", "OPTION"}

// parsed is a profile, with what a file that extends it needs to know besides.
type parsed struct {
	*Profile
	ownRules map[string]bool // the rules that were written as the limit of a call
}

// parser reads one profile file on top of the profile that it extends.
type parser struct {
	parsed
	root         *input.Node
	ruleDefaults *input.Node            // keys that every rule new in this file starts with; may be nil
	ruleNodes    map[string]*input.Node // the rules that this file adds or changes, by name
	callNodes    map[string]*input.Node // likewise, the calls
	// borrowedCalls returns the calls that the profile is read with if it has none.
	borrowedCalls func() []Call
	ruleNames     map[string]string // of all rules, by their spelling as a call's name
}

// origin says where a profile file comes from, which decides how it is checked.
type origin struct {
	depth       int  // in a chain of extends
	mayBeStored bool // whether [Profile.YAML] may have written it
}

func parse(file string, data []byte, from origin) (parsed, error) {
	root, err := input.ParseYAML(file, data)
	if err != nil {
		return parsed{}, explainBraces(err, data)
	}
	if err := root.CheckVersion(formatVersion); err != nil {
		return parsed{}, err
	}
	if streams := root.Get("streams"); streams != nil {
		return parsed{}, streams.Errorf("this is a plan, not a limits profile").Fix("name a profile, such as okx")
	}
	profile, err := loadExtended(root, from)
	if err != nil {
		return parsed{}, err
	}
	profile.Name = strings.TrimSuffix(filepath.Base(file), filepath.Ext(file))
	p := newParser(profile, root)
	if err := p.read(); err != nil {
		return parsed{}, err
	}
	if err := p.check(from); err != nil {
		return parsed{}, err
	}
	return p.parsed, nil
}

// explainBraces adds a remedy to the syntax error that {route: GET /v1/orders/{id}} causes for want of quotes.
func explainBraces(err error, data []byte) error {
	var bad *input.Error
	lines := strings.Split(string(data), "\n")
	if !errors.As(err, &bad) || bad.Line < 1 || bad.Line > len(lines) {
		return err
	}
	// The YAML parser may name the line before the one at fault.
	namedAndNext := lines[bad.Line-1 : min(bad.Line+1, len(lines))]
	if slices.ContainsFunc(namedAndNext, unquotedPlaceholder.MatchString) {
		return bad.Fix(`put a route with braces in quotes, as "GET /v1/orders/{id}"`)
	}
	return err
}

// loadExtended returns the profile that root extends, or an empty one.
func loadExtended(root *input.Node, from origin) (parsed, error) {
	field := root.Get("extends")
	if field == nil {
		return parsed{Profile: &Profile{}}, nil
	}
	var name string
	if err := input.String(&name)(field); err != nil {
		return parsed{}, err
	}
	if from.depth >= maxExtends {
		return parsed{}, field.Errorf("extends goes more than %d files deep", maxExtends).Fix("check for a file that extends itself")
	}
	p, err := load(name, filepath.Dir(root.File), from.depth+1)
	var bad *input.Error
	if errors.As(err, &bad) && bad.Line == 0 {
		return parsed{}, field.Errorf("extends: %v", bad)
	}
	return p, err
}

func newParser(profile parsed, root *input.Node) *parser {
	p := &parser{
		parsed:       profile,
		root:         root,
		ruleDefaults: root.Get("rule_defaults"),
		ruleNodes:    map[string]*input.Node{},
		callNodes:    map[string]*input.Node{},
		ruleNames:    map[string]string{},
	}
	p.borrowedCalls = sync.OnceValue(func() []Call { return builtinCalls(p.Venue) })
	if p.ownRules == nil {
		p.ownRules = map[string]bool{}
	}
	for i := range p.Rules {
		p.ruleNames[callName(p.Rules[i].Name)] = p.Rules[i].Name
	}
	return p
}

func (p *parser) read() error {
	err := p.root.Read(input.Fields{
		"$schema":          input.Skip,
		"version":          input.Skip,
		"extends":          input.Skip,
		"name":             input.String(&p.Name),
		"venue":            input.Parsed(&p.Venue, p.venueName),
		"fill_ratio":       input.Parsed(&p.FillRatio, input.Number),
		"lead_instruments": input.Many(&p.LeadInstruments, upperCase),
		"max_batch":        p.readMaxBatch,
		"hosts":            p.Hosts.read,
		"reply":            p.Reply.read,
		"instruments":      p.readInstrumentForms,
		"rule_defaults":    func(n *input.Node) error { return n.Read(new(Rule).defaultFields()) },
		"calls":            input.Skip,
		"rules":            input.Skip,
	})
	if err != nil {
		return err
	}
	// Calls come first wherever they stand, because rules name them.
	if calls := p.root.Get("calls"); calls != nil {
		if err := calls.Each(p.readCall); err != nil {
			return err
		}
	}
	if rules := p.root.Get("rules"); rules != nil {
		if err := rules.Each(p.readRule); err != nil {
			return err
		}
	}
	p.moveOwnRulesLast()
	return nil
}

// moveOwnRulesLast lists the rules that were written out before those that are the limit of one call.
func (p *parser) moveOwnRulesLast() {
	var written, own []Rule
	for _, rule := range p.Rules {
		if p.ownRules[rule.Name] {
			own = append(own, rule)
		} else {
			written = append(written, rule)
		}
	}
	p.Rules = slices.Concat(written, own)
}

// venueName takes any name. Only in a profile without calls of its own does it refuse a misspelt built-in one.
func (p *parser) venueName(text string) (string, *input.Error) {
	name := callName(text)
	if !usableName.MatchString(name) {
		return "", unusableName("venue", text)
	}
	if p.root.Get("calls") != nil || name == p.Venue {
		return name, nil
	}
	if near := input.Nearest(name, Builtins()); near != "" && near != name {
		return "", input.Errorf("unknown venue %.60q", text).Fix("did you mean %q? (another exchange needs calls of its own)", near)
	}
	return name, nil
}

func unusableName(what, name string) *input.Error {
	return input.Errorf("%.60q is not a usable name for a %s", name, what).Fix("use up to 64 letters, digits, spaces and - _ . / :")
}

func (p *parser) readMaxBatch(n *input.Node) error {
	sizes := map[Op]int{}
	maps.Copy(sizes, p.MaxBatch)
	p.MaxBatch = sizes
	return n.Each(func(item *input.Node) error {
		op, bad := input.Choose("op", item.Key, ops...)
		if bad != nil {
			return bad.At(item.File, item.Line)
		}
		var size int
		err := input.Int(&size, 1, maxBatchSize)(item)
		sizes[op] = size
		return err
	})
}

func (p *parser) readInstrumentForms(n *input.Node) error {
	p.instrumentForms = nil
	return n.Each(func(item *input.Node) error {
		instrumentType, bad := input.Choose("instrument type", item.Key, instrumentTypes...)
		if bad != nil {
			return bad.At(item.File, item.Line)
		}
		form := instrumentForm{instrumentType: instrumentType}
		if err := input.String(&form.text)(item); err != nil {
			return err
		}
		pattern, err := regexp.Compile(`^(?:` + form.text + `)$`)
		if err != nil {
			return item.Errorf("%s: %v", item.Key, err).Fix("write a regular expression for the whole name")
		}
		form.pattern = pattern
		p.instrumentForms = append(p.instrumentForms, form)
		return nil
	})
}

func (h *Hosts) read(n *input.Node) error {
	host := func(dst *string) input.Reader { return input.Parsed(dst, parseHost) }
	return n.Read(input.Fields{
		"live":        input.Many(&h.Live, host),
		"demo":        input.Many(&h.Demo, host),
		"demo_header": input.Parsed(&h.DemoHeader, parseHeader),
	})
}

func parseHost(text string) (string, *input.Error) {
	host := strings.ToLower(text)
	if !hostName.MatchString(host) {
		return "", input.Errorf("%.80q is not a host name", text).
			Fix("write it as api.example.com or api.example.com:9443, with no scheme or path")
	}
	return host, nil
}

func parseHeader(text string) (string, *input.Error) {
	name, value, _ := strings.Cut(text, ":")
	if name == "" || strings.TrimSpace(value) == "" {
		return "", input.Errorf("%.80q is not a header", text).Fix(`write it as "name: value", in quotes`)
	}
	return text, nil
}

func (r *Reply) read(n *input.Node) error {
	return n.Read(input.Fields{
		"code":      texts(&r.Code),
		"message":   texts(&r.Message),
		"items":     texts(&r.Items),
		"ok":        texts(&r.OK),
		"throttled": texts(&r.Throttled),
		"statuses":  input.Many(&r.Statuses, func(dst *int) input.Reader { return input.Int(dst, 400, 599) }),
	})
}

func texts(dst *[]string) input.Reader { return input.Many(dst, input.String) }

func upperCase(dst *string) input.Reader {
	return input.Parsed(dst, func(text string) (string, *input.Error) { return strings.ToUpper(text), nil })
}
