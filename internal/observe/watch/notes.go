package watch

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"

	"golang.org/x/net/publicsuffix"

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

func (s *nameSet) size() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.names)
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
	set := &n.blocked
	if n.isOfVenue(address) {
		set = &n.unknownVenueHosts
	}
	if set.add(address) {
		n.options.warn("the program asked for " + address + ", which it cannot reach")
	}
}

// isOfVenue says whether a host, with or without a port, is in the same domain as one of the venue's.
func (n *network) isOfVenue(address string) bool {
	host, _, _ := strings.Cut(address, ":")
	domain, err := publicsuffix.EffectiveTLDPlusOne(host)
	return err == nil && slices.ContainsFunc(n.hosts, func(known string) bool {
		return known == domain || strings.HasSuffix(known, "."+domain)
	})
}

func (n *network) distrust(host string) {
	n.failedHandshakes.Add(1)
	n.distrusted.add(printable(cmp.Or(host, "127.0.0.1")))
}

// report adds what the network knows of the program to its ending. reached says whether any request arrived.
func (n *network) report(ending *history.Ending, reached bool) {
	gaps := n.gaps()
	ending.Gaps = append(ending.Gaps, gaps...)
	if !reached && len(gaps) == 0 {
		ending.Notes = append(ending.Notes, n.neverReached())
	}
	if blocked := n.blocked.list(); blocked != "" {
		ending.Notes = append(ending.Notes, n.refusedHosts(blocked))
	}
	if n.options.Proxy && reached {
		ending.Notes = append(ending.Notes, "Only what came through the proxy was counted; --sandbox sees all.")
	}
}

// gaps counts where the program tried to reach the venue and could send nothing. What it would have sent is not known.
func (n *network) gaps() []history.Gap {
	var gaps []history.Gap
	if count := n.failedHandshakes.Load(); count > 0 {
		gaps = append(gaps, history.Gap{
			Count:  count,
			What:   "connections to " + n.distrusted.list() + " whose TLS handshake failed",
			Remedy: "the program must offer HTTP/1.1, and trust the authority in the file that SSL_CERT_FILE names",
		})
	}
	if count := n.unknownVenueHosts.size(); count > 0 {
		gaps = append(gaps, history.Gap{
			Count:  int64(count),
			What:   "addresses of the venue that the profile does not have (" + n.unknownVenueHosts.list() + ")",
			Remedy: "add each under hosts in a profile of your own",
		})
	}
	return gaps
}

func (n *network) warnUnreachable(allowed sandbox.Address, err error) {
	if n.unreachable.add(allowed.String()) {
		n.options.warn(fmt.Sprintf("%s is allowed, but does not answer: %v", allowed, err))
	}
}

func (n *network) refusedHosts(list string) string {
	if n.options.Sandbox {
		return "The program asked for other hosts, and was refused: " + list + ". --allow HOST:PORT lets it reach one."
	}
	return "The program asked the proxy for other hosts, and was refused: " + list + "."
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
