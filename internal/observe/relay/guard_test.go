package relay

import (
	"crypto/x509"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/limits"
)

var standIn = &url.URL{Scheme: "https", Host: "stand-in.test:9000"}

func TestWhatCouldBeLiveIsRefusedAndNamed(t *testing.T) {
	const balance, noHeader = "GET /api/v5/account/balance", "private requests to www.okx.com without the demo header"
	for name, c := range map[string]struct{ request, named string }{
		"an order":           {request("POST /api/v5/trade/order", "www.okx.com", signed, oneOrder), noHeader},
		"an unsigned write":  {request("POST /api/v5/trade/order", "www.okx.com", "", oneOrder), noHeader},
		"a signed read":      {request(balance, "www.okx.com", signed, ""), noHeader},
		"a key in the query": {request(balance+"?apiKey=real-key-0001", "www.okx.com", "", ""), noHeader},
		"the header says 0":  {request(balance, "www.okx.com", signed+"x-simulated-trading: 0\r\n", ""), noHeader},
		"it says both":       {request(balance, "www.okx.com", signed+demo+"x-simulated-trading: 0\r\n", ""), noHeader},
		"a live socket":      {request("GET /ws/v5/public", "ws.okx.com:8443", upgrade+demo, ""), "sockets to the live host ws.okx.com"},
		"in capitals":        {request("GET /ws/v5/private", "WS.OKX.COM.", upgrade, ""), "sockets to the live host"},
		"on a shared host":   {request("GET /ws/v5/private", "www.okx.com", upgrade, ""), "sockets to the live host www.okx.com"},
		"a live-only host":   {request("GET /", "ws.okx.com", demo, ""), "requests to the live host ws.okx.com"},
		"another host":       {request("GET /", "other.test", demo, ""), "other.test, not one of the venue's hosts"},
		"an absolute target": {request("GET https://www.okx.com/", "ws.okx.com", demo, ""), "with a whole URL"},
		"no host":            {"POST /api/v5/trade/order HTTP/1.0\r\n\r\n", "not in well-formed"},
		"not HTTP":           {"hello there\r\n\r\n", "not in well-formed"},
		"an endless head":    {"GET / HTTP/1.1\r\nX: " + strings.Repeat("a", 2*maxHead), "not in well-formed"},
	} {
		for _, address := range []*url.URL{nil, standIn} {
			t.Run(name, func(t *testing.T) {
				withOKX(t, func(r *rig) {
					r.options.URL = address
					program := r.connect()
					go program.send(c.request)
					assert.Regexp(t, `(?s)^HTTP/1.1 403 .*`+c.named, program.rest())
					r.finish()

					assert.Empty(t, r.dialled)
					assert.Empty(t, r.records)
					require.Len(t, r.ending.Gaps, 1)
					assert.Contains(t, r.ending.Gaps[0].What, c.named)
					assert.Contains(t, r.warnings[0], c.named)
				})
			})
		}
	}
}

func TestWhereARequestGoes(t *testing.T) {
	for name, c := range map[string]struct {
		request string
		url     *url.URL
		dialled string
	}{
		"a demo order":  {placeOrder, nil, "www.okx.com:443"},
		"a public read": {request("GET /api/v5/public/time", "www.okx.com", "", ""), nil, "www.okx.com:443"},
		"a demo socket": {request("GET /ws/v5/private", "wspap.okx.com:8443", upgrade, ""), nil, "wspap.okx.com:8443"},
		"another URL":   {placeOrder, standIn, "stand-in.test:9000"},
		"by address":    {request("GET /api/v5/account/balance", "127.0.0.1:4000", signed+demo, ""), standIn, "stand-in.test:9000"},
	} {
		t.Run(name, func(t *testing.T) {
			withOKX(t, func(r *rig) {
				r.options.URL = c.url
				r.start(c.request)
				r.locked(func() { assert.Equal(t, []string{c.dialled}, r.dialled) })
			})
		})
	}
}

func TestEveryRequestOfAConnectionIsChecked(t *testing.T) {
	for _, second := range []string{
		request("POST /api/v5/trade/order", "www.okx.com", signed, oneOrder),
		request("POST /api/v5/trade/order", "eea.okx.com", signed+demo, oneOrder),
	} {
		withOKX(t, func(r *rig) {
			program := r.connect()
			program.send(placeOrder + second)
			exchange := <-r.accepted
			exchange.expect(placeOrder)
			exchange.pass(program, reply(200, "", placed))

			assert.Contains(t, program.rest(), "403 Forbidden")
			assert.Empty(t, exchange.rest())
		})
	}
}

func TestAnExchangeThatIsNotTrustedGetsNothing(t *testing.T) {
	withOKX(t, func(r *rig) {
		r.options.Dialer.Roots = x509.NewCertPool()
		program := r.connect()
		program.send(placeOrder)
		assert.Contains(t, program.rest(), "502 Bad Gateway")
		r.finish()

		assert.Empty(t, r.accepted)
		assert.Len(t, r.dialled, 1)
		assert.Contains(t, r.ending.Gaps[0].What, "unknown authority")
	})
}

func TestThereIsNoLiveRelay(t *testing.T) {
	both := limits.Hosts{Live: []string{"api.acme.test:443"}, Demo: []string{"demo.acme.test"}}
	liveOnly := limits.Hosts{Live: both.Live}
	check := func(hosts limits.Hosts, address *url.URL) error {
		return (&Options{Hosts: hosts, URL: address}).Check("acme")
	}

	assert.NoError(t, check(both, nil))
	assert.NoError(t, check(both, standIn))
	assert.NoError(t, check(liveOnly, &url.URL{Scheme: "http", Host: "127.0.0.1:1"}))
	assert.ErrorContains(t, check(both, &url.URL{Scheme: "https", Host: "API.acme.test"}), "live exchange")
	assert.ErrorContains(t, check(liveOnly, nil), "no demo hosts")
	assert.ErrorContains(t, check(liveOnly, standIn), "no demo hosts")
}
