// Package client is the client side of SunX and HTX: it builds and signs requests, and makes the calls around a run.
package client

import (
	"crypto/ed25519"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/sunx/wire"
)

// HTX bars an account that places banOrders in banPeriod and cancels nearly all of them at once.
const (
	banOrders = 3000
	banPeriod = 10 * time.Minute
)

// Dialect is the client side of one of the two venues.
type Dialect struct {
	Facts *venue.Facts
	sites []site // the default first
	ioc   string // as the venue's reference spells it
}

type site struct{ name, host string }

// The two venues.
var (
	SunX = &Dialect{Facts: wire.SunX, sites: []site{{"global", "api.sunx.io"}}, ioc: "IOC"}
	HTX  = &Dialect{Facts: wire.HTX, sites: []site{{"global", "api.hbdm.com"}, {"aws", "api.hbdm.vn"}}, ioc: "ioc"}
)

// Addresses returns a site's addresses. There are only live ones.
func (d *Dialect) Addresses(_ bool, name string) (rest, ws string, err error) {
	host := d.sites[0].host
	if name != "" {
		var names []string
		for _, s := range d.sites {
			names = append(names, s.name)
		}
		chosen, bad := input.Choose("site", name, names...)
		if bad != nil {
			return "", "", bad
		}
		host = d.sites[slices.Index(names, chosen)].host
	}
	if d.Facts.WSPath != "" {
		ws = "wss://" + host + d.Facts.WSPath
	}
	return "https://" + host, ws, nil
}

// HasDemo is false.
func (*Dialect) HasDemo() bool { return false }

// NewMark returns nine random digits, so that a client id has nineteen and stays below 2^63. They start
// with 3 to 8, which keeps clear of the nanosecond timestamps and snowflakes that bots use as ids.
func (*Dialect) NewMark() venue.Mark {
	return venue.Mark{Prefix: strconv.Itoa(300_000_000 + rand.IntN(600_000_000))}
}

const (
	banWarning = "THIS PLAN COULD TRIP THE CANCEL-RATIO BAN. It places up to %d orders within 10 minutes. " +
		"From %d, if over 99%% are cancelled unfilled within 3 s, HTX bars the account from placing limit orders " +
		"for 5 to 30 minutes, and SunX is presumed to do the same."
	timerWarning = "%s has no timer that cancels one run's orders. " +
		"If this process is killed, they stay open until you run: ratebench cleanup RUN"
	fillWarning = "Fills are looked for in a sample of about one order a second, so one can be missed. " +
		"Check the account's positions afterwards."
)

// Warnings tells of the cancel-ratio ban, and of the two guards that are weaker here.
func (d *Dialect) Warnings(load venue.Load) (warnings []string) {
	if most := load.Within(banPeriod); most >= banOrders {
		warnings = append(warnings, fmt.Sprintf(banWarning, most, banOrders))
	}
	if load.Rests {
		warnings = append(warnings, fmt.Sprintf(timerWarning, d.Facts.Name))
	}
	if load.Orders > 0 {
		warnings = append(warnings, fillWarning)
	}
	return warnings
}

// client implements venue.Client.
type client struct {
	facts   *venue.Facts
	ioc     string
	access  venue.Access
	secrets []string

	key     ed25519.PrivateKey // nil for HMAC
	method  string
	signers sync.Pool

	host, headers string
	credentials   string // the start of every signed query, up to the timestamp's value

	hedged bool // set by Account, before any template is made
}

// Client returns the client of one account.
func (d *Dialect) Client(access venue.Access) (venue.Client, error) {
	c := &client{facts: d.Facts, ioc: d.ioc, access: access, method: "HmacSHA256", host: strings.ToLower(access.Host)}
	c.secrets = access.Secrets()
	key, ok := privateKey(access.Secret)
	if !ok {
		return nil, input.Errorf("the secret is marked as a private key, and is not a readable Ed25519 one").
			Fix("set %s to an unencrypted PEM key (BEGIN PRIVATE KEY), or to %s and the 32-byte seed in hex or base64",
				d.Facts.SecretVar, seedPrefix)
	}
	if key != nil {
		c.key = key
		c.method = "Ed25519"
	}
	c.signers.New = func() any { return newSigner(access.Secret, c.key) }
	c.headers = " HTTP/1.1\r\nHost: " + c.host + "\r\nUser-Agent: ratebench\r\n"
	c.credentials = fmt.Sprintf("AccessKeyId=%s&SignatureMethod=%s&SignatureVersion=2&Timestamp=", appendEscaped(nil, access.Key), c.method)
	return c, nil
}
