package runner

import (
	"cmp"
	"crypto/x509"
	"net/url"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/load/dial"
	"github.com/ratebench/ratebench/internal/venue/registry"
)

// targetURL is the target of a run on another server that is neither demo nor live.
const targetURL = "url"

// place is where a session's requests go.
type place struct {
	target   string   // as history.Header has it
	rest, ws *url.URL // ws is nil if the venue takes no orders over WebSocket
}

func (p *place) loopback() bool { return dial.Loopback(p.rest) && (p.ws == nil || dial.Loopback(p.ws)) }

// rehearsal says whether no exchange can be behind the address. Such a
// server need not serve the preflight calls, and nobody watches it for fills.
func (p *place) rehearsal() bool {
	return p.target == TargetSim || p.target == targetURL && p.loopback()
}

// Embedded says whether the options ask for the simulator inside this process.
func (o *Options) Embedded() bool { return cmp.Or(o.Target, TargetSim) == TargetSim && o.URL == "" }

// locate works out the addresses of any target but the embedded simulator, and refuses unsafe ones.
func locate(v *registry.Venue, o *Options) (place, error) {
	target, rest, ws := cmp.Or(o.Target, TargetSim), o.URL, o.WSURL
	if target == TargetDemo && !v.Dialect.HasDemo() {
		return place{}, input.Errorf("%s has no demo exchange", v.Facts.Name).Fix("rehearse on the simulator, then use --target live")
	}
	if target == TargetSim {
		target = targetURL
	}
	if target != targetURL || o.Site != "" {
		siteREST, siteWS, err := v.Dialect.Addresses(target == TargetLive, o.Site)
		if err != nil {
			return place{}, err
		}
		if rest == "" {
			rest, ws = siteREST, cmp.Or(ws, siteWS)
		}
	}
	p, err := newPlace(target, rest, ws, v.Facts.WSPath)
	if err == nil && target != TargetLive && !p.loopback() && !v.Dialect.HasDemo() {
		err = input.Errorf("%s has no demo exchange, so an address off this machine counts as live", v.Facts.Name).Fix("add --target live if you mean it")
	}
	return p, err
}

func newPlace(target, rest, ws, wsPath string) (p place, err error) {
	p.target = target
	if p.rest, err = parseAddress("--url", rest, "https", "http"); err != nil {
		return p, err
	}
	p.rest.Path = strings.TrimSuffix(p.rest.Path, "/")
	switch {
	case wsPath == "":
	case ws == "":
		p.ws = &url.URL{Scheme: strings.Replace(p.rest.Scheme, "http", "ws", 1), Host: p.rest.Host, Path: p.rest.Path + wsPath}
	default:
		if p.ws, err = parseAddress("--ws-url", ws, "wss", "ws"); err == nil && strings.Trim(p.ws.Path, "/") == "" {
			p.ws.Path = wsPath
		}
	}
	return p, err
}

// parseAddress never quotes text, which might hold a password.
func parseAddress(flag, text string, schemes ...string) (*url.URL, error) {
	u, err := url.Parse(strings.TrimSpace(text))
	switch {
	case err != nil || !slices.Contains(schemes, u.Scheme) || u.Hostname() == "":
		return nil, input.Errorf("%s is not an address", flag).Fix("write it as %s://HOST or %s://127.0.0.1:PORT", schemes[0], schemes[1])
	case u.User != nil || u.Fragment != "" || u.RawQuery != "" && flag == "--url":
		return nil, input.Errorf("%s has a user name, query or fragment", flag).Fix("give only the scheme, host, port and path")
	case !dial.Secure(u) && !dial.Loopback(u):
		return nil, input.Errorf("%s would send credentials to %s without TLS", flag, u.Host).Fix("use %s://", schemes[0])
	}
	return u, nil
}

// trust returns the system's certificates and those in file.
func trust(file string) (*x509.CertPool, error) {
	pem, err := input.ReadFile(file)
	if err != nil {
		return nil, err
	}
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool()
	}
	if !roots.AppendCertsFromPEM(pem) {
		return nil, input.Errorf("the file holds no certificate").At(file, 0).Fix("give --ca-file a PEM file")
	}
	return roots, nil
}
