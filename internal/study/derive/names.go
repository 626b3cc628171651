package derive

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

const defaultAccount = "default"

// names holds what the plan calls the client's accounts and instruments.
type names struct {
	accounts map[string]string
	standIns map[string]string // for the instruments and option families that the simulator does not list
	replaced []string
	unlisted []string // those for which it has no stand-in
}

func newNames(flows []*flow, profile *limits.Profile, listed []venue.Instrument) *names {
	n := &names{accounts: map[string]string{}, standIns: map[string]string{}}
	var accounts, instruments []string
	for _, f := range flows {
		private := slices.ContainsFunc(f.buckets, func(b *limits.Bucket) bool { return b.Account != "" })
		if private && !slices.Contains(accounts, f.account) {
			accounts = append(accounts, f.account)
		}
		if f.instrument != "" && !slices.Contains(instruments, f.instrument) {
			instruments = append(instruments, f.instrument)
		}
	}
	n.nameAccounts(accounts)
	n.findStandIns(instruments, profile, listed)
	return n
}

var notInAccountName = regexp.MustCompile(`\W+`)

// nameAccounts leaves a lone account as the default one, and gives the others names that a plan can have.
func (n *names) nameAccounts(accounts []string) {
	named := slices.DeleteFunc(slices.Clone(accounts), func(account string) bool { return account == defaultAccount })
	if len(accounts) == 1 {
		return
	}
	taken := map[string]bool{defaultAccount: true, "": true}
	for i, account := range named {
		name := strings.ToLower(notInAccountName.ReplaceAllString(account, "_"))
		name = name[:min(len(name), 30)]
		for taken[name] {
			name += fmt.Sprint(i + 1)
		}
		taken[name] = true
		n.accounts[account] = name
	}
}

// findStandIns gives each unlisted instrument a listed one that the limits treat alike, so that the plan runs as it is.
func (n *names) findStandIns(instruments []string, profile *limits.Profile, listed []venue.Instrument) {
	taken, usedFamilies := map[string]bool{}, map[string]bool{}
	for _, id := range instruments {
		taken[id] = true
		if instrument, _ := profile.Instrument(id); instrument.Type == "OPTION" {
			usedFamilies[instrument.Family] = true
		}
	}
	for _, id := range instruments {
		if isListed(listed, id) {
			continue
		}
		own, _ := profile.Instrument(id)
		family := own.Family
		if own.Type == "OPTION" {
			family = standInFamily(own.Family, usedFamilies, listed)
			usedFamilies[family] = true
		}
		i := slices.IndexFunc(listed, func(l venue.Instrument) bool {
			sameBucket := own.Type != "OPTION" || l.Family == family // options share their family's
			return !taken[l.ID] && l.Live && l.Type == own.Type && sameBucket
		})
		if i < 0 {
			n.unlisted = append(n.unlisted, id)
			continue
		}
		taken[listed[i].ID] = true
		n.standIns[id] = listed[i].ID
		if own.Type != "OPTION" {
			n.replaced = append(n.replaced, listed[i].ID+" for "+id)
			continue
		}
		n.standIns[own.Family] = family
		n.replaced = append(n.replaced, listed[i].ID+" for the unlisted options of "+own.Family)
	}
}

// standInFamily returns family if the simulator has options of it, or else one that it has and the plan does not use.
func standInFamily(family string, used map[string]bool, listed []venue.Instrument) string {
	spare := family
	for i := range listed {
		switch l := &listed[i]; {
		case l.Type != "OPTION":
		case l.Family == family:
			return family
		case spare == family && !used[l.Family]:
			spare = l.Family
		}
	}
	return spare
}

func isListed(listed []venue.Instrument, id string) bool {
	return slices.ContainsFunc(listed, func(l venue.Instrument) bool { return l.ID == id })
}

func (n *names) instrument(id string) string {
	if standIn, replaced := n.standIns[id]; replaced {
		return standIn
	}
	return id
}

// bucket returns the name of the plan's bucket that stands for the client's.
func (n *names) bucket(b *limits.Bucket) string {
	return show.Bucket(b.Rule.Name, n.instrument(b.Key), n.accounts[b.Account])
}

func (n *names) notes() (notes []string) {
	if len(n.replaced) > 0 {
		notes = append(notes, "Standing in for instruments that the simulator does not list: "+firstFew(n.replaced)+".")
	}
	if len(n.unlisted) > 0 {
		notes = append(notes, "The simulator does not list "+firstFew(n.unlisted)+". Give it the venue's list with --instruments.")
	}
	return notes
}
