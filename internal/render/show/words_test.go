package show

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestFigures(t *testing.T) {
	for _, c := range [][2]string{
		{Count(-1234567), "-1,234,567"}, {Count(999), "999"},
		{Micros(0), "0"}, {Micros(85.44), "85.4 µs"}, {Micros(999.6), "1 ms"}, {Micros(1254), "1.25 ms"}, {Micros(-2e6), "-2 s"},
		{Span(90 * time.Second), "90 s"}, {Span(10 * time.Minute), "10m"}, {Span(130 * time.Second), "2m10s"}, {Span(time.Hour), "1h"},
		{Share(999, 1000), "99%"}, {Share(1001, 1000), "101%"}, {Share(60, 60), "100%"}, {Share(1, 1000), "<1%"}, {Share(0, 0), "-"},
		{Bucket("order", "BTC-USDT", "default"), "order BTC-USDT"}, {Bucket("sub-account", "", "desk2"), "sub-account (desk2)"},
		{Clip("żółwie", 4), "żół…"},
	} {
		assert.Equal(t, c[1], c[0])
	}
}

func TestWrapKeepsNumbersWithTheirUnits(t *testing.T) {
	assert.Equal(t, []string{"within", "25 ms, 2", "streams"}, Wrap("within 25 ms, 2 streams", 9))
}

func TestOnlyATerminalIsColoured(t *testing.T) {
	assert.Equal(t, "x", PainterFor(&bytes.Buffer{}).Paint(Red, "x"))
	assert.Equal(t, "\x1b[1;31mx\x1b[0m", Painter(true).Paint(Red, "x"))
}

func TestWidthsAreInColumns(t *testing.T) {
	assert.Equal(t, "做市…", Clip("做市商订单", 5))
	assert.Equal(t, []string{"做市商", "订单"}, Wrap("做市商 订单", 8))
	assert.Less(t, len(Clip(strings.Repeat("\x1b", 10_000), 10)), 100)
}
