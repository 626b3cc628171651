package wire

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

const oneAccepted = `{"id":"7","op":"order","code":"0","msg":"","data":[{"clOrdId":"mine","ordId":"31","sCode":"0","sMsg":"Placed"}],` +
	`"inTime":"1695190491421339","outTime":"1695190491423240"}`

var oneOrder = venue.Sent{Op: limits.OpOrder, Orders: 1, Position: func(id string, _ int) (int, bool) {
	if id == "mine" {
		return 0, true
	}
	return -1, id != ""
}}

// requireSameAsTheGeneralReader returns whether the short way took body.
func requireSameAsTheGeneralReader(t *testing.T, body string) bool {
	var short, general venue.Reply
	if !readOneAccepted(&short, oneOrder, body) {
		return false
	}
	Wire{}.readAnyReply(&general, oneOrder, &venue.Response{Status: 200, Body: body})
	require.Equal(t, general, short, body)
	return true
}

func TestOnlyAPlainAcceptanceIsReadTheShortWay(t *testing.T) {
	assert.True(t, requireSameAsTheGeneralReader(t, oneAccepted))
	for _, change := range [][2]string{
		{`"sCode":"0"`, `"sCode":"50011"`}, {`"code":"0"`, `"code":"1"`}, {`"mine"`, `"theirs"`}, {`"sCode":"0",`, ``},
		{`}],`, `},{"sCode":"0"}],`}, {`"inTime"`, `"data":"","inTime"`}, {`"inTime"`, `"code":"50011","inTime"`},
	} {
		body := strings.Replace(oneAccepted, change[0], change[1], 1)
		assert.False(t, requireSameAsTheGeneralReader(t, body), body)
	}
}

func TestADamagedAcceptanceIsReadAsTheGeneralReaderWould(t *testing.T) {
	for at := range len(oneAccepted) {
		assert.False(t, requireSameAsTheGeneralReader(t, oneAccepted[:at]))
		for _, other := range []string{"", `"`, `\`, ",", ":", "{", "}", "]", " ", "1", "\n"} {
			requireSameAsTheGeneralReader(t, oneAccepted[:at]+other+oneAccepted[at+1:])
			requireSameAsTheGeneralReader(t, oneAccepted[:at]+other+oneAccepted[at:])
		}
	}
}

func FuzzTheShortWay(f *testing.F) {
	f.Add(oneAccepted)
	f.Fuzz(func(t *testing.T, body string) { requireSameAsTheGeneralReader(t, body) })
}
