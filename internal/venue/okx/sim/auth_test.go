package sim

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/simulator"
)

// The expected signature was computed with OpenSSL.
func TestSignerMatchesAKnownVector(t *testing.T) {
	s := signer{mac: hmac.New(sha256.New, []byte("ratebench-dummy-secret"))}
	const signature = "UxXkyWzS279KQj2T3+/peUINoGT85enK0uGXrKoZVBg="
	assert.True(t, s.matches(signature, "2026-01-02T03:04:05.678Z", "GET", "/api/v5/account/balance?ccy=BTC"))
	assert.False(t, s.matches(signature, "2026-01-02T03:04:05.678Z", "GET", "/api/v5/account/balance"))
}

func TestEachRESTAuthFailureHasItsCode(t *testing.T) {
	simulate(t, unlimited, func(d *desk) {
		for _, c := range [][3]string{
			{"KEY", "", "50103"}, {"PASSPHRASE", "", "50104"}, {"SIGN", "", "50106"}, {"TIMESTAMP", "", "50107"},
			{"KEY", "other", "50111"}, {"PASSPHRASE", "other", "50105"}, {"SIGN", sign("other"), "50113"},
			{"TIMESTAMP", "946684800", "50112"}, {"TIMESTAMP", "2000-01-01T01:00:00.000+01:00", "50112"},
			{"TIMESTAMP", "2000-01-01T00:00:30.001Z", "50102"}, {"TIMESTAMP", "1999-12-31T23:59:29.000Z", "50102"},
		} {
			r := d.post("order", resting.with("clOrdId", "a"), "OK-ACCESS-"+c[0], c[1])
			assert.Equal(d, []any{401, c[2], false}, []any{r.status, r.code(), r.Get("data").Exists()}, c)
		}
		assert.Zero(d, d.open())
		assert.Equal(d, 31*time.Second, d.last().SignatureAge)
		assert.Equal(d, []history.Order{{Instrument: swap, Count: 1, Outcome: history.Rejected, Code: "50102", ID: "a"}}, d.last().Orders)
		assert.Equal(d, "0", d.get("public/time", "OK-ACCESS-KEY", "").code())
	})
}

func TestEachLoginFailureHasItsCode(t *testing.T) {
	simulate(t, unlimited, func(d *desk) {
		s, good := d.connect(), credentials("sim-key", time.Now())
		assert.Equal(d, "60011", s.call("order", resting).code())
		assert.Equal(d, "60011", s.call("subscribe", obj{"channel": "orders", "instType": "ANY"}).code())
		for code, login := range map[string]obj{
			"60004": good.with("timestamp", fmt.Sprint(time.Now().UnixMilli())), "60005": good.with("apiKey", ""),
			"60006": credentials("sim-key", time.Now().Add(-31*time.Second)), "60007": good.with("sign", sign("other")),
			"60024": good.with("passphrase", "other"), "60032": good.with("apiKey", "other"),
		} {
			r := s.call("login", login)
			assert.Equal(d, []string{"error", code}, []string{r.at("event"), r.code()})
		}
		assert.Equal(d, "60011", s.call("order", resting).code())
		assert.Equal(d, "0", s.call("login", good).code())
		assert.Equal(d, "0", s.call("login", good).code(), "some clients log in twice")
		assert.Equal(d, "60031", s.call("login", credentials("sim-key-2", time.Now())).code())
		assert.Equal(d, "0", s.call("order", resting).code())
		assert.Equal(d, 1, d.open())
	})
}

func TestAccountsHaveTheirOwnOrdersAndBudgets(t *testing.T) {
	simulate(t, simulator.Options{Profile: profile(t, "rules: {order: {limit: 1/2s}}")}, func(d *desk) {
		id := d.place(resting)
		d.key = "sim-key-2"
		assert.Equal(d, "51400", d.post("cancel-order", onSwap.with("ordId", id)).code())
		assert.Equal(d, "0", d.login().call("order", resting).code())
		assert.Equal(d, "2", d.last().Account)
		assert.Len(d, d.server.OpenOrders("2"), 1)
	})
}

func TestKeysOfOneEnvironment(t *testing.T) {
	for environment, want := range map[string][3]string{"": {"0", "0", "0"}, "demo": {"50101", "0", "0"}, "live": {"0", "50101", "50101"}} {
		simulate(t, simulator.Options{Account: simulator.Account{Environment: environment}}, func(d *desk) {
			s, _ := d.dial(d.server.WSURL + "?brokerId=9999")
			assert.Equal(d, want, [3]string{
				d.get("account/config").code(), d.get("account/config", "x-simulated-trading", "1").code(),
				s.call("login", credentials(d.key, time.Now())).code(),
			}, environment)
		})
	}
}

func TestAReadOnlyKeyCannotTrade(t *testing.T) {
	simulate(t, simulator.Options{Account: simulator.Account{ReadOnly: true}}, func(d *desk) {
		assert.Equal(d, "read_only", d.get("account/config").at("data.0.perm"))
		assert.Equal(d, "50120", d.post("order", resting).code())
		assert.Equal(d, "50120", d.login().call("order", resting).code())
	})
}

func TestPrivateCallsNeedAKeyWhereTheyShareAFolderWithPublicOnes(t *testing.T) {
	simulate(t, simulator.Options{}, func(d *desk) {
		assert.Equal(d, "50103", d.get("sprd/orders-pending", "OK-ACCESS-KEY", "").code())
		assert.Equal(d, "0", d.get("sprd/orders-pending").code())
		assert.Equal(d, "0", d.get("sprd/spreads", "OK-ACCESS-KEY", "").code())
	})
}
