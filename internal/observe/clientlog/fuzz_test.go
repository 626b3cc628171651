package clientlog

import (
	"encoding/csv"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logfile"
	"github.com/ratebench/ratebench/internal/observe/clientlog/lookup"
)

// FuzzRead wants either an error about the input or well-formed requests in order.
func FuzzRead(f *testing.F) {
	for _, text := range refused {
		f.Add(text)
	}
	for _, format := range formats {
		f.Add(format.log)
	}
	f.Add("request,clOrdId," + head + "1,a," + good + "1,b," + good)
	f.Add("\x1b[")
	tables := lookup.New("okx", okx())
	tables.Named = true
	f.Fuzz(func(t *testing.T, text string) {
		im, err := newImporter([]string{"-"}, Options{})
		require.NoError(t, err)
		defer im.close()
		im.venue, im.files[0].text = tables, logfile.FromString(text)
		r, err := collect(t, im)
		if err != nil {
			require.True(t, errors.As(err, new(*input.Error)), "%v", err)
			return
		}
		var last time.Duration
		for _, record := range r.records {
			wellFormed := record.Sent >= last && record.Answered >= record.Sent && record.Line > 0 && record.Op != ""
			if !wellFormed || record.Orders[0].Count < 1 || record.Orders[0].Outcome == "" {
				t.Fatalf("%+v", record)
			}
			last = record.Sent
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
		source := logfile.FromString(text)
		line, _ := source.Next()
		got, bad := (&splitter{separator: ','}).split(line, source)
		require.Nil(t, bad)
		require.True(t, slices.Equal(want, got), "%q, not %q", got, want)
	})
}
