package watch

import (
	"cmp"
	"net/url"
	"slices"
	"strconv"

	"github.com/ratebench/ratebench/internal/calls"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/sandbox"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
)

// Hosts returns a profile's hosts, and those of its venue if that is built in.
// So a profile can add to the live hosts, and never pass one off as a demo host.
func Hosts(v *registry.Venue, profile *limits.Profile) limits.Hosts {
	hosts := profile.Hosts
	builtin := calls.NewTable(&limits.Profile{}, v.Facts.Name)
	hosts.Live = slices.Concat(hosts.Live, builtin.Hosts.Live)
	hosts.Demo = slices.Concat(hosts.Demo, builtin.Hosts.Demo)
	hosts.DemoHeader = cmp.Or(builtin.Hosts.DemoHeader, hosts.DemoHeader)
	return hosts
}

// relayHosts counts the live hosts of every built-in venue as live, so that neither --url nor a profile of another name leads there.
func relayHosts(o *Options) limits.Hosts {
	hosts := Hosts(o.Venue, o.Profile)
	for _, name := range registry.AllNames() {
		hosts.Live = append(hosts.Live, calls.NewTable(&limits.Profile{}, name).Hosts.Live...)
	}
	return hosts
}

// NamesAndPorts lists, each once, the host names of both environments and the ports on which they are served.
func NamesAndPorts(hosts limits.Hosts) (names []string, ports []uint16) {
	ports = []uint16{443, 8443}
	for _, entry := range slices.Concat(hosts.Live, hosts.Demo) {
		address := url.URL{Host: entry}
		names = append(names, sandbox.CanonicalHost(address.Hostname()))
		if port, err := strconv.ParseUint(address.Port(), 10, 16); err == nil {
			ports = append(ports, uint16(port))
		}
	}
	slices.Sort(names)
	slices.Sort(ports)
	return slices.Compact(names), slices.Compact(ports)
}

// checkHosts refuses a run in which the venue's hosts are unknown, or would lead to the exchange.
func checkHosts(o *Options, names []string) error {
	if len(names) == 0 {
		return input.Errorf("the profile of %s names no hosts", o.Venue.Facts.Name).
			Fix("add a line such as hosts: {live: [api.example.com], demo: [demo.example.com]}")
	}
	for _, allowed := range o.Allow {
		if slices.Contains(names, allowed.Host) {
			return input.Errorf("--allow %s would let the program reach the exchange", allowed).Fix("leave it out: that host leads to ratebench")
		}
	}
	return nil
}
