package clientlog

import (
	"encoding/csv"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/input"
)

// FuzzRead wants either an error about the input or well-formed requests in order.
func FuzzRead(f *testing.F) {
	for _, text := range refused {
		f.Add(text)
	}
	f.Add("request,clOrdId," + head + "1,a," + good + "1,b," + good)
	f.Add(`{"ts":"2026-12-20 12:00:00.5+01","path":"GET trade/order?instId=A-B","account":"\u00e9"}`)
	path := filepath.Join(f.TempDir(), "a.log")
	f.Fuzz(func(t *testing.T, text string) {
		require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
		l, err := Read(t.Context(), []string{path}, okx())
		if err != nil {
			require.True(t, errors.As(err, new(*input.Error)), "%v", err)
			return
		}
		var last time.Duration
		for r := range l.Records() {
			require.GreaterOrEqual(t, r.Sent, last)
			require.Positive(t, r.Line)
			require.NotEmpty(t, r.Op)
			require.Positive(t, r.Orders[0].Count)
			last = r.Sent
		}
	})
}

// FuzzSplit wants the cells that encoding/csv finds, wherever that accepts the row.
func FuzzSplit(f *testing.F) {
	for _, seed := range []string{"a,b,,", `"a,""b""", "c"`, "\"a\nb\",c", `"",""""`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		want, err := csv.NewReader(strings.NewReader(text)).Read()
		if err != nil || len(want) > maxColumns || strings.ContainsAny(text, "\r\x00\ufeff") || text[0] == '\n' {
			return
		}
		for i := range want {
			want[i] = strings.TrimSpace(want[i])
		}
		for len(want) > 0 && want[len(want)-1] == "" {
			want = want[:len(want)-1]
		}
		source := &lines{rest: text, ended: true, eol: '\n', most: maxLines}
		line, _ := source.next()
		got, bad := (&splitter{separator: ','}).split(line, source)
		require.Nil(t, bad)
		require.True(t, slices.Equal(want, got), "%q, not %q", got, want)
	})
}

// FuzzTime wants the instant that the time package finds, wherever both accept the text.
func FuzzTime(f *testing.F) {
	for _, seed := range []string{"2026-12-20T12:00:00.123Z", "2024-02-29T23:59:59,999999999-03:30", "1.7e12", "1:"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, bad := new(clock).parse(text, 0)
		if want, err := time.Parse(time.RFC3339Nano, text); err == nil && bad == nil {
			require.Equal(t, want.UnixNano(), got.at)
		}
	})
}
