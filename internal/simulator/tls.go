package simulator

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

	"github.com/ratebench/ratebench/internal/input"
)

// secure sets up TLS for a Server that listens on the given IP address.
func (s *Server) secure(ip string) error {
	certificate, err := selfSigned(net.ParseIP(ip))
	if err != nil {
		return err
	}
	s.tls = &tls.Config{Certificates: []tls.Certificate{*certificate}, NextProtos: []string{"http/1.1"}}
	for _, der := range certificate.Certificate {
		s.CertPEM = append(s.CertPEM, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})...)
	}
	s.CertPool = x509.NewCertPool()
	s.CertPool.AppendCertsFromPEM(s.CertPEM)
	return nil
}

// selfSigned returns a certificate for loopback and ip. It is no authority, so trusting it vouches for no other host.
func selfSigned(ip net.IP) (*tls.Certificate, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: "ratebench simulator"},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().AddDate(0, 3, 0),
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		BasicConstraintsValid: true,
		DNSNames:              []string{"localhost"},
		IPAddresses:           []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback},
	}
	if ip != nil {
		template.IPAddresses = append(template.IPAddresses, ip)
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	return &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, err
}

// LoadCertificate reads a user's certificate and key from PEM files.
func LoadCertificate(certFile, keyFile string) (*tls.Certificate, error) {
	var texts [2][]byte
	for i, file := range []string{certFile, keyFile} {
		data, err := input.ReadFile(file)
		if err == nil {
			texts[i], err = input.Decode(file, data)
		}
		if err != nil {
			return nil, err
		}
	}
	certificate, err := tls.X509KeyPair(texts[0], texts[1])
	if err != nil {
		return nil, input.Errorf("%v", err).At(certFile, 0).Fix("give a PEM certificate and its unencrypted PEM key")
	}
	return &certificate, nil
}
