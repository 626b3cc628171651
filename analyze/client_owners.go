package analyze

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"unicode"

	"github.com/ratebench/ratebench/history"
)

// maxOwners is how many accounts or addresses are each tried as that of the rows that name none.
// Where there are more, they are tried as all being one.
const maxOwners = 4

// owners is the accounts, or the addresses, that a log's requests were charged to. "" is among them if some name none.
type owners struct {
	seen map[string]bool
	last string // the name last added, if there is any
}

func (o *owners) add(name string) {
	if name != o.last || len(o.seen) == 0 {
		o.seen[name], o.last = true, name
	}
}

// question asks whose the unnamed requests are, and whether names that are spelled alike are one.
// plain reduces a name to what matters, and of points to it in a record.
func (o *owners) question(noun, field string, plain func(string) string, of func(*history.Record) *string) question {
	q := question{remedy: fmt.Sprintf("name the %s in every row and in one way, or give --set %s=NAME if there is only one", noun, field)}
	standard := map[string]string{} // the first spelling of each name
	byPlain := map[string]string{}
	var distinct []string
	for _, name := range slices.Sorted(maps.Keys(o.seen)) {
		if name == "" {
			continue
		}
		first := byPlain[plain(name)]
		if first == "" {
			first, byPlain[plain(name)] = name, name
			distinct = append(distinct, name)
		} else {
			q.doubt = fmt.Sprintf("%q and %q may be one %s", first, name, noun)
		}
		standard[name] = first
	}
	rename := func(supposing string, to func(string) string) {
		q.answers = append(q.answers, answer{supposing, func(r *history.Record, pass func(*history.Record)) {
			*of(r) = to(*of(r))
			pass(r)
		}})
	}
	if q.doubt != "" {
		rename("they are one", func(name string) string { return standard[name] })
	}
	if !o.seen[""] || len(distinct) == 0 {
		return q
	}
	if q.doubt != "" {
		q.doubt += ", and "
	}
	q.doubt += fmt.Sprintf("some requests name their %s and others do not", noun)
	if len(distinct) > maxOwners {
		rename("all are of one "+noun, func(string) string { return "" })
		return q
	}
	for _, owner := range distinct {
		rename(fmt.Sprintf("the others are of %s %s too", noun, owner), func(name string) string { return cmp.Or(standard[name], owner) })
	}
	return q
}

// plainAccount keeps only letters and digits, in lower case.
func plainAccount(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// plainAddress drops a port, and writes an IP address in one way.
func plainAddress(name string) string {
	if withPort, err := netip.ParseAddrPort(name); err == nil {
		return withPort.Addr().Unmap().String()
	}
	if address, err := netip.ParseAddr(name); err == nil {
		return address.Unmap().String()
	}
	return plainAccount(name)
}
