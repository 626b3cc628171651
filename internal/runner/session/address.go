package session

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

// The targets, as history.Header has them.
const (
	TargetSim  = "sim"
	TargetDemo = "demo"
	TargetLive = "live"
	// TargetURL is another server that is neither demo nor live. The user gives it as TargetSim with a URL.
	TargetURL = "url"
)

// Address is where a session's requests go.
type Address struct {
	Target   string
	REST, WS *url.URL // WS is nil if the venue takes no orders over WebSocket
	// playsAccount says that the built-in simulator plays a real account, so the run must behave as it would on one.
	playsAccount bool
}

// Live says whether the orders are for real money.
func (a *Address) Live() bool { return a.Target == TargetLive }

// Rehearsal says whether no exchange is behind the address, real or played. Such a
// server need not serve the preflight calls, and nobody watches it for fills.
func (a *Address) Rehearsal() bool {
	return a.Target == TargetSim && !a.playsAccount || a.Target == TargetURL && a.loopback()
}

func (a *Address) loopback() bool {
	return dial.Loopback(a.REST) && (a.WS == nil || dial.Loopback(a.WS))
}

// Embedded says whether the options ask for the simulator inside this process.
func (o Options) Embedded() bool { return cmp.Or(o.Target, TargetSim) == TargetSim && o.URL == "" }

// Destination words where the options send orders, alike on every host that was given the same target. It holds no secret.
func (o Options) Destination() (string, error) {
	text := cmp.Or(o.Target, TargetSim)
	if o.Embedded() {
		text = "the built-in simulator"
	}
	if site := strings.ToLower(o.Site); site != "" && site != "global" {
		text += ", site " + site
	}
	if o.URL == "" {
		return text, nil
	}
	u, err := ParseURL("--url", o.URL, "https", "http")
	if err != nil {
		return "", err
	}
	address := strings.TrimSuffix(u.String(), "/")
	if text == TargetSim {
		return address, nil
	}
	return text + " at " + address, nil
}

// findAddress works out the address of any target but the embedded simulator, and refuses unsafe ones.
func findAddress(v *registry.Venue, o *Options) (Address, error) {
	target, rest, ws := cmp.Or(o.Target, TargetSim), o.URL, o.WSURL
	if target == TargetDemo && !v.Dialect.HasDemo() {
		return Address{}, input.Errorf("%s has no demo exchange", v.Facts.Name).
			Fix("rehearse on the simulator, then use --target live")
	}
	if target == TargetSim {
		target = TargetURL
	}
	if target != TargetURL || o.Site != "" {
		siteREST, siteWS, err := v.Dialect.Addresses(target == TargetLive, o.Site)
		if err != nil {
			return Address{}, err
		}
		if rest == "" {
			rest, ws = siteREST, cmp.Or(ws, siteWS)
		}
	}
	address, err := newAddress(target, rest, ws, v.Facts.WSPath)
	if err != nil {
		return Address{}, err
	}
	if !address.Live() && !address.loopback() && !v.Dialect.HasDemo() {
		return Address{}, input.Errorf("%s has no demo exchange, so an address off this machine counts as live", v.Facts.Name).
			Fix("add --target live if you mean it")
	}
	return address, nil
}

func newAddress(target, rest, ws, wsPath string) (Address, error) {
	restURL, err := ParseURL("--url", rest, "https", "http")
	if err != nil {
		return Address{}, err
	}
	restURL.Path = strings.TrimSuffix(restURL.Path, "/")
	address := Address{Target: target, REST: restURL}
	if wsPath == "" {
		return address, nil
	}
	if ws == "" {
		scheme := strings.Replace(restURL.Scheme, "http", "ws", 1)
		address.WS = &url.URL{Scheme: scheme, Host: restURL.Host, Path: restURL.Path + wsPath}
		return address, nil
	}
	address.WS, err = ParseURL("--ws-url", ws, "wss", "ws")
	if err != nil {
		return Address{}, err
	}
	if strings.Trim(address.WS.Path, "/") == "" {
		address.WS.Path = wsPath
	}
	return address, nil
}

// ParseURL reads an address of either scheme, and refuses the plain one off this machine.
// It never quotes text, which might hold a password.
func ParseURL(flag, text, secure, plain string) (*url.URL, error) {
	u, err := url.Parse(strings.TrimSpace(text))
	switch {
	case err != nil || !slices.Contains([]string{secure, plain}, u.Scheme) || u.Hostname() == "":
		return nil, input.Errorf("%s is not an address", flag).Fix("write it as %s://HOST or %s://127.0.0.1:PORT", secure, plain)
	case u.User != nil || u.Fragment != "" || u.RawQuery != "" && flag == "--url":
		return nil, input.Errorf("%s has a user name, query or fragment", flag).Fix("give only the scheme, host, port and path")
	case !dial.Secure(u) && !dial.Loopback(u):
		return nil, input.Errorf("%s would send credentials to %s without TLS", flag, u.Host).Fix("use %s://", secure)
	}
	return u, nil
}

// Trust returns the system's certificates and those in file.
func Trust(file string) (*x509.CertPool, error) {
	pem, err := input.ReadFile(file)
	if err != nil {
		return nil, err
	}
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool()
	}
	// A bundle whose comments are in another encoding does not decode, and is read as it is.
	if text, err := input.Decode(file, pem); err == nil {
		pem = text
	}
	found := roots.AppendCertsFromPEM(pem)
	if !found {
		return nil, input.Errorf("the file holds no certificate").At(file, 0).Fix("give --ca-file a PEM file")
	}
	return roots, nil
}
