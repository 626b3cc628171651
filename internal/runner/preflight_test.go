package runner_test

import (
	"bytes"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/testkit/memnet"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
)

const small = "duration: 2s\nstreams: [{name: a, instruments: [BTC-USDT-SWAP, BTC-USDT], rate: 50%}]\nexpect: {throttled: none}"

func TestDefaultAddresses(t *testing.T) {
	v, err := registry.Lookup("okx")
	require.NoError(t, err)
	for site, want := range map[string][3]string{
		"":    {"openapi.okx.com", "ws.okx.com", "wspap.okx.com"},
		"EEA": {"eea.okx.com", "wseea.okx.com", "wseeapap.okx.com"},
		"us":  {"us.okx.com", "wsus.okx.com", "wsuspap.okx.com"},
	} {
		for i, target := range []string{runner.TargetLive, runner.TargetDemo} {
			_, ws, err := v.Dialect.Addresses(target == runner.TargetLive, site)
			require.NoError(t, err)
			assert.Equal(t, "wss://"+want[1+i]+"/ws/v5/private", ws)
			virtually(t, site+target, func(t *testing.T) {
				r := newExchange(t, target, simulator.Options{})
				r.options.URL, r.options.Site, r.offline = "", site, true
				require.ErrorContains(t, r.try(t.Context(), small, runner.Job{}), "the network is down")
				assert.Equal(t, []string{want[0] + ":443"}, r.dialled)
			})
		}
	}
}

func TestUnsafeSettingsAreRefusedBeforeDialling(t *testing.T) {
	for want, change := range map[string]func(*rig){
		"--url would send credentials to venue.test without TLS":    func(r *rig) { r.options.URL = "http://venue.test" },
		"--ws-url would send credentials to 10.1.1.1:1 without TLS": func(r *rig) { r.options.WSURL = "ws://10.1.1.1:1" },
		"--url is not an address":                                   func(r *rig) { r.options.URL = "venue.test" },
		"--url has a user name":                                     func(r *rig) { r.options.URL = "https://me:sim-secret@venue.test" },
		`did you mean "eea"`:                                        func(r *rig) { r.options.Site = "eu a" },
		"set OKX_API_SECRET":                                        func(r *rig) { delete(r.env, "OKX_API_SECRET") },
		"set OKX_API_KEY, OKX_API_SECRET, OKX_API_PASSPHRASE":       func(r *rig) { r.options.URL, r.env = "", nil },
		"OKX_API_PASSPHRASE has a line break":                       func(r *rig) { r.env["OKX_API_PASSPHRASE"] = "a\r\nX: b" },
		"holds no certificate":                                      func(r *rig) { r.options.CAFile = "rig_test.go" },
	} {
		virtually(t, want, func(t *testing.T) {
			r := newExchange(t, runner.TargetDemo, simulator.Options{})
			change(r)
			err := r.try(t.Context(), small, runner.Job{})
			require.ErrorContains(t, err, want)
			assert.ErrorAs(t, err, new(*input.Error))
			assert.Empty(t, r.dialled)
			r.noSecretIn(err.Error())
		})
	}
}

func TestEachPreflightFailureHasItsRemedy(t *testing.T) {
	for want, c := range map[string]struct {
		account  simulator.Account
		variable string
		change   func(*rig)
		plan     string
	}{
		"check the API key":                   {variable: "OKX_API_KEY"},
		"check the API secret":                {variable: "OKX_API_SECRET"},
		"check the passphrase":                {variable: "OKX_API_PASSPHRASE"},
		"this is a live key":                  {account: simulator.Account{Environment: "live"}},
		"this is a demo key":                  {change: func(r *rig) { r.options.Target = runner.TargetLive }},
		"create a key with Trade":             {account: simulator.Account{ReadOnly: true}},
		"switch it to futures mode":           {account: simulator.Account{Level: 1}},
		"move USDT into the trading account":  {account: simulator.Account{Balance: new(0.0)}},
		"name its certificate with --ca-file": {change: func(r *rig) { r.options.Dialer.Roots = nil }},
		"suspend":                             {plan: "streams: [{name: a, instruments: [ETH-USDT], rate: 1/s}]"},
		`did you mean "BTC-USDT-SWAP"`:        {plan: "streams: [{name: a, instruments: [BTC-USDT-SWOP], rate: 1/s}]"},
		"set OKX_DESK2_API_KEY": {plan: "streams: [{name: a, account: desk2, instruments: [BTC-USDT], rate: 1/s}]",
			change: func(r *rig) { r.options.URL = "" }},
		`plan.yaml:4: stream "a": order: tag is`: {plan: "streams: [{name: a, instruments: [BTC-USDT], rate: 1/s, order: {tag: mine}}]"},
	} {
		virtually(t, want, func(t *testing.T) {
			r := newExchange(t, runner.TargetDemo, simulator.Options{Account: c.account, Suspended: []string{"ETH-USDT"}})
			r.env[c.variable] = "wrong-and-private"
			if c.change != nil {
				c.change(r)
			}
			if c.plan == "" {
				c.plan = small
			}
			err := r.try(t.Context(), c.plan, runner.Job{})
			require.ErrorContains(t, err, want)
			assert.NotContains(t, err.Error(), "wrong-and-private")
			r.noSecretIn(err.Error())
			assert.Empty(t, r.calls(limits.OpOrder, ""))
		})
	}
}

