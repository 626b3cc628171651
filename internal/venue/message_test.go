package venue

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAServersWordsKeepNoSecretAndNoControlCharacter(t *testing.T) {
	for text, want := range map[string]string{
		"Order failed. Insufficient USDT balance": "Order failed. Insufficient USDT balance",
		"BTC-USD_UM-261225-90000-C has expired":   "BTC-USD_UM-261225-90000-C has expired",
		"wrong: hunter2":                          "wrong: ***",
		"bad iqcpo+/65ZBRIuH5ZcoxlIS/f3AR8gjF4c=": "bad ***",
		"GET /x?AccessKeyId=k1&Signature=s2":      "GET /x?AccessKeyId=***&Signature=***",
		"passphrase: short":                       "passphrase: ***",
		`Illegal request {"sign":"s"}`:            "Illegal request {...}",
		"a\x1b[2J\r\nb\u202ec\xff":                "a [2J b c",
		strings.Repeat("é ", 200):                 strings.Repeat("é ", 65) + "é...",
	} {
		assert.Equal(t, want, CleanMessage(text, "hunter2", ""))
	}
}
