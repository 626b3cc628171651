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

// maxOwners is how many names are each tried as that of the rows that have none.
// Where there are more, they are tried as all being one.
const maxOwners = 32

// placeholders are what programs print for a value that they do not have, as plainName leaves them.
var placeholders = []string{"", "null", "nil", "none", "na", "nan", "undefined", "unknown", "unset"}

// owners is the accounts, the addresses or the connections that a log's requests were charged to.
type owners struct {
	noun, field string                        // in a sentence, and in a log
	plain       func(string) string           // reduces a name to what matters
	of          func(*history.Record) *string // points to the name

	seen map[string]bool // "" is among them if some requests name none
	last string          // the name last added, if there is any
}

func newAccounts() *owners {
	return &owners{noun: "account", field: "account", plain: plainName, of: func(r *history.Record) *string { return &r.Account }}
}

func newAddresses() *owners {
	return &owners{noun: "address", field: "ip", plain: plainAddress, of: func(r *history.Record) *string { return &r.IP }}
}

func newConnections() *owners {
	return &owners{noun: "connection", field: "connection", plain: plainName, of: func(r *history.Record) *string { return &r.Connection }}
}

func (o *owners) add(name string) {
	if o.seen == nil {
		o.seen = map[string]bool{}
	} else if name == o.last {
		return
	}
	o.seen[name], o.last = true, name
}

// spellings sorts the names that were seen.
type spellings struct {
	distinct []string          // the first spelling of each name
	standard map[string]string // that, for every spelling; "" for a placeholder
	unnamed  bool              // some requests have no name, or a placeholder
	alike    []string          // two spellings of one name, if there are any
}

func (o *owners) spellings() spellings {
	s := spellings{standard: map[string]string{}}
	first := map[string]string{} // by plain name
	for _, name := range slices.Sorted(maps.Keys(o.seen)) {
		plain := o.plain(name)
		if slices.Contains(placeholders, plain) {
			plain, s.unnamed = "", true
		}
		earlier, known := first[plain]
		if known {
			s.alike = []string{earlier, name}
		} else {
			first[plain] = name
		}
		if plain == "" {
			continue
		}
		s.standard[name] = first[plain]
		if !known {
			s.distinct = append(s.distinct, name)
		}
	}
	return s
}

// question asks whether names that are spelled alike are one, and whose the unnamed requests are.
func (o *owners) question() question {
	s := o.spellings()
	q := question{
		remedy: fmt.Sprintf("name the %s in every row and in one way, or give --set %s=NAME if there is only one", o.noun, o.field),
	}
	rename := func(supposing string, to func(string) string) {
		q.answers = append(q.answers, answer{supposing, func(r *history.Record, pass func(*history.Record)) {
			*o.of(r) = to(*o.of(r))
			pass(r)
		}})
	}
	if s.alike != nil {
		q.doubt = fmt.Sprintf("%q and %q may be one %s", s.alike[0], s.alike[1], o.noun)
		rename("they are one", func(name string) string { return s.standard[name] })
	}
	if !s.unnamed || len(s.distinct) == 0 {
		return q
	}
	if q.doubt != "" {
		q.doubt += ", and "
	}
	q.doubt += fmt.Sprintf("some requests name their %s and others do not", o.noun)
	if len(s.distinct) > maxOwners {
		rename("all are of one "+o.noun, func(string) string { return "" })
		return q
	}
	for _, owner := range s.distinct {
		rename(fmt.Sprintf("the others are of %s %s too", o.noun, owner), func(name string) string { return cmp.Or(s.standard[name], owner) })
	}
	return q
}

// addressQuestion is that of any owners, with its own remedy where an address is private.
func (a *ambiguities) addressQuestion() question {
	q := a.addresses.question()
	for name := range a.addresses.seen {
		if isPrivate(parseAddress(name)) {
			q.remedy = "the venue never sees a private address, so give the public one of each log, as in --set FILE:ip=ADDRESS"
			break
		}
	}
	return q
}

// plainName keeps only letters and digits, in lower case. It undoes what a spreadsheet does to a number: 007 and 7.0 are 7.
func plainName(name string) string {
	plain := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, strings.TrimSuffix(name, ".0"))
	for len(plain) > 1 && plain[0] == '0' {
		plain = plain[1:]
	}
	return plain
}

// plainAddress writes an IP address in one way. A private one says nothing: many may leave through one gateway.
func plainAddress(name string) string {
	address := parseAddress(name)
	switch {
	case !address.IsValid():
		return plainName(name)
	case isPrivate(address):
		return ""
	}
	return address.String()
}

// parseAddress drops a port or a prefix length. What is no IP address gives one that is not valid.
func parseAddress(name string) netip.Addr {
	if withPort, err := netip.ParseAddrPort(name); err == nil {
		return withPort.Addr().Unmap()
	}
	host, _, _ := strings.Cut(name, "/")
	address, _ := netip.ParseAddr(host)
	return address.Unmap()
}

// behindCarrier is the range that carriers and Kubernetes use behind their own gateways (RFC 6598).
var behindCarrier = netip.MustParsePrefix("100.64.0.0/10")

func isPrivate(address netip.Addr) bool {
	return address.IsPrivate() || address.IsLoopback() || address.IsLinkLocalUnicast() || behindCarrier.Contains(address)
}
