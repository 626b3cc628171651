package gateway

import (
	"crypto/tls"
	"net"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/observe/ca"
)

func TestAClientThatOffersOnlyHTTP2IsNamedByItsHost(t *testing.T) {
	authority, err := ca.New([]string{"api.acme.test"})
	require.NoError(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	failed := make(chan string, 1)
	g := New(Options{Certificate: &authority.Server, Distrusted: func(host string) { failed <- host }}, listener)
	defer g.Close()

	_, err = tls.Dial("tcp", g.Addr().String(), &tls.Config{ServerName: "api.acme.test", NextProtos: []string{"h2"}})
	require.ErrorContains(t, err, "no application protocol")
	assert.Equal(t, "api.acme.test", <-failed)
}
