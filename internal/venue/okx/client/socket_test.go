package client

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ratebench/ratebench/internal/venue"
)

func TestAFillIsSeenInAPushThatLacksFields(t *testing.T) {
	mark := venue.Mark{Tag: "rbT", Prefix: "rbT"}
	id := `"clOrdId":"` + string(mark.AppendID(nil, 7)) + `"`
	for row, want := range map[string]bool{
		`"tag":"rbT","accFillSz":"1"`:          true,
		id + `,"state":"partially_filled"`:     true,
		id + `,"state":"live","accFillSz":"0"`: false,
		id + `,"tag":"other","accFillSz":"1"`:  false,
		`"clOrdId":"theirs","accFillSz":"1"`:   false,
	} {
		seen := false
		config, _ := newClient(venue.Access{Mark: mark}).WatchFills(func(string) { seen = true }, nil)
		config.Read([]byte(`{"arg":{"channel":"orders"},"data":[{"instId":"BTC-USDT",` + row + `}]}`))
		assert.Equal(t, want, seen, row)
	}
}
