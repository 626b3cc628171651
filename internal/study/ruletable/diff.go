package ruletable

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/render/table"
	"github.com/ratebench/ratebench/internal/venue"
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

// Compare holds the client's table against p. calls lets the table name endpoints as well as rules.
func Compare(client *Client, p *limits.Profile, calls []venue.Call) (*Diff, error) {
	if client.Venue != "" && p.Venue != "" && client.Venue != p.Venue {
		return nil, input.Errorf("the table is for %s, and the profile for %s", client.Venue, p.Venue).At(client.File, 0).Fix("name the profile %s", client.Venue)
	}
	if len(p.Rules) == 0 {
		return nil, input.Errorf("the profile %.60q has no rules to compare with", p.Name).Fix("name another")
	}
	names := make([]string, len(p.Rules))
	for i := range p.Rules {
		names[i] = p.Rules[i].Name
	}
	rows := map[*limits.Rule][]row{}
	var extras []Difference
	for _, r := range client.rows {
		if rule := find(&r, p, names, calls); rule != nil {
			rows[rule] = append(rows[rule], r)
			continue
		}
		reason := "no rule or endpoint has this name"
		if near := input.Nearest(r.Name, names); near != "" {
			reason += fmt.Sprintf("; did you mean %q?", near)
		}
		extras = append(extras, Difference{Rule: r.Name, Status: extra, Client: rate(r.Limit, r.Window), Reasons: []string{reason}})
	}
	if len(rows) == 0 {
		return nil, input.Errorf("the table names no rule or endpoint of %s", p.Name).At(client.File, 0).Fix("write lines such as %s,%s", names[0], rate(p.Rules[0].Limit, p.Rules[0].Window))
	}
	d := &Diff{Version: 1, Verdict: "pass", Limits: p.Name, file: client.File}
	for i := range p.Rules {
		difference := compareRule(p, &p.Rules[i], rows[&p.Rules[i]])
		if d.Rules = append(d.Rules, difference); difference.Fails {
			d.Verdict = "fail"
		}
	}
	d.Rules = append(d.Rules, extras...)
	return d, nil
}

// find returns the rule that r stands for: by its name, by what it matches, or by the endpoint that it names.
func find(r *row, p *limits.Profile, names []string, calls []venue.Call) *limits.Rule {
	if name, ok := input.Find(r.Name, names); ok {
		return p.Rule(name)
	}
	for i := range p.Rules {
		if m := &p.Rules[i].Match; len(r.Match.Ops) > 0 && covers(m, &r.Match) && covers(&r.Match, m) {
			return &p.Rules[i]
		}
	}
	method, path, found := strings.Cut(strings.ToLower(r.Name), " ")
	if !found {
		method, path = "", method
	}
	path = strings.Trim(path, " /")
	for _, call := range calls {
		sameMethod := method == "" || strings.EqualFold(method, call.Method) || method == call.Via
		if sameMethod && strings.HasSuffix("/"+strings.ToLower(call.Name), "/"+path) {
			return ruleOf(&call, p)
		}
	}
	return nil
}

// ruleOf returns the first rule that counts an ordinary use of the call.
func ruleOf(call *venue.Call, p *limits.Profile) *limits.Rule {
	request := limits.Request{Op: call.Op, Endpoint: call.Endpoint, Orders: []limits.Order{{Count: 1}}}
	if call.Batch {
		request.Orders[0].Count = 2
	}
	if buckets := p.Index().Of(&request, 0); len(buckets) > 0 {
		return buckets[0].Rule
	}
	return nil
}

// Write writes the differences in the format "text", "markdown" or "json".
func (d *Diff) Write(w io.Writer, format string) error {
	return table.Print(w, format, d, func(page *table.Page) {
		rules := table.New("Rule", ">Venue", ">Client", "Status", "Why")
		counts := map[string]int{}
		var unlisted []string
		for _, r := range d.Rules {
			if r.Status == missing && !r.Fails {
				unlisted = append(unlisted, r.Rule)
				continue
			}
			counts[r.Status]++
			rules.Add(r.Rule, r.Venue, r.Client, r.Status, strings.Join(r.Reasons, "; "))
		}
		page.Textf("%s: against %s, %s has %d looser, %d missing, %d tighter and %d the same.",
			strings.ToUpper(d.Verdict), d.Limits, d.file, counts[looser], counts[missing], counts[tighter], counts[same])
		page.Table(rules)
		if len(unlisted) > 0 {
			page.Textf("Also missing, but not limits on order entry: %s.", strings.Join(unlisted, ", "))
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
