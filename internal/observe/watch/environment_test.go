package watch

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestNoRealCredentialIsPassedOn(t *testing.T) {
	env := environment([]string{
		"OKX_API_KEY=real-key-main", "OKX_API_SECRET=real-secret-main", "OKX_PASSPHRASE=real", "okx_secret_key=real",
		"OKX_DESK2_API_KEY=real-key-desk2", "OKX_DESK2_API_SECRET=real", "OKX_DESK2_API_PASSPHRASE=real",
		"OKX_HEDGE_APIKEY=real-key-hedge", "OKX_QUOTER_API_KEY=real-key-main", "OKX_EMPTY_API_KEY=",
		"BOT_TOKEN=real-secret-main", "RATEBENCH_REST_URL=https://real", "OKX_KEY_FILE=keys.json", "HOME=/home/a=b", "NO_PROXY=intranet",
	}, "http://rest", "ws://ws")
	assert.Subset(t, env, []string{
		"RATEBENCH_REST_URL=http://rest", "RATEBENCH_WS_URL=ws://ws",
		"OKX_API_KEY=sim-key", "OKX_API_SECRET=sim-secret", "OKX_API_PASSPHRASE=sim-passphrase",
		"OKX_PASSPHRASE=sim-passphrase", "okx_secret_key=sim-secret", "BOT_TOKEN=sim-secret",
		"OKX_DESK2_API_KEY=sim-key-2", "OKX_DESK2_API_SECRET=sim-secret", "OKX_DESK2_API_PASSPHRASE=sim-passphrase",
		"OKX_EMPTY_API_KEY=sim-key-3", "OKX_HEDGE_APIKEY=sim-key-4", "OKX_QUOTER_API_KEY=sim-key",
		"OKX_KEY_FILE=keys.json", "HOME=/home/a=b", "NO_PROXY=intranet,127.0.0.1",
	})
	assert.NotContains(t, strings.Join(env, "\n"), "real")
}
