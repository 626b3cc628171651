package main

import (
	"crypto/x509"
	"net/url"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/load/dial"
)

// parseRelayURL never quotes text, which might hold a password.
func parseRelayURL(text string) (*url.URL, error) {
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || u.User != nil || u.RawQuery != "" || u.Scheme != "https" && u.Scheme != "http" {
		return nil, input.Errorf("--url is not an address").Fix("write it as https://HOST or http://127.0.0.1:PORT")
	}
	if !dial.Secure(u) && !dial.Loopback(u) {
		return nil, input.Errorf("--url would send credentials to %s without TLS", u.Host).Fix("use https://")
	}
	return u, nil
}

func trustFile(file string) (*x509.CertPool, error) {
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
