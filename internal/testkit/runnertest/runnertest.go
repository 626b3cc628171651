// Package runnertest connects a runner to a simulator in memory, for tests in virtual time.
package runnertest

import (
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/net/http/httpproxy"

	"github.com/ratebench/ratebench/internal/load/dial"
	"github.com/ratebench/ratebench/internal/load/pacer"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/testkit/memnet"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/registry"
)

// Simulate starts a venue's simulator until the test ends, and returns options that can reach nothing else.
// Call it inside a synctest bubble. With o.TLS the simulator can stand in for the demo or the live exchange.
func Simulate(t *testing.T, venueName string, o simulator.Options) runner.Options {
	t.Helper()
	v, err := registry.Lookup(venueName)
	require.NoError(t, err)
	network := memnet.Listen()
	o.Listener = network
	sim, err := v.Simulate(o)
	require.NoError(t, err)
	t.Cleanup(sim.Close)
	env := map[string]string{v.Facts.KeyVar: venue.SimKey, v.Facts.SecretVar: venue.SimSecret, v.Facts.PassphraseVar: venue.SimPassphrase}
	return runner.Options{
		URL:      sim.URL,
		Dialer:   dial.Dialer{TCP: network.DialContext, Roots: sim.CertPool, Proxy: &httpproxy.Config{}},
		Getenv:   func(name string) string { return env[name] },
		NewTimer: func() pacer.Timer { return pacer.Portable{} },
	}
}
