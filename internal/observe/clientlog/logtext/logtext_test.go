package logtext

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

var literals = map[string]string{
	`{'a': "it's", 'b': None, 'c': True, 'd': Decimal('1,5'), 'e': <Side.BUY: 1>}`: `{"a":"it's","b":null,"c":true,"d":"Decimal('1,5')","e":"<Side.BUY: 1>"}`,

	`[ { a: 'x}', b: [ 1, 2, ], c: undefined, d: [Object] } ]`: `[{"a":"x}","b":[1,2],"c":null,"d":["Object"]}]`,
	`{instId=BTC-USDT, px=1.5, at=12:00}`:                      `{"instId":"BTC-USDT","px":1.5,"at":"12:00"}`,
	`"{\"a\":\"b\"}" next="x"`:                                 `{"a":"b"}`,
	`"{\x22a\x22:1}"`:                                          `{"a":1}`,
	`{a: [1, ... 5 more items]}`:                               "",
	`{"a": "b`:                                                 "",
}

func TestLiteralsBecomeJSON(t *testing.T) {
	for text, want := range literals {
		var m Message
		m.Parse("body: "+text, nil)
		got, ok := m.Literals[0].JSON()
		if assert.Equal(t, want != "", ok, text) && ok {
			assert.JSONEq(t, want, got)
		}
	}
}

func TestStatus(t *testing.T) {
	for text, want := range map[string]int{
		`GET /a "HTTP/1.1 429 Too Many"`: 429, `"GET /a HTTP/1.1" 200 429`: 200, "GET /a failed with status 418": 418, "Response 429": 429,
		"--> POST /a (429-byte body)": 0, "GET /a 429 ms": 0, "GET /a took 429": 0, "12:00:00,429 GET /a": 0,
	} {
		var m Message
		m.Parse(text, nil)
		assert.Equal(t, want, m.Status(), text)
	}
}

func TestMaskShowsOnlyWhatItKnows(t *testing.T) {
	assert.Equal(t, "2026-12-20 12:00:00,001 INFO … Created order … for 1 BTC/USDT:USDT …=… {'…': '…'}",
		Mask("2026-12-20 12:00:00,001 INFO correct-horse Created order q0 for 1 BTC/USDT:USDT pass=1234 {'key': 'ABCD-1234'}"))
	assert.Equal(t, `{"msg":"POST {"side":"buy","passphrase":"…"}"}`, Mask(`{"msg":"POST {\"side\":\"buy\",\"passphrase\":\"buy\"}"}`))
	assert.Equal(t, "/ws/…/openOrders/v5", MaskPath("/ws/pqia91ma19a5s61cv6a81va65/openOrders/v5"))
}

// FuzzMessage wants valid JSON from any literal that is said to be whole, and JSON to stay as it is.
func FuzzMessage(f *testing.F) {
	for text := range literals {
		f.Add(`12:00:00.1 https://h:443 "POST /a?b=c HTTP/1.1" 200 a="b" ` + text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var m Message
		m.Parse(text, func(string) bool { return true })
		for _, literal := range m.Literals {
			literal.IsHeaders()
			got, ok := literal.JSON()
			if ok && !json.Valid([]byte(got)) || !literal.Cut && json.Valid([]byte(literal.Text)) && got != literal.Text {
				t.Fatalf("%q became %q", literal.Text, got)
			}
		}
		if !strings.Contains(text, m.Address) || m.Status() > 599 {
			t.Fatalf("%+v", m)
		}
		for range Pairs(text, '=') {
		}
		_, _, _, _, _ = m.Tone(), Form(text), Header(text, "date"), SigningTime(text), WithoutColours(text)
	})
}
