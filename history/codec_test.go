package history

import (
	"encoding/json"
	"flag"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// TestMain seeds the property tests. -rapid.seed=0 on the command line makes them explore.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

// fill gives every field of v, whatever is added to it later, a drawn value or leaves it zero.
func fill(t *rapid.T, v reflect.Value, text *rapid.Generator[string]) {
	if v.Kind() != reflect.Struct && v.Kind() != reflect.Slice && rapid.Bool().Draw(t, "zero") {
		return
	}
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			fill(t, v.Field(i), text)
		}
	case reflect.Slice:
		n := rapid.IntRange(1, 40).Draw(t, "orders")
		v.Set(reflect.MakeSlice(v.Type(), n, n))
		for i := range n {
			fill(t, v.Index(i), text)
		}
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(t, v.Elem(), text)
	case reflect.String:
		v.SetString(text.Draw(t, "text"))
	case reflect.Bool:
		v.SetBool(true)
	default:
		v.SetInt(rapid.Int64Range(-1e17, 1e17).Draw(t, "number"))
	}
}

func TestEncodeEqualsEncodingJSON(t *testing.T) {
	text := rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{"BTC-USDT", `<a&"\>`, "\xff\u2028\x7f"}))
	rapid.Check(t, func(t *rapid.T) {
		var r Record
		fill(t, reflect.ValueOf(&r).Elem(), text)
		want, err := json.Marshal(&r)
		require.NoError(t, err)
		require.Equal(t, string(want)+"\n", string(appendRecord(nil, &r)))
	})
}

func TestPlainRecordsTakeTheFastPath(t *testing.T) {
	var d decoder
	text := rapid.StringMatching(`[a-zA-Z0-9 ,:{}_/-]{0,9}`)
	rapid.Check(t, func(t *rapid.T) {
		var want, got Record
		fill(t, reflect.ValueOf(&want).Elem(), text)
		require.True(t, d.decodeOwnLine(strings.TrimSpace(string(appendRecord(nil, &want))), &got))
		require.Equal(t, want, got)
	})
}

const sampleLine = `{"sent":5,"due":4,"answered":9,"stream":"s","op":"order","quota":{"limit":1,"window":2,"remaining":-1,"reset":0},"orders":[{"instrument":"A-B","count":2,"outcome":"accepted","id":"x"}]}`

// FuzzDecode checks that the fast path takes nothing that encoding/json would refuse or read otherwise.
func FuzzDecode(f *testing.F) {
	for _, change := range [][2]string{
		{"", ""}, {":5", ":05"}, {":5", ":-"}, {":5", ":-0"}, {":5", ":5e0"}, {":5", ":9999999999999999999"},
		{`"s"`, `"\u0073"`}, {`"s"`, "\"\t\""}, {`"count":2,`, ""}, {"}]}", "}]}}"}, {"}]}", "},{}]}"},
	} {
		f.Add(strings.Replace(sampleLine, change[0], change[1], 1))
	}
	f.Fuzz(func(t *testing.T, line string) {
		var d decoder
		var got, want Record
		if d.decodeOwnLine(line, &got) {
			require.NoError(t, json.Unmarshal([]byte(line), &want))
			require.Equal(t, want, got)
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	b.Run("fast", func(b *testing.B) {
		var d decoder
		for b.Loop() {
			require.NoError(b, d.decode(sampleLine, &Record{}))
		}
	})
	b.Run("encoding-json", func(b *testing.B) {
		for line := []byte(sampleLine); b.Loop(); {
			require.NoError(b, json.Unmarshal(line, &Record{}))
		}
	})
}
