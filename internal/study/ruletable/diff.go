package ruletable

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/render/table"
	"github.com/ratebench/ratebench/limits"
)

// How a client's limit stands to the venue's.
const (
	same    = "same"
	looser  = "looser"
	tighter = "tighter"
	missing = "missing"
	extra   = "extra" // only the client has it
)

// screenNames is the most missing rules that are named without being asked for.
const screenNames = 8

// Diff is a client's table held against a profile.
type Diff struct {
	Version int          `json:"version"`
	Verdict string       `json:"verdict"` // "fail" if a limit is looser, or one on order entry is missing
	Limits  string       `json:"limits"`
	Rules   []Difference `json:"rules"`

	file string
}

// Difference is how the client stands to one rule.
type Difference struct {
	Rule    string   `json:"rule"`
	Status  string   `json:"status"`
	Venue   string   `json:"venue,omitempty"`
	Client  string   `json:"client,omitempty"`
	Fails   bool     `json:"fails"`
	Reasons []string `json:"reasons,omitempty"`
}

// Compare holds the client's table against p. If p suits any venue, the table names the calls of defaultVenue.
func Compare(client *Client, p *limits.Profile, defaultVenue string) (*Diff, error) {
	if client.Venue != "" && p.Venue != "" && client.Venue != p.Venue {
		return nil, input.Errorf("the table is for %s, and the profile for %s", client.Venue, p.Venue).
			At(client.File, 0).Fix("name the profile %s", client.Venue)
	}
	if len(p.Rules) == 0 {
		return nil, input.Errorf("the profile %.60q has no rules to compare with", p.Name).Fix("name another")
	}
	l := newLookup(p, defaultVenue)
	rows, others := l.rowsByRule(client.rows)
	isCompared := func(d Difference) bool { return d.Status != extra }
	if len(rows) == 0 && !slices.ContainsFunc(others, isCompared) {
		first := &p.Rules[0]
		return nil, input.Errorf("the table names no rule or endpoint of %s", p.Name).
			At(client.File, 0).Fix("write lines such as %s,%s, or name another profile", first.Name, rate(first.Limit, first.Window))
	}

	d := &Diff{Version: 1, Verdict: "pass", Limits: p.Name, file: client.File}
	for _, rule := range pointers(p.Rules) {
		d.Rules = append(d.Rules, l.compareRule(rule, rows[rule], client.profile))
	}
	d.Rules = append(d.Rules, others...)
	if slices.ContainsFunc(d.Rules, func(r Difference) bool { return r.Fails }) {
		d.Verdict = "fail"
	}
	return d, nil
}

// rowsByRule finds the rule of each of the client's limits. others judges the weights, and lists what has no rule.
func (l *lookup) rowsByRule(all []row) (rows map[*limits.Rule][]row, others []Difference) {
	rows = map[*limits.Rule][]row{}
	for _, r := range all {
		if r.weight != nil {
			others = append(others, l.compareWeight(&r))
		}
		if r.Limit == 0 {
			continue
		}
		rule, call := l.rule(&r)
		if rule == nil {
			why := []string{l.unknown(r.Name)}
			others = append(others, Difference{Rule: r.Name, Status: extra, Client: rate(r.Limit, r.Window), Reasons: why})
			continue
		}
		r.call = call
		rows[rule] = append(rows[rule], r)
	}
	return rows, others
}

// Write writes the differences in the format "text", "markdown" or "json".
// Unless all is set, the first two shorten long lists of rules that are the same or missing.
func (d *Diff) Write(w io.Writer, format string, all bool) error {
	return table.Print(w, format, d, func(page *table.Page) {
		rules := table.New("Rule", ">Venue", ">Client", "Status", "Why")
		counts := map[string]int{}
		var listed []Difference
		var unlisted []string
		for _, r := range d.Rules {
			if r.Status == missing && !r.Fails {
				unlisted = append(unlisted, r.Rule)
				continue
			}
			counts[r.Status]++
			listed = append(listed, r)
		}
		for _, r := range listed {
			if all || r.Status != same || len(listed) <= screenRules {
				rules.Add(r.Rule, r.Venue, r.Client, r.Status, strings.Join(r.Reasons, "; "))
			}
		}
		page.Textf("%s: against %s, %s has %d looser, %d missing, %d tighter and %d the same.",
			strings.ToUpper(d.Verdict), d.Limits, d.file, counts[looser], counts[missing], counts[tighter], counts[same])
		page.Table(rules)
		if len(unlisted) > 0 {
			most := screenNames
			if all {
				most = len(unlisted)
			}
			page.Textf("Also missing, but not limits on order entry: %s.", firstFew(unlisted, most))
		}
	})
}

// reasons collects why a client's limit is looser or tighter.
type reasons map[string][]string

func (r reasons) add(status, format string, args ...any) {
	if reason := fmt.Sprintf(format, args...); !slices.Contains(r[status], reason) {
		r[status] = append(r[status], reason)
	}
}
