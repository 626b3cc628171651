package gateway

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/observe/ca"
	"github.com/ratebench/ratebench/internal/testkit/memnet"
)

func TestEachWayIn(t *testing.T) {
	for name, c := range map[string]struct {
		url                 string
		proxy, distrust     bool
		blocked, distrusted string
	}{
		"plain":             {url: "http://api.acme.test/"},
		"TLS":               {url: "https://api.acme.test/"},
		"a tunnel":          {url: "https://API.acme.test:8443/", proxy: true},
		"another host":      {url: "https://other.test/", proxy: true, blocked: "other.test:443"},
		"a client's own CA": {url: "https://api.acme.test/", distrust: true, distrusted: "api.acme.test"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				hosts := []string{"api.acme.test"}
				authority, err := ca.New(hosts)
				require.NoError(t, err)
				var blocked, distrusted string
				listener := memnet.Listen()
				gateway := New(Options{
					Certificate: &authority.Server, Tunnels: hosts,
					Blocked:    func(address string) { blocked = address },
					Distrusted: func(host string) { distrusted = host },
				}, listener)
				server := &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "served") })}
				defer server.Close()
				go func() { _ = server.Serve(gateway) }()

				transport := &http.Transport{DialContext: listener.DialContext, TLSClientConfig: &tls.Config{RootCAs: x509.NewCertPool()}}
				if !c.distrust {
					transport.TLSClientConfig.RootCAs.AppendCertsFromPEM(authority.PEM)
				}
				if c.proxy {
					transport.Proxy = http.ProxyURL(&url.URL{Scheme: "http", Host: "proxy.test"})
				}
				var body []byte
				if reply, err := (&http.Client{Transport: transport}).Get(c.url); err == nil {
					body, _ = io.ReadAll(reply.Body)
					reply.Body.Close()
				}
				synctest.Wait()

				assert.Equal(t, c.blocked+c.distrusted == "", string(body) == "served")
				assert.Equal(t, c.blocked, blocked)
				assert.Equal(t, c.distrusted, distrusted)
			})
		})
	}
}

func TestCloseEndsASilentConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		listener := memnet.Listen()
		gateway := New(Options{}, listener)
		conn, err := listener.DialContext(t.Context(), "tcp", "")
		require.NoError(t, err)
		synctest.Wait()
		start := time.Now()
		gateway.Close()
		_, err = conn.Read(make([]byte, 1))
		assert.Error(t, err)
		assert.Zero(t, time.Since(start))
	})
}

func TestAClientThatGoesAwayIsNotTakenToDistrust(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		listener := memnet.Listen()
		gateway := New(Options{Certificate: &tls.Certificate{}, Distrusted: func(string) { t.Error("reported") }}, listener)
		defer gateway.Close()
		conn, err := listener.DialContext(t.Context(), "tcp", "")
		require.NoError(t, err)
		_, err = conn.Write([]byte{tlsHandshake})
		require.NoError(t, err)
		conn.Close()
		synctest.Wait()
	})
}

func TestNoExceptionSendsTheVenuePastTheProxy(t *testing.T) {
	env := map[string]string{"NO_PROXY": "intranet,.acme.test,*,::1,API.acme.test:443, *.test,127.0.0.1"}
	ApplyProxy(env, "127.0.0.1:99", []string{"api.acme.test"})
	assert.Equal(t, "intranet,::1,127.0.0.1", env["NO_PROXY"])
	assert.Equal(t, "http://127.0.0.1:99", env["https_proxy"])
}
