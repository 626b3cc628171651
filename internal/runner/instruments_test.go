package runner_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/runner"
)

// oddListing is an exchange whose first swaps by name have no code, or are margined in their own coin.
func oddListing(t *testing.T, listings ...string) *rig {
	for _, l := range [][3]string{{"AAA-USDT", "null", "USDT"}, {"ADA-USD", "7", "ADA"}, {"BTC-USDT", "8", "USDT"},
		{"ETH-USDT", "9", "USDT"}} {
		listings = append(listings, fmt.Sprintf(`{"instType":"SWAP","instId":"%s-SWAP","instIdCode":%s,"settleCcy":%q,
			"ctVal":"1","tickSz":"0.0001","lotSz":"1","minSz":"1","state":"live"}`, l[0], l[1], l[2]))
	}
	o, file := distant, filepath.Join(t.TempDir(), "swaps.json")
	require.NoError(t, os.WriteFile(file, []byte(`{"code":"0","data":[`+strings.Join(listings, ",")+`]}`), 0o600))
	o.InstrumentFiles = []string{file}
	return newExchange(t, runner.TargetDemo, o)
}

func TestSelectorsPreferInstrumentsThatAnyAccountCanTrade(t *testing.T) {
	for selectors, want := range map[string]string{
		"2 swaps":              "BTC-USDT-SWAP ETH-USDT-SWAP",
		"ADA-USD-SWAP, 1 swap": "ADA-USD-SWAP BTC-USDT-SWAP",
		"3 swaps after 1":      "ETH-USDT-SWAP ADA-USD-SWAP AAA-USDT-SWAP",
	} {
		virtually(t, selectors, func(t *testing.T) {
			r := oddListing(t)
			session, err := runner.Open(t.Context(), r.plan("streams: [{name: a, rate: 1/s, instruments: ["+selectors+"]}]"), r.options)
			require.NoError(t, err)
			defer session.Close()
			var picked []string
			for _, instrument := range session.Workload.Streams[0].Listed {
				picked = append(picked, instrument.ID)
			}
			assert.ElementsMatch(t, strings.Fields(want), picked)
		})
	}
}

func TestAnInstrumentWithoutACodeIsRefusedForWebSocket(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		err := oddListing(t).try(t.Context(), "streams: [{name: a, via: ws, rate: 1/s, instruments: [AAA-USDT-SWAP]}]", runner.Job{})
		assert.ErrorContains(t, err, "use via: rest")
	})
}

func TestAnOptionFamilyDoesNotAskForItsSwap(t *testing.T) {
	virtually(t, "", func(t *testing.T) {
		r := oddListing(t, `{"instType":"OPTION","instId":"ADA-USD-301227-1-C","instIdCode":10,"settleCcy":"USDT",`+
			`"tickSz":"0.0001","lotSz":"1","minSz":"1","state":"live"}`)
		session, err := runner.Open(t.Context(),
			r.plan("streams: [{name: a, rate: 1/s, instruments: [1 swap, 1 option of family ADA-USD]}]"), r.options)
		require.NoError(t, err)
		defer session.Close()
		assert.Equal(t, "BTC-USDT-SWAP", session.Workload.Streams[0].Listed[0].ID)
	})
}
