package watch

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func replaced(entries ...string) []string {
	env := parseEnvironment(entries)
	replaceCredentials(env)
	return FormatEnvironment(env)
}

func TestNoRealCredentialIsPassedOn(t *testing.T) {
	env := replaced(
		"OKX_API_KEY=real-key-main", "OKX_API_SECRET=real-secret-main", "OKX_PASSPHRASE=real", "okx_secret_key=real",
		"OKX_DESK2_API_KEY=real-key-desk2", "OKX_DESK2_API_SECRET=real", "OKX_DESK2_API_PASSPHRASE=real",
		"OKX_HEDGE_APIKEY=real-key-hedge", "OKX_QUOTER_API_KEY=real-key-main", "OKX_EMPTY_API_KEY=",
		"BOT_TOKEN=real-secret-main", "OKX_KEY_FILE=keys.json", "HOME=/home/a=b",
	)
	assert.Subset(t, env, []string{
		"OKX_API_KEY=sim-key", "OKX_API_SECRET=sim-secret", "OKX_API_PASSPHRASE=sim-passphrase",
		"OKX_PASSPHRASE=sim-passphrase", "okx_secret_key=sim-secret", "BOT_TOKEN=sim-secret",
		"OKX_DESK2_API_KEY=sim-key-2", "OKX_DESK2_API_SECRET=sim-secret", "OKX_DESK2_API_PASSPHRASE=sim-passphrase",
		"OKX_EMPTY_API_KEY=sim-key-3", "OKX_HEDGE_APIKEY=sim-key-4", "OKX_QUOTER_API_KEY=sim-key",
		"OKX_KEY_FILE=keys.json", "HOME=/home/a=b",
	})
	assert.NotContains(t, strings.Join(env, "\n"), "real")
}

func TestTheCommonSpellingsAreSetThoughTheyWereNot(t *testing.T) {
	assert.Subset(t, replaced(), []string{
		"OKX_API_KEY=sim-key", "OKX_APIKEY=sim-key", "OKX_SECRET_KEY=sim-secret", "OKX_SECRET=sim-secret",
		"OKX_PASSPHRASE=sim-passphrase", "OKX_PASSWORD=sim-passphrase",
		"HTX_ACCESS_KEY=sim-key", "HTX_API_KEY=sim-key", "SUNX_SECRET_KEY=sim-secret",
	})
}
