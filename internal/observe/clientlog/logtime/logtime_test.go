package logtime

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// lines marks the time of each line with « and ».
var lines = []string{
	"«2026-12-20 12:00:00,123» -1234- INFO",
	"INFO[«2026-12-20T12:00:00+08:00»] at 12:00:01",
	"«2026/12/20 12:00:00.123456» main.go:12:",
	"«2026-12-20 12:00:00.123 -0500» ERROR",
	"fe80::1 - - [«20/Dec/2026:12:00:00 +0000»] GET",
	"Dec 20 12:00:01 host bot[7]: «12:00:00.123» GET",
	"I1220 «12:00:00.123456» 42 rest.go:7]",
	"«20 Dec 2026 12:00:00,123» [main]",
	"«Dec 20, 2026 1:00:00 PM» okhttp3",
	"01/02/2026 «12:00:00.123» AMEND",
	"[«1797768000.123»] GET",
	"«»connected to 10.0.0.1:443 as 1797768000",
}

func TestFind(t *testing.T) {
	for _, marked := range lines {
		line := strings.NewReplacer("«", "", "»", "").Replace(marked)
		start, end := Find(line)
		assert.Equal(t, marked, line[:start]+"«"+line[start:end]+"»"+line[end:])
		assert.Equal(t, end > 0, Valid(line[start:end], 0), line)
	}
}

func TestTimesOfDayInNoOrderAreRefused(t *testing.T) {
	var c Clock
	for line, text := range strings.Fields("01:00:00.1 20:00:00.1 10:00:00.1 23:00:00.1 12:00:00.1 02:00:00.1 22:00:00.1") {
		_, bad := c.Read(text, 0, line)
		require.Nil(t, bad)
	}
	assert.ErrorContains(t, c.Check(), "their days cannot be told")
}

// FuzzTime wants the instant that the time package finds, wherever both accept the text.
func FuzzTime(f *testing.F) {
	for _, seed := range append(lines, "2026-12-20T12:00:00.123Z", "2024-02-29T23:59:59,999999999-03:30", "1.7e12", "1:") {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		start, end := Find(text)
		Finer(text[start:end], text)
		got, bad := new(Clock).Read(text, 0, 1)
		if want, err := time.Parse(time.RFC3339Nano, text); err == nil && bad == nil {
			require.Equal(t, want.UnixNano(), got)
		}
	})
}
