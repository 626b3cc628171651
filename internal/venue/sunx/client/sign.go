package client

import (
	"bytes"
	"crypto/ed25519"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"hash"
	"regexp"
	"strings"
	"time"
)

const (
	timestampLayout = "2006-01-02T15:04:05"
	// seedPrefix marks a secret as an Ed25519 key. Without it, a seed cannot be told from an HMAC secret.
	seedPrefix = "ed25519:"
	// pkcs8Start is how every Ed25519 key starts in base64 PKCS #8, which is the inside of its PEM.
	pkcs8Start = "MC4CAQAwBQYDK2VwBCIEI"
)

// pemWrapping is all of a PEM but its base64. Environment files turn its line breaks into spaces or a literal \n.
var pemWrapping = regexp.MustCompile(`-----[A-Z0-9 ]+-----|\\[nr]|\s`)

// privateKey returns the Ed25519 key in a secret, or nil for an HMAC secret. ok is false for a broken key.
func privateKey(secret string) (key ed25519.PrivateKey, ok bool) {
	switch {
	case strings.HasPrefix(strings.ToLower(secret), seedPrefix):
		secret = secret[len(seedPrefix):]
	case !strings.Contains(secret, "-----BEGIN") && !strings.HasPrefix(secret, pkcs8Start):
		return nil, true
	}
	text := pemWrapping.ReplaceAllString(secret, "")
	data, err := hex.DecodeString(strings.TrimPrefix(text, "0x"))
	if err != nil {
		data, err = base64.RawStdEncoding.DecodeString(strings.TrimRight(text, "="))
	}
	if err != nil {
		return nil, false
	}
	switch len(data) {
	case ed25519.SeedSize:
		return ed25519.NewKeyFromSeed(data), true
	case ed25519.PrivateKeySize: // the seed, then the public key
		key = ed25519.NewKeyFromSeed(data[:ed25519.SeedSize])
		return key, bytes.Equal(key, data)
	}
	parsed, _ := x509.ParsePKCS8PrivateKey(data) // nil on an error
	key, ok = parsed.(ed25519.PrivateKey)
	return key, ok
}

// signer holds a key and scratch space, so that signing allocates nothing.
type signer struct {
	mac hash.Hash
	key ed25519.PrivateKey
	sum [sha256.Size]byte

	text, body        []byte
	signed, signature []byte // the last text, and its signature in base64
}

func newSigner(secret string, key ed25519.PrivateKey) *signer {
	return &signer{mac: hmac.New(sha256.New, []byte(secret)), key: key}
}

// begin starts the text to be signed, up to its query.
func (s *signer) begin(method, host, path string) {
	s.text = s.text[:0]
	for _, line := range [...]string{method, host, path} {
		s.text = append(s.text, line...)
		s.text = append(s.text, '\n')
	}
}

// sign returns the signature of s.text. A body is not signed, so
// for a whole second every order has the same text, and one signature serves.
func (s *signer) sign() []byte {
	if bytes.Equal(s.text, s.signed) {
		return s.signature
	}
	var raw []byte
	if s.key != nil {
		raw = ed25519.Sign(s.key, s.text)
	} else {
		s.mac.Reset()
		s.mac.Write(s.text)
		raw = s.mac.Sum(s.sum[:0])
	}
	s.signed = append(s.signed[:0], s.text...)
	s.signature = base64.StdEncoding.AppendEncode(s.signature[:0], raw)
	return s.signature
}

// appendCredentials appends the four parameters that every signature covers, in their sorted order.
func (c *client) appendCredentials(dst []byte, now time.Time) []byte {
	var stamp [len(timestampLayout)]byte
	return appendEscaped(append(dst, c.credentials...), now.UTC().AppendFormat(stamp[:0], timestampLayout))
}

// appendEscaped percent-encodes all but the unreserved characters. Unlike url.QueryEscape, it writes a space as %20.
func appendEscaped[T string | []byte](dst []byte, text T) []byte {
	const digits = "0123456789ABCDEF"
	for i := range len(text) {
		c := text[i]
		alphanumeric := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9'
		if alphanumeric || c == '-' || c == '_' || c == '.' || c == '~' {
			dst = append(dst, c)
		} else {
			dst = append(dst, '%', digits[c>>4], digits[c&15])
		}
	}
	return dst
}
