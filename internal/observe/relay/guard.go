package relay

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/load/dial"
)

// refusal is why the relay does not pass a request on. It never quotes a path, which may hold a secret.
type refusal struct {
	status       int
	what, remedy string // as in history.Gap
}

func (r *refusal) gap() history.Gap { return history.Gap{Count: 1, What: r.what, Remedy: r.remedy} }

func forbid(what, remedy string) *refusal {
	return &refusal{status: http.StatusForbidden, what: what + ", which the relay refused", remedy: remedy}
}

var (
	tooManyConnections = forbid(fmt.Sprintf("connections beyond %d at once", maxConnections), "have the program reuse its connections")
	malformed          = forbid("requests not in well-formed HTTP/1", "have the program use HTTP/1.1")
	absoluteURL        = forbid("requests with a whole URL, as sent to a plain HTTP proxy", "use --sandbox, or have the program use CONNECT")
	changedHost        = forbid("requests for another host than the connection's first", "have the program open a connection for each host")
)

func unreachable(to *url.URL, err error) *refusal {
	return &refusal{
		status: http.StatusBadGateway,
		what:   fmt.Sprintf("requests that could not be passed on to %s (%v)", to.Host, err),
		remedy: "check the address and the network; --ca-file trusts a private certificate",
	}
}

// Check refuses options that could make a live relay.
func (o *Options) Check(venue string) error {
	switch {
	case o.URL != nil && hasHost(o.Hosts.Live, o.URL.Hostname()):
		return input.Errorf("--url is a host of the live exchange, and there is no live relay").Fix("leave --url out to use the demo exchange")
	case len(o.Hosts.Demo) > 0:
		return nil
	case o.URL == nil || !dial.Loopback(o.URL):
		return input.Errorf("%s has no demo hosts, and there is no live relay", venue).
			Fix("give --url a server on this machine, or name the demo hosts under hosts in a profile")
	}
	return nil
}

// destination returns where a request may go, or why it may go nowhere.
func (o *Options) destination(request *http.Request) (*url.URL, *refusal) {
	if request.URL.IsAbs() {
		return nil, absoluteURL
	}
	if !strings.HasPrefix(request.RequestURI, "/") || request.Host == "" {
		return nil, malformed
	}
	named := &url.URL{Scheme: "https", Host: request.Host}
	host := named.Hostname()
	live, demo := hasHost(o.Hosts.Live, host), hasHost(o.Hosts.Demo, host)
	socket := request.Header.Get("Upgrade") != "" && (live || isWebSocket(request.Header))
	needsHeader := live || o.Hosts.DemoHeader != ""
	// With a URL, the program may also address the relay itself, on loopback.
	known := live || demo || (o.URL != nil && dial.Loopback(named))

	switch {
	case !known:
		return nil, forbid(fmt.Sprintf("requests for %.80s, not one of the venue's hosts", host), "if it is one, add it under hosts in a profile")
	case len(o.Hosts.Demo) == 0:
		return o.URL, nil // Check has made sure that it is on this machine
	case live && socket:
		return nil, forbid("sockets to the live host "+host, "switch the program to demo trading")
	case live && !demo:
		return nil, forbid("requests to the live host "+host, "switch the program to demo trading, at "+o.Hosts.Demo[0])
	case needsHeader && !socket && isPrivate(request) && !hasHeader(request.Header, o.Hosts.DemoHeader):
		what := fmt.Sprintf("private requests to %s without the demo header", host)
		return nil, forbid(what, strings.TrimSpace("switch the program to demo trading, so that it sends the header "+o.Hosts.DemoHeader))
	case o.URL != nil:
		return o.URL, nil
	}
	return named, nil
}

// hasHost says whether host is among the entries, which may have ports.
func hasHost(entries []string, host string) bool {
	host = strings.TrimSuffix(host, ".")
	return slices.ContainsFunc(entries, func(entry string) bool {
		return strings.EqualFold((&url.URL{Host: entry}).Hostname(), host)
	})
}

func isWebSocket(header http.Header) bool {
	return strings.EqualFold(header.Get("Upgrade"), "websocket")
}

// hasHeader says whether a header, written "name: value", is there with that value and no other.
func hasHeader(header http.Header, line string) bool {
	name, value, _ := strings.Cut(line, ":")
	values := slices.Compact(slices.Clone(header.Values(strings.TrimSpace(name))))
	return slices.Equal(values, []string{strings.TrimSpace(value)})
}

// isPrivate errs towards yes: a request is public only if it just reads, and carries nothing like a credential.
func isPrivate(request *http.Request) bool {
	reads := request.Method == http.MethodGet || request.Method == http.MethodHead
	return !reads || len(credentials(request)) > 0
}
