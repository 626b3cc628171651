// Package sandbox runs a program on Linux, without root, in a network where the venue's
// host names lead to this process, and nothing else can be reached unless it is allowed.
//
// Open starts this binary again as the first process of new user, network, mount and process
// namespaces. That process, the init, opens the listening sockets there and sends them out. So the
// program's connections arrive here directly, and the namespace needs no link to any other network.
// When the init ends the kernel kills all the others, and the init ends when this process does.
package sandbox

import (
	"io"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
)

// Options describes a sandbox. Its functions must be safe for concurrent use.
type Options struct {
	// Hosts, on each of Ports, lead to the sandbox's Listeners.
	Hosts []string
	Ports []uint16
	// Allow lists what the program may reach outside, under the same address.
	Allow []Address
	// Replace maps files to those that the program sees in their place.
	Replace map[string]string
	// Folder is a temporary one for the sandbox's own files. The caller removes it; if the caller is killed, the sandbox does.
	Folder string

	Stdin  io.Reader
	Output io.Writer

	// Blocked is told each other name that the program looked up, and each other address that it connected to.
	Blocked func(address string)
	// Unreachable is told when an allowed address does not answer.
	Unreachable func(Address, error)
}

// Sandbox is an open sandbox, in which one program can be started.
type Sandbox interface {
	// Listeners returns one on a free port of the sandbox's 127.0.0.1, then one for each of Options.Ports.
	Listeners() []net.Listener
	// Start starts the program. The channel gets how it failed when it ends: "" if it did not.
	Start(path string, args, env []string) (ended <-chan string, err error)
	// Terminate sends SIGTERM to every process in the sandbox.
	Terminate()
	// Running says whether any is left.
	Running() bool
	// Kill ends them all, and returns once they are gone.
	Kill()
	// Close does so too, and closes every socket. It can be repeated.
	Close()
}

// Address is a host name or IP address, and a TCP port.
type Address struct {
	Host string // in lower case
	Port uint16
}

func (a Address) String() string { return net.JoinHostPort(a.Host, strconv.Itoa(int(a.Port))) }

var hostName = regexp.MustCompile(`^[a-z0-9_-]+(\.[a-z0-9_-]+)*$`)

// ParseAddress reads HOST:PORT. Its error does not quote text, which may be a URL with a password.
func ParseAddress(text string) (Address, *input.Error) {
	host, portText, _ := net.SplitHostPort(strings.TrimSpace(text)) // on an error both are empty
	host = CanonicalHost(host)
	port, err := strconv.ParseUint(portText, 10, 16)
	ip, notIP := netip.ParseAddr(host)
	oneHost := hostName.MatchString(host)
	if notIP == nil {
		oneHost = !ip.IsUnspecified() && !ip.IsMulticast() && ip.Zone() == ""
		host = ip.Unmap().String()
	}
	if err != nil || port == 0 || !oneHost {
		return Address{}, input.Errorf("--allow takes one host and its port").Fix("write it as localhost:6379 or db.example.com:5432")
	}
	return Address{Host: host, Port: uint16(port)}, nil
}

// CanonicalHost returns a host name in lower case and without a final dot.
func CanonicalHost(name string) string { return strings.TrimSuffix(strings.ToLower(name), ".") }
