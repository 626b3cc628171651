package ruletable

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/limits"
)

// Client is a client's own table of limits.
type Client struct {
	File  string
	Venue string // empty if the table does not say
	rows  []row
}

// row is one of the client's limits. Its name is that of a rule or an endpoint, and what
// the table leaves unsaid is zero.
type row struct {
	limits.Rule
	line int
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
	}
	return c, nil
}

func (c *Client) readYAML(text []byte) error {
	root, err := input.ParseYAML(c.File, text)
	if err != nil {
		return err
	}
	rules := root.Get("rules")
	if root.Get("extends") != nil || rules != nil && slices.ContainsFunc(rules.Items, func(n *input.Node) bool { return n.Get("match") != nil }) {
		return c.readProfile(text)
	}
	if rules == nil {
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

func (c *Client) readProfile(text []byte) error {
	profile, err := limits.Parse(c.File, text)
	if err != nil {
		return err
	}
	c.Venue = profile.Venue
	for _, rule := range profile.Rules {
		if rule.Limit = profile.LimitOf(&rule); len(profile.LeadInstruments) == 0 {
			rule.LeadLimit = 0
		}
		c.rows = append(c.rows, row{Rule: rule})
	}
	return nil
}

func (c *Client) readRow(n *input.Node) error {
	r := row{limits.Rule{Name: n.Key}, n.Line}
	limit := input.Parsed(&r.Limit, r.parseLimit)
	var err error
	if n.Kind == input.Map {
		err = n.Read(input.Fields{
			"limit":      limit,
			"lead_limit": input.Int(&r.LeadLimit, 0, math.MaxInt32),
			"model":      input.Enum(&r.Model, limits.Sliding, limits.Fixed, limits.Anchored, limits.TokenBucket),
			"per":        input.Enum(&r.Per, "account", "ip"),
			"key":        input.Enum(&r.Key, "none", "instrument", "family", "scope"),
			"cost":       input.Enum(&r.Cost, "orders", "requests"),
			"code":       input.Skip, "source": input.Skip, "date": input.Skip, "note": input.Skip,
		})
	} else {
		err = limit(n)
	}
	if err == nil && r.Limit == 0 {
		return n.Errorf("%.60q has no limit", n.Key).Fix("give one, as 60/2s")
	}
	c.rows = append(c.rows, r)
	return err
}

func (r *row) parseLimit(text string) (int, *input.Error) {
	count, per, err := input.Rate(text)
	if err == nil && (count != math.Trunc(count) || count > math.MaxInt32) {
		err = input.Errorf("%.40q is not a possible limit", text).Fix("use a whole number, over a longer time if need be")
	}
	r.Window = per
	return int(count), err
}

// columns maps the usual headings to the keys of a row.
var columns = map[string]string{
	"rule": "name", "name": "name", "endpoint": "name", "path": "name", "op": "name",
	"limit": "limit", "rate": "limit", "rate_limit": "limit",
	"window": "window", "interval": "window", "period": "window", "window_ms": "ms", "window_s": "s",
	"key": "key", "cost": "cost", "model": "model", "per": "per", "lead_limit": "lead_limit",
	"note": "note", "notes": "note", "comment": "note", "comments": "note", "remarks": "note", "description": "note",
	"code": "note", "source": "note", "date": "note", "": "note",
}

func (c *Client) readCSV(text []byte) error {
	reader := csv.NewReader(bytes.NewReader(text))
	reader.Comma, reader.Comment, reader.FieldsPerRecord = separator(text), '#', -1
	reader.TrimLeadingSpace = reader.Comma != '\t'
	keys, started := []string{"name", "limit", "window"}, false
	for {
		cells, err := reader.Read()
		var bad *csv.ParseError
		if errors.As(err, &bad) {
			return input.Errorf("not valid CSV: %v", bad.Err).At(c.File, bad.Line).Fix("check the quotes")
		} else if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		line, _ := reader.FieldPos(0)
		filled := slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return strings.TrimSpace(cell) == "" })
		switch {
		case len(filled) == 0:
		case len(filled) == 1 && !started: // a title
		case !started && slices.ContainsFunc(cells, func(cell string) bool { return columns[heading(cell)] == "limit" }):
			started = true
			keys, err = c.readHeader(cells, line)
		default:
			started = true
			err = c.readCells(keys, cells, line)
		}
		if err != nil {
			return err
		}
	}
}

// separator returns whichever of tab, semicolon and comma is on the most lines.
func separator(text []byte) rune {
	best, most := ',', 0
	for _, candidate := range "\t;," {
		n := 0
		for line := range bytes.Lines(text) {
			if bytes.ContainsRune(line, candidate) && line[0] != '#' {
				n++
			}
		}
		if n > most {
			best, most = candidate, n
		}
	}
	return best
}

func heading(cell string) string {
	return strings.NewReplacer(" ", "_", "-", "_").Replace(strings.ToLower(strings.TrimSpace(cell)))
}

func (c *Client) readHeader(cells []string, line int) ([]string, error) {
	keys := make([]string, len(cells))
	for i, cell := range cells {
		key := columns[heading(cell)]
		if key == "" {
			known := []string{"rule", "endpoint", "limit", "window", "window_ms", "key", "cost", "model", "per", "lead_limit", "note"}
			return nil, input.Errorf("unknown column %.40q", cell).At(c.File, line).Fix("%s (a column named note is ignored)", input.Suggest(cell, known))
		}
		if key != "note" && slices.Contains(keys, key) {
			return nil, input.Errorf("two columns give the %s", key).At(c.File, line).Fix("keep one")
		}
		keys[i] = key
	}
	return keys, nil
}

// readCells turns a line into the map that YAML would have given, so that one reader checks both.
func (c *Client) readCells(keys, cells []string, line int) error {
	n := &input.Node{Kind: input.Map, File: c.File, Line: line}
	window := ""
	for i, cell := range cells {
		switch cell = strings.TrimSpace(cell); {
		case cell == "":
		case i >= len(keys):
			return n.Errorf("the line has more than %d columns", len(keys)).Fix("name them on a first line, and quote a cell that holds a comma")
		case keys[i] == "name":
			n.Key = cell
		case keys[i] == "window":
			window = "/" + cell
		case keys[i] == "ms", keys[i] == "s":
			window = "/" + cell + keys[i]
		default:
			n.Items = append(n.Items, &input.Node{Key: keys[i], Text: cell, File: c.File, Line: line})
		}
	}
	if n.Key == "" {
		return n.Errorf("the line names no rule or endpoint").Fix("write it as order,60/2s")
	}
	if limit := n.Get("limit"); limit != nil {
		limit.Text += window
	}
	return c.readRow(n)
}
