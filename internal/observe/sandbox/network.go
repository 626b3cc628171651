package sandbox

import (
	"fmt"
	"maps"
	"net/netip"
	"regexp"
	"slices"
	"strings"
)

var (
	localhost = netip.MustParseAddr("127.0.0.1")
	// venueIP is the address of all the venue's hosts. Allowed names get the ones after it.
	venueIP = netip.MustParseAddr("127.77.0.1")
)

// names gives each host name that exists in the sandbox its address there.
type names map[string]netip.Addr

func newNames(o Options, ownHost string) names {
	n := names{"localhost": localhost}
	for _, host := range o.Hosts {
		n[host] = venueIP
	}
	last := venueIP
	for _, allowed := range o.Allow {
		if !n.resolve(allowed.Host).IsValid() {
			last = last.Next()
			n[allowed.Host] = last
		}
	}
	// Many programs look their own host up, Java's among them.
	if ownHost != "" && !n.resolve(ownHost).IsValid() {
		n[ownHost] = localhost
	}
	return n
}

// resolve returns the address of a name or of an IP address in text. It is the zero Addr if there is none.
func (n names) resolve(host string) netip.Addr {
	if ip, err := netip.ParseAddr(host); err == nil {
		return ip
	}
	return n[host]
}

// describe words an address as the program knows it. The venue's hosts share one, for which the first name stands.
func (n names) describe(address netip.AddrPort) string {
	if address.Addr() == localhost {
		return Address{"localhost", address.Port()}.String()
	}
	for _, name := range slices.Sorted(maps.Keys(n)) {
		if n[name] == address.Addr() {
			return Address{name, address.Port()}.String()
		}
	}
	return address.String()
}

func (n names) hostsFile() string {
	var text strings.Builder
	// A reverse look-up takes the first line. Only IPv4 leads to an allowed port of localhost, so ::1 has another name.
	text.WriteString("127.0.0.1 localhost\n::1 ip6-localhost\n")
	for _, name := range slices.Sorted(maps.Keys(n)) {
		fmt.Fprintf(&text, "%s %s\n", n[name], name)
	}
	return text.String()
}

var hostsLine = regexp.MustCompile(`(?m)^\s*hosts:.*$`)

// resolverFiles returns what the program is to find in the files that decide how names are looked up.
// Look-ups through a Unix socket, as to nscd or systemd-resolved, would be answered from outside.
func (n names) resolverFiles(nsswitch string) map[string]string {
	return map[string]string{
		"/etc/hosts":           n.hostsFile(),
		"/etc/resolv.conf":     "nameserver " + localhost.String() + "\nsearch .\n",
		"/etc/nsswitch.conf":   hostsLine.ReplaceAllString(nsswitch, "") + "\nhosts: files dns\n",
		"/var/run/nscd/socket": "",
	}
}

// forwards maps each address in the sandbox that leads outside to where it leads.
func (n names) forwards(allow []Address) map[netip.AddrPort]Address {
	forwards := map[netip.AddrPort]Address{}
	for _, allowed := range allow {
		forwards[netip.AddrPortFrom(n.resolve(allowed.Host), allowed.Port)] = allowed
	}
	return forwards
}
