package ruletable

import (
	"cmp"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/calls"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/limits"
)

// Client is a client's own table of limits.
type Client struct {
	File  string
	Venue string // empty if the table does not say
	rows  []row
	// profile is set if the table is one.
	profile *limits.Profile
}

// row is one of the client's limits. Its name is that of a rule or an endpoint, and what
// the table leaves unsaid is zero.
type row struct {
	limits.Rule
	weight *int         // of the call that it names; the row may then lack a limit
	call   *limits.Call // once it is known that the row names one
	line   int
}

// query returns what follows the "?" in the row's name.
func (r *row) query() string {
	_, query, _ := strings.Cut(r.Name, "?")
	return query
}

var (
	yamlLine = regexp.MustCompile(`(?m)^\s*(\{|[^#,;\t\n]*:(\s|$))`)
	csvLine  = regexp.MustCompile(`(?m)^[^#\s][^:\n]*[,;\t]`)
)

// isYAML goes by the file's extension, or else by which kind of line is the more common.
func isYAML(file string, text []byte) bool {
	switch strings.ToLower(filepath.Ext(file)) {
	case ".yaml", ".yml", ".json":
		return true
	case ".csv", ".tsv":
		return false
	}
	return len(yamlLine.FindAllIndex(text, -1)) > len(csvLine.FindAllIndex(text, -1))
}

// ReadClient reads a profile, a YAML map of names to limits, or a CSV file of names and limits.
func ReadClient(path string) (*Client, error) {
	data, err := input.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return parseClient(path, data)
}

func parseClient(file string, data []byte) (*Client, error) {
	text, err := input.Decode(file, data)
	if err != nil {
		return nil, err
	}
	c := &Client{File: file}
	if isYAML(file, text) {
		err = c.readYAML(text)
	} else {
		err = c.readCSV(text)
	}
	if err != nil {
		return nil, err
	}
	lines := map[string]int{}
	for _, r := range c.rows {
		if first, twice := lines[strings.ToLower(r.Name)]; twice {
			return nil, input.Errorf("%.60q is given twice, first on line %d", r.Name, first).At(file, r.line).Fix("keep one")
		}
		lines[strings.ToLower(r.Name)] = r.line
		c.Venue = cmp.Or(c.Venue, venueOfURL(r.Name))
	}
	return c, nil
}

// venueOfURL returns the built-in venue whose address a row's name holds, or "".
func venueOfURL(name string) string {
	_, afterScheme, isURL := strings.Cut(name, "://")
	if !isURL {
		return ""
	}
	host, _, _ := strings.Cut(afterScheme, "/")
	return calls.VenueOfHost(host)
}

func (c *Client) readYAML(text []byte) error {
	root, err := input.ParseYAML(c.File, text)
	if err != nil {
		return err
	}
	if isProfile(root) {
		return c.readProfile(text)
	}
	if root.Get("rules") == nil {
		return root.Each(c.readRow)
	}
	if err := root.CheckVersion(1); err != nil {
		return err
	}
	return root.Read(input.Fields{
		"$schema": input.Skip,
		"version": input.Skip,
		"name":    input.Skip,
		"venue":   input.Enum(&c.Venue, limits.Builtins()...),
		"rules":   func(n *input.Node) error { return n.Each(c.readRow) },
	})
}

func isProfile(root *input.Node) bool {
	if root.Get("extends") != nil || root.Get("calls") != nil {
		return true
	}
	rules := root.Get("rules")
	return rules != nil && slices.ContainsFunc(rules.Items, func(n *input.Node) bool { return n.Get("match") != nil })
}

func (c *Client) readProfile(text []byte) error {
	profile, err := limits.Parse(c.File, text)
	if err != nil {
		return err
	}
	c.Venue = profile.Venue
	c.profile = profile
	for _, rule := range profile.Rules {
		rule.Limit = profile.LimitOf(&rule)
		if len(profile.LeadInstruments) == 0 {
			rule.LeadLimit = 0
		}
		c.rows = append(c.rows, row{Rule: rule})
	}
	return nil
}

func (c *Client) readRow(n *input.Node) error {
	r := row{Rule: limits.Rule{Name: n.Key}, line: n.Line}
	limit := input.Parsed(&r.Limit, r.parseLimit)
	var err error
	if n.Kind == input.Map {
		err = n.Read(input.Fields{
			"limit":      limit,
			"lead_limit": input.Int(&r.LeadLimit, 0, math.MaxInt32),
			"model":      input.Enum(&r.Model, limits.Sliding, limits.Fixed, limits.Anchored, limits.TokenBucket),
			"per":        input.Enum(&r.Per, "account", "ip", "connection"),
			"aligned":    input.Bool(&r.Aligned),
			"weight":     r.readWeight,
			"key":        input.Enum(&r.Key, "none", "instrument", "family", "scope"),
			"cost":       input.Enum(&r.Cost, "orders", "requests", "weight"),
			"code":       input.Skip, "source": input.Skip, "date": input.Skip, "note": input.Skip,
		})
	} else {
		err = limit(n)
	}
	if err == nil && r.Limit == 0 && r.weight == nil {
		return n.Errorf("%.60q has no limit", n.Key).Fix("give one, as 60/2s")
	}
	c.rows = append(c.rows, r)
	return err
}

func (r *row) readWeight(n *input.Node) error {
	r.weight = new(int)
	return input.Int(r.weight, 0, math.MaxInt32)(n)
}

func (r *row) parseLimit(text string) (int, *input.Error) {
	count, per, err := input.Rate(text)
	if err == nil && (count != math.Trunc(count) || count > math.MaxInt32) {
		err = input.Errorf("%.40q is not a possible limit", text).Fix("use a whole number, over a longer time if need be")
	}
	r.Window = per
	return int(count), err
}
