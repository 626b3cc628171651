package sim

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"hash"
	"net/http"
	"strconv"
	"time"

	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue"
)

// signatureLife is how far a timestamp may be from the venue's clock, either way.
const signatureLife = 30 * time.Second

// signer checks signatures. It shares no code with the client, so that a mistake there cannot pass here.
type signer struct {
	mac     hash.Hash
	scratch []byte
}

func (s *signer) matches(signature string, signed ...string) bool {
	if s.mac == nil {
		s.mac = hmac.New(sha256.New, []byte(venue.SimSecret))
	}
	s.mac.Reset()
	b := s.scratch[:0]
	for _, part := range signed {
		b = append(b, part...)
	}
	s.mac.Write(b)
	b = s.mac.Sum(b[:0])
	s.scratch = base64.StdEncoding.AppendEncode(b, b)
	return string(s.scratch[sha256.Size:]) == signature
}

func saysDemo(c *simulator.Call) bool { return c.Header("x-simulated-trading") == "1" }

func (d *dialect) authenticate(c *simulator.Call, r *client) {
	key, passphrase := c.Header("OK-ACCESS-KEY"), c.Header("OK-ACCESS-PASSPHRASE")
	signature, stamp := c.Header("OK-ACCESS-SIGN"), c.Header("OK-ACCESS-TIMESTAMP")
	account, known := d.host.AccountOf(key)
	c.Request.Account = account
	signed, err := time.Parse(time.RFC3339, stamp)
	if err == nil {
		c.SignatureAge = c.In.Sub(signed)
	}
	var code string
	switch environment := d.options.Account.Environment; {
	case key == "":
		code = "50103"
	case passphrase == "":
		code = "50104"
	case signature == "":
		code = "50106"
	case stamp == "":
		code = "50107"
	case err != nil, stamp[len(stamp)-1] != 'Z':
		code = "50112"
	case c.SignatureAge.Abs() > signatureLife:
		code = "50102"
	case !known:
		code = "50111"
	case environment != "" && saysDemo(c) != (environment == "demo"):
		code = "50101"
	case !d.options.AnyKey && passphrase != venue.SimPassphrase:
		code = "50105"
	case !d.options.AnyKey && !r.signer.matches(signature, stamp, c.Method, c.Target, c.Body):
		code = "50113"
	default:
		d.refuseKey(c)
		return
	}
	refuse(c, http.StatusUnauthorized, code)
}

// checkLogin returns the code that refuses a login, or "".
func (d *dialect) checkLogin(c *simulator.Call, r *client, p *params) string {
	account, known := d.host.AccountOf(p.get("apiKey"))
	c.Request.Account = account
	stamp := p.get("timestamp")
	seconds, _ := strconv.ParseFloat(stamp, 64)
	if !isDecimal(stamp) || seconds > 1e11 { // milliseconds, for one
		return "60004"
	}
	c.SignatureAge = c.In.Sub(time.UnixMilli(int64(seconds * 1000)))
	switch {
	case p.get("apiKey") == "":
		return "60005"
	case c.SignatureAge.Abs() > signatureLife:
		return "60006"
	case !known:
		return "60032"
	case r.demo && d.options.Account.Environment == "live":
		// OKX tells demo sockets by their host, so one that does not say so may still be one.
		return "50101"
	case !d.options.AnyKey && p.get("passphrase") != venue.SimPassphrase:
		return "60024"
	case !d.options.AnyKey && !r.signer.matches(p.get("sign"), stamp, "GET/users/self/verify"):
		return "60007"
	case r.account != "" && r.account != account:
		return "60031"
	}
	return ""
}
