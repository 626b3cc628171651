package main

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/ca"
	"github.com/ratebench/ratebench/internal/observe/gateway"
	"github.com/ratebench/ratebench/internal/observe/watch"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue/registry"
)

// simAccess is how clients reach sim: where it listens, whether as a proxy, and with what certificate.
type simAccess struct {
	listen                      []string
	proxy, tls                  bool
	hostName                    string
	cert, key, writeCert, trust string

	listeners []net.Listener
	temporary string // a folder to remove
}

func (a *simAccess) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&a.listen, "listen", []string{"127.0.0.1:8800"},
		"`address` to listen on; without a host it is loopback, and port 0 is any free one; repeatable")
	flags.BoolVar(&a.proxy, "proxy", false, "also be an HTTPS proxy for the venue's own host names; implies --any-key")
	flags.BoolVar(&a.tls, "tls", false, "serve https and wss, under a new authority that is valid for loopback and the venue's names")
	flags.StringVar(&a.hostName, "host-name", "", "the `name` by which clients reach this machine, such as host.docker.internal")
	flags.StringVar(&a.trust, "trust-dir", "", "`folder` for the authority and the clients' env file (default: a temporary one)")
	flags.StringVar(&a.writeCert, "write-cert", "", "file to which to write the authority's certificate; implies --tls")
	flags.StringVar(&a.cert, "tls-cert", "", "PEM file with your own certificate; implies --tls")
	flags.StringVar(&a.key, "tls-key", "", "PEM file with its key")
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	cmd.MarkFlagsMutuallyExclusive("tls-cert", "write-cert")
	cmd.MarkFlagsMutuallyExclusive("tls-cert", "trust-dir")
	underHeading(cmd, tlsHeading, "tls", "proxy", "host-name", "trust-dir", "write-cert", "tls-cert", "tls-key")
}

// open returns the listener for a simulator with those options, and fills in the banner's addresses and files.
func (a *simAccess) open(v *registry.Venue, o *simulator.Options, banner *simBanner) (net.Listener, error) {
	a.tls = a.tls || a.writeCert != "" || a.cert != ""
	if a.trust != "" && !a.tls && !a.proxy {
		return nil, input.Errorf("--trust-dir has no use without TLS").Fix("add --proxy or --tls")
	}
	if err := a.bind(); err != nil {
		return nil, err
	}
	banner.URL, banner.WSURL = gateway.URLs(a.address(), a.tls, v.Facts.WSPath)
	if !a.tls && !a.proxy && len(a.listeners) == 1 {
		return a.listeners[0], nil
	}

	hosts, _ := watch.NamesAndPorts(watch.Hosts(v, o.Profile))
	served := gateway.Options{
		Blocked: func(address string) {
			o.Warn("a client asked the proxy for " + show.Line(address) + ", and was refused")
		},
	}
	if a.proxy {
		served.Tunnels, banner.Proxy = hosts, "http://"+a.address()
	}
	var err error
	switch {
	case a.cert != "":
		banner.Certificate = a.cert
		served.Certificate, err = simulator.LoadCertificate(a.cert, a.key)
	case a.tls || a.proxy:
		served.Certificate, err = a.makeAuthority(hosts, banner)
	}
	if err != nil {
		return nil, err
	}
	return gateway.New(served, a.listeners...), nil
}

func (a *simAccess) bind() error {
	for _, text := range a.listen {
		address, err := input.ListenAddress(text)
		if err != nil {
			return err
		}
		listener, err := net.Listen("tcp", address)
		if err != nil {
			return fmt.Errorf("starting the simulator: %w", err)
		}
		a.listeners = append(a.listeners, listener)
	}
	return nil
}

// address returns the host and port that clients are told.
func (a *simAccess) address() string {
	first := a.listeners[0].Addr().(*net.TCPAddr)
	host := first.IP.String()
	if first.IP.IsUnspecified() {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(cmp.Or(a.hostName, host), strconv.Itoa(first.Port))
}

// makeAuthority writes the files by which clients trust a new authority, and returns the server's certificate.
func (a *simAccess) makeAuthority(hosts []string, banner *simBanner) (*tls.Certificate, error) {
	ownName, _, _ := net.SplitHostPort(a.address()) // it was just joined
	authority, err := ca.New(slices.Concat(hosts, []string{ownName, "localhost", "127.0.0.1", "::1"}))
	if err != nil {
		return nil, input.Errorf("no certificate can be made for %.60q: %v", ownName, err).Fix("give --host-name a host's name, without a port")
	}
	if err := a.writeTrust(authority, hosts, banner); err != nil {
		return nil, input.Errorf("the certificate cannot be written: %v", err).
			Fix("give --write-cert or --trust-dir a place that you can write to")
	}
	return &authority.Server, nil
}

func (a *simAccess) writeTrust(authority *ca.Authority, hosts []string, banner *simBanner) error {
	dir, err := a.makeFolder()
	if err != nil {
		return err
	}
	trust, err := ca.WriteTrust(dir, authority.PEM)
	if err != nil {
		return err
	}
	env := map[string]string{watch.RESTVar: banner.URL, watch.WSVar: banner.WSURL}
	trust.Apply(env)
	if a.proxy {
		gateway.ApplyProxy(env, a.address(), hosts)
	}
	lines := strings.Join(watch.FormatEnvironment(env), "\n") + "\n"

	banner.Certificate = cmp.Or(a.writeCert, filepath.Join(dir, "cert.pem"))
	banner.EnvFile = filepath.Join(dir, "env")
	return errors.Join(os.WriteFile(banner.Certificate, authority.PEM, 0o644), os.WriteFile(banner.EnvFile, []byte(lines), 0o644))
}

func (a *simAccess) makeFolder() (string, error) {
	if a.trust == "" {
		dir, err := ca.TempFolder()
		a.temporary = dir
		return dir, err
	}
	dir, err := filepath.Abs(a.trust)
	if err != nil {
		return "", err
	}
	return dir, os.MkdirAll(dir, 0o755)
}

func (a *simAccess) close() {
	for _, listener := range a.listeners {
		listener.Close()
	}
	if a.temporary != "" {
		os.RemoveAll(a.temporary)
	}
}
