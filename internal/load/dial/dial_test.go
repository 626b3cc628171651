package dial

import (
	"bufio"
	"context"
	"crypto/x509"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/http/httpproxy"
)

func parse(t *testing.T, text string) *url.URL {
	u, err := url.Parse(text)
	require.NoError(t, err)
	return u
}

func TestLoopback(t *testing.T) {
	for host, want := range map[string]bool{
		"127.0.0.1:1": true, "127.8.0.1": true, "[::1]:1": true, "LocalHost": true,
		"localhost.example.com": false, "127.0.0.1.example.com": false, "0.0.0.0": false, "10.0.0.1": false,
	} {
		assert.Equal(t, want, Loopback(parse(t, "http://"+host)), host)
	}
}

// proxied returns a dialer whose proxy tunnels everything to a TLS server. No name is ever looked up.
func proxied(t *testing.T, password string) Dialer {
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusTeapot) }))
	t.Cleanup(server.Close)
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		assert.Equal(t, "CONNECT example.com:443", r.Method+" "+r.Host)
		if r.Header.Get("Proxy-Authorization") != "Basic dXNlcjpyaWdodA==" {
			w.WriteHeader(http.StatusProxyAuthRequired)
			return
		}
		upstream, err := net.Dial("tcp", server.Listener.Addr().String())
		require.NoError(t, err)
		defer upstream.Close()
		client, _, err := http.NewResponseController(w).Hijack()
		require.NoError(t, err)
		defer client.Close()
		_, _ = io.WriteString(client, "HTTP/1.1 200 OK\r\n\r\n")
		go func() { _, _ = io.Copy(client, upstream) }()
		_, _ = io.Copy(upstream, client)
	}))
	t.Cleanup(proxy.Close)
	roots := x509.NewCertPool()
	roots.AddCert(server.Certificate())
	t.Setenv("HTTPS_PROXY", "http://user:"+password+"@proxy.test:3128")
	t.Setenv("NO_PROXY", "none.test")
	return Dialer{Roots: roots, TCP: func(_ context.Context, _, address string) (net.Conn, error) {
		assert.Equal(t, "proxy.test:3128", address)
		return net.Dial("tcp", proxy.Listener.Addr().String())
	}}
}

func TestTLSThroughTheEnvironmentsProxy(t *testing.T) {
	conn, err := proxied(t, "right").To(parse(t, "wss://example.com/ws"))(t.Context())
	require.NoError(t, err)
	defer conn.Close()
	_, err = io.WriteString(conn, "GET / HTTP/1.0\r\n\r\n")
	require.NoError(t, err)
	status, err := bufio.NewReader(conn).ReadString('\n')
	require.NoError(t, err)
	assert.Contains(t, status, "418")
}

func TestAProxysRefusalNamesNoPassword(t *testing.T) {
	_, err := proxied(t, "hunter2").To(parse(t, "https://example.com"))(t.Context())
	require.ErrorContains(t, err, "proxy proxy.test:3128: it answered HTTP 407")
	assert.NotContains(t, err.Error(), "hunter2")
}

func TestAnUntrustedCertificateIsRefused(t *testing.T) {
	d := proxied(t, "right")
	d.Roots = x509.NewCertPool()
	_, err := d.To(parse(t, "https://example.com"))(t.Context())
	assert.ErrorContains(t, err, "certificate")
}

func TestOnlyHTTPProxiesAreUsed(t *testing.T) {
	d := proxied(t, "right")
	d.Proxy = &httpproxy.Config{HTTPSProxy: "socks5://proxy.test:1080"}
	_, err := d.To(parse(t, "https://example.com"))(t.Context())
	assert.ErrorContains(t, err, "socks5")
}
