package sim

import (
	"bytes"
	"crypto/ed25519"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue"
)

// signatureLife is how far a timestamp may be from the venue's clock. Only the bound on its age is documented.
const signatureLife = 5 * time.Minute

// publicKey checks every account's Ed25519 signatures. Its seed is 32 bytes of 1.
var publicKey = ed25519.NewKeyFromSeed(bytes.Repeat([]byte{1}, ed25519.SeedSize)).Public().(ed25519.PublicKey)

var credentials = []string{"AccessKeyId", "SignatureMethod", "SignatureVersion", "Timestamp"}

// authenticate sets c's account, and returns the code that refuses it, or "". It shares
// no code with the client, so that a mistake there cannot pass here.
func (d *dialect) authenticate(c *simulator.Call, method, host, path string, query url.Values) string {
	account, known := d.host.AccountOf(query.Get("AccessKeyId"))
	c.Request.Account = account
	signedAt, err := time.Parse("2006-01-02T15:04:05", query.Get("Timestamp"))
	if err == nil {
		// The stamp is in whole seconds, so this is the least that its age can be.
		c.SignatureAge = c.In.Sub(signedAt)
		if c.SignatureAge > 0 {
			c.SignatureAge = max(c.SignatureAge-time.Second, 0)
		}
	}
	switch {
	case !known:
		return "403"
	case err != nil, c.In.Sub(signedAt).Abs() > signatureLife:
		return "12001"
	case d.options.AnyKey:
		return ""
	}

	signed := url.Values{}
	for _, name := range credentials {
		signed[name] = query[name]
	}
	if method == http.MethodGet {
		maps.Copy(signed, query)
		delete(signed, "Signature")
	}
	text := strings.Join([]string{method, strings.ToLower(host), path, strings.ReplaceAll(signed.Encode(), "+", "%20")}, "\n")
	signature, err := base64.StdEncoding.DecodeString(query.Get("Signature"))
	if err != nil || query.Get("SignatureVersion") != "2" || !verify(query.Get("SignatureMethod"), []byte(text), signature) {
		return "1003"
	}
	return ""
}

func verify(method string, text, signature []byte) bool {
	if method == "Ed25519" {
		return ed25519.Verify(publicKey, text, signature)
	}
	mac := hmac.New(sha256.New, []byte(venue.SimSecret))
	mac.Write(text)
	return method == "HmacSHA256" && hmac.Equal(mac.Sum(nil), signature)
}
