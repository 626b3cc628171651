package sim

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/testkit/memnet"
	okx "github.com/ratebench/ratebench/internal/venue/okx/wire"
)

func TestTheCatalogIsWholeOnEveryDay(t *testing.T) {
	for day := range 8 {
		now := time.Date(2026, 12, 25+day, 23, 59, 0, 0, time.UTC)
		kinds, codes := map[string]int{}, map[int64]bool{}
		for _, i := range Catalog(now) {
			kinds[i.Type]++
			assert.False(t, codes[i.Code] || i.Code <= 0, i.ID)
			codes[i.Code] = true
			assert.True(t, i.Expiry == 0 || time.UnixMilli(i.Expiry).Sub(now) > 48*time.Hour, i.ID)
			saved := rowOf(i).instrument()
			assert.Equal(t, []any{i.Stored(), i.Value.String(), i.Quote}, []any{saved.Stored(), saved.Value.String(), saved.Quote})
		}
		assert.Equal(t, map[string]int{"SPOT": 104, "SWAP": 102, "FUTURES": 6, "OPTION": 36}, kinds)
	}
}

func TestEveryInstrumentTakesASmallOrderFarFromItsQuote(t *testing.T) {
	simulate(t, unlimited, func(d *desk) {
		for _, i := range Catalog(time.Now()) {
			assert.Positive(d, d.get("market/ticker?instId="+i.ID).Get("data.0.bidPx").Float()-100*i.Tick.InexactFloat64(), i.ID)
			id := d.place(resting.with("instId", i.ID, "ordType", "ioc", "sz", i.MinSize.String(), "px", i.Tick.String()))
			assert.Equal(d, "canceled", d.details(i.ID, id).at("state"))
		}
	})
}

func TestInstrumentAndAccountReads(t *testing.T) {
	simulate(t, simulator.Options{Suspended: []string{swap}, Account: simulator.Account{Balance: new(80000.0)}}, func(d *desk) {
		list := func(query string) reply { return d.get("public/instruments?" + query) }
		assert.Equal(d, []string{"50014", "50014", "51000", "51001"},
			[]string{list("").code(), list("instType=OPTION").code(), list("instType=X").code(), list("instType=SWAP&instId=X").code()})
		assert.Len(d, list("instType=OPTION&uly=BTC-USD").list("data"), 18)
		assert.Equal(d, "MARGIN", list("instType=MARGIN").at("data.0.instType"))
		assert.Equal(d, `[10459,"0.01","suspend"]`, list("instType=SWAP&instId="+swap).at("data.0.[instIdCode,ctVal,state]"))
		assert.Equal(d, "0.05", d.get("public/mark-price?instType=OPTION&instId="+option).at("data.0.markPx"))
		assert.Equal(d, []string{"2", "net_mode", "read_only,trade", "0"}, d.get("account/config").list("data.0.[acctLv,posMode,perm,roleType]"))
		assert.Equal(d, []string{"1000", "", ""}, d.get("trade/account-rate-limit").list("data.0.[accRateLimit,nextAccRateLimit,fillRatio]"))
		d.place(onSpot)
		assert.Equal(d, []string{"USDT", "80000", "30000", "50000"},
			d.get("account/balance?ccy=USDT").list("data.0.details.0.[ccy,eq,availBal,frozenBal]"))
	})
}

func saved(t *testing.T, text string) simulator.Options {
	file := filepath.Join(t.TempDir(), "saved.json")
	require.NoError(t, os.WriteFile(file, []byte(text), 0o644))
	return simulator.Options{InstrumentFiles: []string{file}}
}

func TestASavedInstrumentListReplacesTheCatalog(t *testing.T) {
	o := saved(t, "\ufeff"+`{"code":"0","data":[{"instType":"SWAP","instId":"OWN-USDT-SWAP","instIdCode":9007199254740993,"tickSz":"0.25","lotSz":"5","minSz":"5","state":"live","more":[1]}]}
		[{"instType":"SPOT","instId":"NEW-USDT","instIdCode":null,"tickSz":"","state":"preopen"}]`)
	simulate(t, o, func(d *desk) {
		own := resting.with("instId", "OWN-USDT-SWAP", "instIdCode", 9007199254740993, "sz", "10", "px", "1.75")
		d.expect("order", verdict{own, "0"}, verdict{own.with("sz", "12"), "51121"}, verdict{own.with("px", "1.7"), "51000 px"},
			verdict{resting, "51001"})
		assert.Equal(d, "0", d.login().call("order", own).code())
		assert.Equal(d, "[9007199254740993,[1]]", d.get("public/instruments?instType=SWAP").at("data.0.[instIdCode,more]"))
	})
}

func TestBadOptionsAreInputErrors(t *testing.T) {
	for want, o := range map[string]simulator.Options{
		"saved.json:2: this is not JSON":   saved(t, "{\"data\":\n[,]}"),
		"lists no instruments":             saved(t, `{"code":"50011","msg":"Too Many Requests"}`),
		"the file lists no":                saved(t, `[1]`),
		`saved.json:3: "A-B" needs tickSz`: saved(t, "[\n\n"+`{"instId":"A-B","tickSz":"0"}]`),
		"not a whole number":               saved(t, `[{"instId":"A-B","instIdCode":"n/a"}]`),
		"check the path":                   {InstrumentFiles: []string{filepath.Join(t.TempDir(), "missing")}},
		"no account level 5":               {Account: simulator.Account{Level: 5}},
		"no long/short mode":               {Account: simulator.Account{Level: 4, LongShort: true}},
		"unknown form of refusal":          {Refusal: "rude"},
		`did you mean "BTC-USDT"`:          {Suspended: []string{"BTC-UDST"}},
		`did you mean "order"`:             faulty(t, "no-limiter,rule=orders"),
	} {
		o.Listener = memnet.Listen()
		_, err := simulator.Serve(okx.Facts, New, o)
		assert.ErrorAs(t, err, new(*input.Error), want)
		assert.ErrorContains(t, err, want)
	}
}
