package ruletable

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
)

// columns maps the usual headings to the keys of a row.
var columns = map[string]string{
	"rule": "name", "name": "name", "endpoint": "name", "path": "name", "op": "name",
	"limit": "limit", "rate": "limit", "rate_limit": "limit",
	"window": "window", "interval": "window", "period": "window", "window_ms": "ms", "window_s": "s",
	"key": "key", "cost": "cost", "model": "model", "per": "per", "lead_limit": "lead_limit",
	"weight": "weight", "aligned": "aligned", "route": "name", "call": "name", "url": "name",
	"note": "note", "notes": "note", "comment": "note", "comments": "note", "remarks": "note", "description": "note",
	"code": "note", "source": "note", "date": "note", "": "note",
}

// suggestedColumns has one heading for each meaning.
var suggestedColumns = []string{
	"rule", "endpoint", "limit", "window", "window_ms", "weight", "key", "cost", "model", "aligned", "per", "lead_limit", "note",
}

func (c *Client) readCSV(text []byte) error {
	reader := csv.NewReader(bytes.NewReader(text))
	reader.Comma = separator(text)
	reader.Comment = '#'
	reader.FieldsPerRecord = -1 // any number
	reader.TrimLeadingSpace = reader.Comma != '\t'
	keys := []string{"name", "limit", "window"} // unless a header names others
	started := false                            // by a header or a row
	for {
		cells, err := reader.Read()
		var bad *csv.ParseError
		switch {
		case errors.As(err, &bad):
			return input.Errorf("not valid CSV: %v", bad.Err).At(c.File, bad.Line).Fix("check the quotes")
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		line, _ := reader.FieldPos(0)
		filled := slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return strings.TrimSpace(cell) == "" })
		switch {
		case len(filled) == 0:
		case len(filled) == 1 && !started: // a title
		case !started && slices.ContainsFunc(cells, isFigureHeading):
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

func isFigureHeading(cell string) bool {
	key := columns[heading(cell)]
	return key == "limit" || key == "weight"
}

func heading(cell string) string {
	return strings.NewReplacer(" ", "_", "-", "_").Replace(strings.ToLower(strings.TrimSpace(cell)))
}

func (c *Client) readHeader(cells []string, line int) ([]string, error) {
	keys := make([]string, len(cells))
	for i, cell := range cells {
		key := columns[heading(cell)]
		if key == "" {
			return nil, input.Errorf("unknown column %.40q", cell).At(c.File, line).
				Fix("%s (a column named note is ignored)", input.Suggest(cell, suggestedColumns))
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
		cell = strings.TrimSpace(cell)
		switch {
		case cell == "":
		case i >= len(keys):
			return n.Errorf("the line has more than %d columns", len(keys)).
				Fix("name them on a first line, and quote a cell that holds a comma")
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
