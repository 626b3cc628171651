// Package ca makes the certificate authority of one run, and has a program trust it.
// It changes no system store: trust lasts as long as the program's environment.
package ca

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"time"
)

// Authority has signed one server certificate and can sign no other: its key is dropped as soon as it has.
type Authority struct {
	PEM    []byte          // its own certificate, for clients to trust
	Server tls.Certificate // its key is in memory only
}

// New returns an authority that is valid only for the given host names and IP addresses.
func New(hosts []string) (*Authority, error) {
	server := template("ratebench server")
	server.KeyUsage = x509.KeyUsageDigitalSignature
	for _, host := range hosts {
		if ip := net.ParseIP(host); ip != nil {
			server.IPAddresses = append(server.IPAddresses, ip)
		} else {
			server.DNSNames = append(server.DNSNames, host)
		}
	}

	// A client may have several runs' authorities in one store, and tells them apart by name.
	root := template("ratebench run " + rand.Text()[:8])
	root.KeyUsage = x509.KeyUsageCertSign
	root.IsCA = true
	root.MaxPathLenZero = true
	constrain(root, server)
	rootKey, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	root, err = sign(root, root, rootKey, rootKey)
	if err != nil {
		return nil, err
	}

	serverKey, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	server, err = sign(server, root, serverKey, rootKey)
	if err != nil {
		return nil, err
	}
	return &Authority{
		PEM:    encodePEM(root),
		Server: tls.Certificate{Certificate: [][]byte{server.Raw}, PrivateKey: serverKey, Leaf: server},
	}, nil
}

func template(name string) *x509.Certificate {
	return &x509.Certificate{
		Subject:               pkix.Name{CommonName: name},
		NotBefore:             time.Now().Add(-time.Hour),
		NotAfter:              time.Now().AddDate(0, 3, 0),
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		BasicConstraintsValid: true,
	}
}

// constrain limits root to the names of server. A kind of name without a constraint would be free, so each kind gets one.
func constrain(root, server *x509.Certificate) {
	root.PermittedDNSDomainsCritical = true
	root.PermittedDNSDomains = server.DNSNames
	if len(server.DNSNames) == 0 {
		root.PermittedDNSDomains = []string{"invalid"}
	}
	for _, ip := range server.IPAddresses {
		if short := ip.To4(); short != nil {
			ip = short
		}
		bits := 8 * len(ip)
		root.PermittedIPRanges = append(root.PermittedIPRanges, &net.IPNet{IP: ip, Mask: net.CIDRMask(bits, bits)})
	}
	if len(server.IPAddresses) == 0 {
		root.ExcludedIPRanges = []*net.IPNet{
			{IP: net.IPv4zero.To4(), Mask: net.CIDRMask(0, 32)},
			{IP: net.IPv6zero, Mask: net.CIDRMask(0, 128)},
		}
	}
}

func sign(subject, issuer *x509.Certificate, key, issuerKey *ecdsa.PrivateKey) (*x509.Certificate, error) {
	der, err := x509.CreateCertificate(rand.Reader, subject, issuer, key.Public(), issuerKey)
	if err != nil {
		return nil, err
	}
	return x509.ParseCertificate(der)
}

func encodePEM(certificate *x509.Certificate) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Raw})
}
