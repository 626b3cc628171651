// Package dial opens connections to a venue: TCP, through HTTPS_PROXY where that applies, then TLS.
package dial

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"golang.org/x/net/http/httpproxy"

	"github.com/ratebench/ratebench/internal/load/rawio"
)

const timeout = 10 * time.Second

// Func opens a TCP connection, as net.Dialer's DialContext does.
type Func func(ctx context.Context, network, address string) (net.Conn, error)

// Dialer opens connections. The zero value uses the network, the system's
// certificates and the proxy that the environment names.
type Dialer struct {
	TCP   Func
	Roots *x509.CertPool
	Proxy *httpproxy.Config
}

// Secure says whether u's scheme uses TLS.
func Secure(u *url.URL) bool { return u.Scheme == "https" || u.Scheme == "wss" }

// Loopback says whether u names this machine without a look-up that could say otherwise.
func Loopback(u *url.URL) bool {
	ip, err := netip.ParseAddr(u.Hostname())
	return err == nil && ip.Unmap().IsLoopback() || strings.EqualFold(u.Hostname(), "localhost")
}

func address(u *url.URL) string {
	switch {
	case u.Port() != "":
		return u.Host
	case Secure(u):
		return net.JoinHostPort(u.Hostname(), "443")
	default:
		return net.JoinHostPort(u.Hostname(), "80")
	}
}

func network(ctx context.Context, kind, address string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, kind, address)
	return rawio.Conn(conn), err
}

// To returns a function that connects to u's host, with the TLS handshake done.
func (d Dialer) To(u *url.URL) func(context.Context) (net.Conn, error) {
	if d.TCP == nil {
		d.TCP = network
	}
	if d.Proxy == nil {
		d.Proxy = httpproxy.FromEnvironment()
	}
	proxyFor := d.Proxy.ProxyFunc()
	sessions := tls.NewLRUClientSessionCache(0)
	return func(ctx context.Context) (net.Conn, error) {
		ctx, cancel := context.WithTimeout(ctx, timeout)
		defer cancel()
		if !Secure(u) {
			return d.TCP(ctx, "tcp", address(u))
		}
		proxy, err := proxyFor(&url.URL{Scheme: "https", Host: u.Host})
		if err != nil {
			return nil, fmt.Errorf("HTTPS_PROXY is not a URL") // its text may hold a password
		}
		var conn net.Conn
		if proxy == nil {
			conn, err = d.TCP(ctx, "tcp", address(u))
		} else {
			conn, err = d.tunnel(ctx, proxy, address(u))
		}
		if err != nil {
			return nil, err
		}
		return d.handshake(ctx, conn, u.Hostname(), sessions)
	}
}

func (d Dialer) handshake(ctx context.Context, conn net.Conn, host string, sessions tls.ClientSessionCache) (net.Conn, error) {
	config := &tls.Config{ServerName: host, RootCAs: d.Roots, NextProtos: []string{"http/1.1"}, ClientSessionCache: sessions}
	secure := tls.Client(conn, config)
	if err := secure.HandshakeContext(ctx); err != nil {
		conn.Close()
		return nil, err
	}
	return secure, nil
}

func (d Dialer) tunnel(ctx context.Context, proxy *url.URL, target string) (net.Conn, error) {
	if proxy.Scheme != "http" && proxy.Scheme != "https" {
		return nil, fmt.Errorf("HTTPS_PROXY is a %s proxy; only http and https ones are supported", proxy.Scheme)
	}
	conn, err := d.TCP(ctx, "tcp", address(proxy))
	if err == nil && Secure(proxy) {
		conn, err = d.handshake(ctx, conn, proxy.Hostname(), nil)
	}
	if err != nil {
		return nil, fmt.Errorf("proxy %s: %w", proxy.Host, err)
	}
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	if err := connect(conn, proxy.User, target); err != nil {
		conn.Close()
		return nil, fmt.Errorf("proxy %s: %w", proxy.Host, err)
	}
	return conn, nil
}

func connect(conn net.Conn, user *url.Userinfo, target string) error {
	request := &http.Request{Method: http.MethodConnect, URL: &url.URL{Opaque: target}, Host: target, Header: http.Header{}}
	if user != nil {
		password, _ := user.Password()
		request.Header.Set("Proxy-Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(user.Username()+":"+password)))
	}
	if err := request.Write(conn); err != nil {
		return err
	}
	// The buffer can be dropped afterwards, because a TLS server says nothing until spoken to.
	reply, err := http.ReadResponse(bufio.NewReader(conn), request) //nolint:bodyclose // the body is the tunnel
	if err != nil {
		return err
	}
	if reply.StatusCode != http.StatusOK {
		return fmt.Errorf("it answered HTTP %d", reply.StatusCode)
	}
	return nil
}
