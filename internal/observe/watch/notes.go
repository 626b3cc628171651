package watch

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/observe/sandbox"
	"github.com/ratebench/ratebench/internal/render/show"
)

// nameSet holds the first names that it is given, each once. It is safe for concurrent use.
type nameSet struct {
	mu       sync.Mutex
	names    []string
	overflow bool
}

// add reports whether the name is new and was kept.
func (s *nameSet) add(name string) bool {
	const most = 50
	s.mu.Lock()
	defer s.mu.Unlock()
	if slices.Contains(s.names, name) {
		return false
	}
	if len(s.names) == most {
		s.overflow = true
		return false
	}
	s.names = append(s.names, name)
	return true
}

// list words the names, or is "" if there are none.
func (s *nameSet) list() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	text := strings.Join(slices.Sorted(slices.Values(s.names)), ", ")
	if s.overflow {
		text += " and more"
	}
	return text
}

// printable makes a name that the program chose fit to be shown.
func printable(name string) string { return show.Line(fmt.Sprintf("%.100s", name)) }

func (n *network) block(address string) {
	address = printable(address)
	if n.blocked.add(address) {
		n.options.warn("the program asked for " + address + ", which it cannot reach")
	}
}

func (n *network) distrust(host string) {
	n.failedHandshakes.Add(1)
	n.distrusted.add(printable(cmp.Or(host, "127.0.0.1")))
}

// gaps counts the connections on which the program could send nothing. What it would have sent is not known.
func (n *network) gaps() []history.Gap {
	count := n.failedHandshakes.Load()
	if count == 0 {
		return nil
	}
	return []history.Gap{{
		Count:  count,
		What:   "connections to " + n.distrusted.list() + " whose TLS handshake failed",
		Remedy: "if the program has a list of authorities of its own, have it trust the file that SSL_CERT_FILE names",
	}}
}

func (n *network) warnUnreachable(allowed sandbox.Address, err error) {
	if n.unreachable.add(allowed.String()) {
		n.options.warn(fmt.Sprintf("%s is allowed, but does not answer: %v", allowed, err))
	}
}

// notes returns what the report should say of how the program connected. reached says whether any request arrived.
func (n *network) notes(reached bool) []string {
	o := n.options
	var notes []string
	if !reached && n.failedHandshakes.Load() == 0 {
		notes = append(notes, n.neverReached())
	}
	blocked := n.blocked.list()
	switch {
	case blocked == "":
	case o.Sandbox:
		notes = append(notes, "The program asked for other hosts, and was refused: "+blocked+". --allow HOST:PORT lets it reach one.")
	default:
		notes = append(notes, "The program asked the proxy for other hosts, and was refused: "+blocked+".")
	}
	if o.Proxy && reached {
		notes = append(notes, "Only what went through the proxy was counted. Many clients open their WebSockets directly; --sandbox sees all.")
	}
	return notes
}

func (n *network) neverReached() string {
	o := n.options
	note := "The program never reached the simulator."
	if o.Demo != nil {
		note = "The program never reached the relay."
	}
	switch {
	case o.Sandbox:
		return note + " It made no request to a host of " + o.Venue.Facts.Name + ": check --venue, and what the program printed."
	case o.Proxy:
		return note + " It may ignore HTTPS_PROXY: check that it did not go to the exchange instead, and use --sandbox."
	}
	return note + " It must take its addresses from " + RESTVar + " and " + WSVar +
		": check that it did not go to the exchange instead, or use --sandbox, which needs no addresses."
}