func TestOrdersSuitTheAccountsModes(t *testing.T) {
	for name, account := range map[string]simulator.Account{"futures": {LongShort: true},
		"multi-currency": {Level: 3, LongShort: true}, "portfolio": {Level: 4}} {
		virtually(t, name, func(t *testing.T) {
			passes(t, newExchange(t, runner.TargetDemo, simulator.Options{Account: account}).run("okx-mix"))
		})
	}
}

func TestTheAccountsOwnLimitsFeedTheProfile(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetDemo, simulator.Options{Profile: profile(t, "fill_ratio: 10\nlead_instruments: [BTC-USDT-SWAP]")})
		result := r.run(small)
		passes(t, result)
		limit := map[string]int{}
		for _, bucket := range result.Buckets {
			limit[bucket.Rule+" "+bucket.Key] = bucket.Limit
		}
		assert.Equal(t, map[string]int{"order BTC-USDT-SWAP": 4, "orders-pending ": 60, "order BTC-USDT": 60, "sub-account ": 2500}, limit)
	})
}

func TestTheClockOffsetIsMeasuredAndAppliedToSignatures(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetDemo, distant, "clock=90s")
		result := r.run("okx-shared-budget")
		passes(t, result)
		header := result.Histories[0].Header
		assert.InDelta(t, 90*time.Second, header.ClockOffset, float64(header.ClockError))
		assert.Less(t, header.ClockError, 16*time.Millisecond)
	})
}

func TestPricesFollowTheMarket(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetLive, simulator.Options{Drift: -0.005})
		result := r.run("duration: 2m\nstreams: [{name: a, instruments: [BTC-USDT-SWAP], rate: 2/s}]")
		passes(t, result) // at the first price, orders would fill from 40 s on
		assert.EqualValues(t, 240, result.Totals.Accepted)
	})
}

func TestADryRunPlacesNothingAndShowsNoSecret(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := newExchange(t, runner.TargetDemo, distant)
		session, err := runner.Open(t.Context(), r.plan("okx-mix"), r.options)
		require.NoError(t, err)
		defer session.Close()
		samples, err := session.DryRun(t.Context(), session.Workload)
		require.NoError(t, err)
		require.Len(t, samples, len(session.Workload.Streams))
		assert.Contains(t, samples[0].Request, "OK-ACCESS-SIGN: ****\n")
		assert.Contains(t, samples[0].Request, "OK-ACCESS-KEY: ****\n")
		for _, format := range []string{"text", "markdown", "json"} {
			var out bytes.Buffer
			require.NoError(t, samples.Write(&out, format))
			assert.Contains(t, out.String(), "x-simulated-trading: 1")
			r.noSecretIn(out.String())
		}
		assert.Empty(t, append(r.calls(limits.OpOrder, ""), r.calls(limits.OpAlgo, "")...))
	})
}

func TestARunOfAuthOrFundsErrorsStopsTheRun(t *testing.T) {
	const plan = "duration: 1m\nstreams: [{name: a, instruments: [BTC-USDT], rate: 10/s, resting: true, order: {sz: 0.001}}]"
	for code, start := range map[string]func(*testing.T) *rig{
		"50111": func(t *testing.T) *rig {
			return newExchange(t, runner.TargetDemo, distant, "revoked,after=2s,for=1500ms")
		},
		"51008": func(t *testing.T) *rig {
			return newExchange(t, runner.TargetDemo, simulator.Options{Account: simulator.Account{Balance: new(1000.0)}})
		},
	} {
		virtually(t, code, func(t *testing.T) {
			r := start(t)
			result := r.run(plan)
			assert.Equal(t, analyze.Fail, result.Verdict)
			assert.Contains(t, result.Histories[0].Ending.Error, code)
			assert.EqualValues(t, 10, result.Totals.Rejected)
			assert.Empty(t, r.open())
		})
	}
}

func TestOnlyARehearsalGoesOnWithoutPreflight(t *testing.T) {
	const reply = `{"code":"0","msg":"","data":[{"clOrdId":"","ordId":"1","sCode":"0"}]}`
	for name, handler := range map[string]http.HandlerFunc{
		"one reply to everything": func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, reply) },
		"orders only": func(w http.ResponseWriter, r *http.Request) {
			if r.Method == http.MethodGet {
				http.Redirect(w, r, "/elsewhere", http.StatusFound)
				return
			}
			_, _ = io.WriteString(w, reply)
		},
	} {
		virtually(t, name, func(t *testing.T) {
			network := memnet.Listen()
			server := &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				assert.NotEqual(t, "/elsewhere", r.URL.Path, "no redirect is followed")
				handler(w, r)
			})}
			go func() { _ = server.Serve(network) }()
			defer server.Close()
			r := newRig(t, simulator.Options{})
			r.options.Dialer.TCP = network.DialContext

			result := r.run(small)
			passes(t, result)
			assert.Contains(t, strings.Join(result.Notes, " "), "the simulator's instruments are used")

			r.options.Target = runner.TargetDemo
			assert.ErrorContains(t, r.try(t.Context(), small, runner.Job{}), "/api/v5/public/time")
		})
	}
}
