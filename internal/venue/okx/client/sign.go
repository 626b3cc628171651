package client

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"hash"
	"sync"
	"time"
)

// signer holds a keyed hash and scratch space, so that signing allocates nothing.
type signer struct {
	mac        hash.Hash
	sum        [sha256.Size]byte
	text, body []byte
	second     int64  // the Unix time that prefix spells
	prefix     []byte // a timestamp up to its decimal point
}

type signers struct{ sync.Pool }

func (s *signers) init(secret string) {
	s.New = func() any { return &signer{mac: hmac.New(sha256.New, []byte(secret))} }
}

func (s *signers) get() *signer { return s.Get().(*signer) }

// appendTimestamp appends now in UTC as ISO 8601 with milliseconds.
func (s *signer) appendTimestamp(dst []byte, now time.Time) []byte {
	if second := now.Unix(); second != s.second || s.prefix == nil {
		s.second, s.prefix = second, now.UTC().AppendFormat(s.prefix[:0], "2006-01-02T15:04:05")
	}
	ms := now.Nanosecond() / 1e6
	dst = append(dst, s.prefix...)
	return append(dst, '.', '0'+byte(ms/100), '0'+byte(ms/10%10), '0'+byte(ms%10), 'Z')
}

// appendSignature appends the signature of text followed by body.
func (s *signer) appendSignature(dst, text, body []byte) []byte {
	s.mac.Reset()
	s.mac.Write(text)
	s.mac.Write(body)
	return base64.StdEncoding.AppendEncode(dst, s.mac.Sum(s.sum[:0]))
}
