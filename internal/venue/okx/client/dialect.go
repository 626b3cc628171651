// Package client is the client side of OKX v5: it builds and signs requests, and makes the calls around a run.
package client

import (
	"cmp"
	"crypto/rand"
	"fmt"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/okx/wire"
)

// Facts is wire.Facts.
var Facts = wire.Facts

// Dialect is OKX's client side.
type Dialect struct{}

// hosts of one site. Demo REST shares the live host: only the key and a header set it apart.
type hosts struct{ rest, liveWS, demoWS string }

var sites = map[string]hosts{
	"global": {"openapi.okx.com", "ws.okx.com", "wspap.okx.com"},
	"eea":    {"eea.okx.com", "wseea.okx.com", "wseeapap.okx.com"},
	"us":     {"us.okx.com", "wsus.okx.com", "wsuspap.okx.com"},
}

// Addresses returns a site's addresses, all on port 443.
func (Dialect) Addresses(live bool, site string) (rest, ws string, err error) {
	site, bad := input.Choose("site", cmp.Or(site, "global"), "global", "eea", "us")
	if bad != nil {
		return "", "", bad
	}
	ws = sites[site].demoWS
	if live {
		ws = sites[site].liveWS
	}
	return "https://" + sites[site].rest, "wss://" + ws + wire.Facts.WSPath, nil
}

// HasDemo is true.
func (Dialect) HasDemo() bool { return true }

// NewMark returns a tag with 60 random bits, which also starts each client id.
func (Dialect) NewMark() venue.Mark {
	tag := "rb" + rand.Text()[:12]
	return venue.Mark{Tag: tag, Prefix: tag}
}

// Warnings tells of the fill ratio.
func (Dialect) Warnings(load venue.Load) []string {
	return []string{fmt.Sprintf("Orders that do not fill lower the account's fill ratio for 7 days, and with it the "+
		"sub-account limit of a VIP5 or higher account. This run adds up to %d of them.", load.Orders)}
}

// Client returns the client of one account.
func (Dialect) Client(access venue.Access) (venue.Client, error) { return newClient(access), nil }

// client implements venue.Client.
type client struct {
	access  venue.Access
	secrets []string
	signers signers
	// The headers that are the same in every request, without and with the account's.
	publicHeaders, privateHeaders string
	// These are set before any template is made.
	config   accountConfig
	tradable map[instrumentList]map[string]venue.Instrument // by ID; set by Restrict
	paidIn   map[string]string                              // tradeQuoteCcy, by spot pair; set by Funds

	held       *balance        // set by Funds; nil if it could not be read
	prechecked map[string]bool // the instruments on which an order has passed Precheck
}

func newClient(access venue.Access) *client {
	c := &client{access: access, secrets: access.Secrets(), config: accountConfig{Level: futuresMode}}
	c.tradable, c.paidIn = map[instrumentList]map[string]venue.Instrument{}, map[string]string{}
	c.prechecked = map[string]bool{}
	c.signers.init(access.Secret)
	c.publicHeaders = " HTTP/1.1\r\nHost: " + access.Host + "\r\nUser-Agent: ratebench\r\nContent-Type: application/json\r\n"
	if !access.Live {
		c.publicHeaders += "x-simulated-trading: 1\r\n"
	}
	c.privateHeaders = c.publicHeaders + "OK-ACCESS-KEY: " + access.Key + "\r\nOK-ACCESS-PASSPHRASE: " + access.Passphrase + "\r\n"
	return c
}
