package watch

import (
	"fmt"
	"net"
	"os"
	"slices"
	"sync/atomic"

	"github.com/ratebench/ratebench/internal/observe/ca"
	"github.com/ratebench/ratebench/internal/observe/gateway"
	"github.com/ratebench/ratebench/internal/observe/sandbox"
)

// network is how a program reaches this process: where it runs, what it connects to, and what it trusts.
type network struct {
	options *Options
	hosts   []string // the venue's names, if they lead here
	ports   []uint16

	folder    string // temporary; empty without TLS
	authority *ca.Authority
	trust     ca.Trust
	sandbox   sandbox.Sandbox // nil without one

	processes processes
	gateway   *gateway.Gateway

	// What the program asked for in vain.
	blocked           nameSet // addresses that are not the venue's
	unknownVenueHosts nameSet // addresses in the venue's domains that the profile lacks
	unreachable       nameSet // allowed addresses that did not answer
	distrusted        nameSet // hosts whose TLS handshake failed
	failedHandshakes  atomic.Int64
}

// openNetwork prepares for the program at a path.
func openNetwork(o *Options, program string) (*network, error) {
	n := &network{options: o, processes: &local{output: o.Output}}
	if err := n.open(program); err != nil {
		n.close()
		return nil, err
	}
	return n, nil
}

func (n *network) open(program string) error {
	o := n.options
	if o.Sandbox || o.Proxy {
		n.hosts, n.ports = NamesAndPorts(Hosts(o.Venue, o.Profile))
		if err := checkHosts(o, n.hosts); err != nil {
			return err
		}
	}
	served := gateway.Options{Blocked: n.block, Distrusted: n.distrust}
	if o.Proxy {
		served.Tunnels = n.hosts
	}
	if o.TLS || o.Sandbox || o.Proxy {
		if err := n.makeAuthority(); err != nil {
			return err
		}
		served.Certificate = &n.authority.Server
	}

	listeners, err := n.listen(program)
	if err != nil {
		return err
	}
	n.gateway = gateway.New(served, listeners...)
	return nil
}

func (n *network) makeAuthority() error {
	names := n.hosts
	if n.options.TLS {
		names = slices.Concat(names, []string{"localhost", "127.0.0.1"})
	}
	var err error
	n.authority, err = ca.New(names)
	if err != nil {
		return fmt.Errorf("making the run's certificate authority: %w", err)
	}
	n.folder, err = ca.TempFolder()
	if err != nil {
		return err
	}
	n.trust, err = ca.WriteTrust(n.folder, n.authority.PEM)
	return err
}

// listen returns listeners that the program can reach. The first is on a free port of its 127.0.0.1.
func (n *network) listen(program string) ([]net.Listener, error) {
	o := n.options
	if !o.Sandbox {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		return []net.Listener{listener}, err
	}
	replace := map[string]string{}
	for _, file := range ca.DefaultBundles(program) {
		replace[file] = n.trust.Bundle()
	}
	var err error
	n.sandbox, err = sandbox.Open(sandbox.Options{
		Hosts: n.hosts, Ports: n.ports, Allow: o.Allow, Replace: replace, Folder: n.folder,
		Stdin: standardInput(), Output: o.Output, Blocked: n.block, Unreachable: n.warnUnreachable,
	})
	if err != nil {
		return nil, err
	}
	n.processes = n.sandbox
	return n.sandbox.Listeners(), nil
}

func (n *network) close() {
	if n.gateway != nil {
		n.gateway.Close()
	}
	if n.sandbox != nil {
		n.sandbox.Close()
	}
	if n.folder != "" {
		os.RemoveAll(n.folder)
	}
}
