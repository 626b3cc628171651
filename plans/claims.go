package plans

import (
	"slices"

	"github.com/ratebench/ratebench/internal/input"
)

const maxClaims = 200

// ClaimKind is what a claim says of its rules.
type ClaimKind string

// The kinds of claim.
const (
	ClaimLimit       ClaimKind = "limit"       // the rule's limit and window are as in the profile
	ClaimIndependent ClaimKind = "independent" // the buckets that the streams fill do not draw on each other
	ClaimShared      ClaimKind = "shared"      // the streams and their instruments draw on one bucket
	ClaimExempt      ClaimKind = "exempt"      // the rule does not count the streams
	ClaimRecovery    ClaimKind = "recovery"    // a bucket that ran out is back after its window
)

// Claim is one statement of a limits profile, and the streams that put it to the test.
// A run gets a check for each, with the id "claim/" and its name.
type Claim struct {
	Name    string    `json:"name"`
	Kind    ClaimKind `json:"kind"`
	Rules   []string  `json:"rules"`
	Streams []string  `json:"streams"`

	Line int `json:"-"` // in Plan.File
}

func (p *Plan) readClaims(n *input.Node) error {
	if n.Kind != input.List {
		return n.Errorf("claims must be a list").Fix(`start each claim with "- "`)
	}
	if len(n.Items) > maxClaims {
		return n.Errorf("there are more than %d claims", maxClaims).Fix("split the plan")
	}
	return input.Many(&p.Claims, func(c *Claim) input.Reader { return c.read })(n)
}

func (c *Claim) read(n *input.Node) error {
	*c = Claim{Line: n.Line}
	if n.Kind != input.Map {
		return n.Errorf("a claim must be a map").Fix("give it a name, kind, rules and streams")
	}
	name := func(dst *string) input.Reader { return input.Parsed(dst, parseName) }
	err := n.Read(input.Fields{
		"name":    name(&c.Name),
		"kind":    input.Enum(&c.Kind, ClaimLimit, ClaimIndependent, ClaimShared, ClaimExempt, ClaimRecovery),
		"rules":   input.Many(&c.Rules, name),
		"streams": input.Many(&c.Streams, name),
	})
	switch {
	case err != nil:
		return err
	case c.Name == "":
		return n.Errorf("the claim has no name").Fix("add name: order-limit")
	case c.Kind == "":
		return n.Errorf("the claim has no kind").Fix("add kind: limit, independent, shared, exempt or recovery")
	case len(c.Rules) == 0:
		return n.Errorf("the claim names no rule").Fix("add rules: order; ratebench limits lists them")
	case len(c.Rules) > 1 && c.Kind != ClaimIndependent:
		return n.Get("rules").Errorf("a claim of kind %s is about one rule", c.Kind).Fix("write a claim for each")
	case len(c.Streams) == 0:
		return n.Errorf("the claim names no stream").Fix("list under streams those that test it")
	}
	return nil
}

// checkClaims holds the claims against each other and the streams.
func (p *Plan) checkClaims() error {
	streams := make([]string, len(p.Streams))
	for i := range p.Streams {
		streams[i] = p.Streams[i].Name
	}
	lines := map[string]int{}
	for _, c := range p.Claims {
		if first, twice := lines[c.Name]; twice {
			return input.Errorf("the claim on line %d is also named %q", first, c.Name).At(p.File, c.Line).Fix("rename one")
		}
		lines[c.Name] = c.Line
		for _, name := range c.Streams {
			if !slices.Contains(streams, name) {
				return input.Errorf("claim %q: the plan has no stream %q", c.Name, name).
					At(p.File, c.Line).Fix("%s", input.Suggest(name, streams))
			}
		}
	}
	return nil
}
