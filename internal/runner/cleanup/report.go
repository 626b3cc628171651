package cleanup

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/render/table"
)

// Report is the outcome of Folders.
type Report struct {
	Cancelled int `json:"cancelled"`
	// Leftovers describes each order that is, or may be, still open. One entry stands for all those of an account that failed.
	Leftovers []string        `json:"leftovers"`
	Accounts  []AccountReport `json:"accounts"`
	// MissingShards is how many other shards the run had. Their orders were not looked for.
	MissingShards int `json:"missing_shards,omitempty"`
}

// AccountReport is the outcome for one account of one folder.
type AccountReport struct {
	Name      string `json:"name"`
	Run       string `json:"run,omitempty"` // the folder, if there are several
	Cancelled int    `json:"cancelled"`
	// Confirmed says that the credentials are known to be for the run's account. If they may not be, Doubt says why.
	Confirmed bool   `json:"confirmed"`
	Doubt     string `json:"doubt,omitempty"`
	Error     string `json:"error,omitempty"` // why its orders could not be listed

	open     []string
	unlisted string
	otherKey bool
	err      error
}

func (r *Report) add(a AccountReport) {
	r.Accounts = append(r.Accounts, a)
	r.Cancelled += a.Cancelled
	r.Leftovers = append(r.Leftovers, a.open...)
	if a.unlisted != "" {
		r.Leftovers = append(r.Leftovers, a.unlisted)
	}
}

// Err joins the errors of the accounts that could not be listed.
func (r *Report) Err() error {
	var all []error
	for _, a := range r.Accounts {
		if a.err != nil {
			all = append(all, fmt.Errorf("account %s: %w", a.label(), a.err))
		}
	}
	return errors.Join(all...)
}

// OtherKey says whether some account was searched with a key that is not the run's, and may be another account's.
func (r *Report) OtherKey() bool {
	return slices.ContainsFunc(r.Accounts, func(a AccountReport) bool { return a.otherKey })
}

// Write prints the report as text, markdown or json.
func (r *Report) Write(w io.Writer, format string) error {
	return table.Print(w, format, r, func(page *table.Page) {
		var open, accounts []string
		for _, a := range r.Accounts {
			open = append(open, a.open...)
			accounts = append(accounts, fmt.Sprintf("account %s: %s", a.label(), a.summary()))
		}
		doubted := slices.ContainsFunc(r.Accounts, func(a AccountReport) bool { return !a.Confirmed })
		switch {
		case r.Err() != nil:
			page.Textf("Cancelled %d orders. ANY NUMBER MAY STILL BE OPEN: not every account could be checked.", r.Cancelled)
		case len(open) > 0:
			page.Textf("Cancelled %d orders. %d ARE STILL OPEN; cancel them by hand:", r.Cancelled, len(open))
		case doubted:
			page.Textf("Cancelled %d orders. No more were found, but the account cannot be confirmed: check that the key is for the run's.",
				r.Cancelled)
		case r.MissingShards > 0:
			page.Textf("Cancelled %d orders. None is open of the shards in this folder.", r.Cancelled)
		default:
			page.Textf("Cancelled %d orders. None of the run's is open.", r.Cancelled)
		}
		if len(open) > 0 {
			page.List(open)
		}
		if len(accounts) > 1 || doubted || r.Err() != nil {
			page.List(accounts)
		}
		if r.MissingShards > 0 {
			page.Textf("The run had %s more, whose orders were not looked for. Run cleanup on the folder of each, on its host.",
				show.Plural(r.MissingShards, "shard"))
		}
	})
}

func (a *AccountReport) label() string {
	if a.Run == "" {
		return a.Name
	}
	return a.Name + " of " + a.Run
}

func (a *AccountReport) summary() string {
	cancelled := show.Plural(a.Cancelled, "order") + " cancelled"
	switch {
	case a.err != nil:
		return cancelled + "; NOT CHECKED: " + a.Error
	case len(a.open) > 0:
		return fmt.Sprintf("%s, %d still open", cancelled, len(a.open))
	case !a.Confirmed:
		return cancelled + "; it cannot be confirmed, as " + a.Doubt
	}
	return cancelled + ", none open"
}
