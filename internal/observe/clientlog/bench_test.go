package clientlog

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/study/judge"
)

// BenchmarkVerify times a passing log of 25 swaps: reading alone, and all the way from file to verdict.
func BenchmarkVerify(b *testing.B) {
	const rows = 500_000
	for _, format := range []struct{ name, header, row string }{
		{"csv", "time,op,instrument,via\n", "%s,order,C%d-USDT-SWAP,rest\n"},
		{"jsonl", "", `{"time":"%s","op":"order","instrument":"C%d-USDT-SWAP","via":"rest"}` + "\n"},
	} {
		var text strings.Builder
		text.WriteString(format.header)
		for i := range rows {
			fmt.Fprintf(&text, format.row, time.UnixMicro(1797768000e6+int64(i)*2501).UTC().Format(time.RFC3339Nano), i%25)
		}
		paths := write(b, text.String())
		for _, reach := range []string{"read", "verdict"} {
			b.Run(format.name+"/"+reach, func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					l, err := Read(b.Context(), paths, okx())
					require.NoError(b, err)
					if reach == "verdict" {
						dir := filepath.Join(b.TempDir(), "run")
						require.NoError(b, l.Save(b.Context(), dir))
						result, err := judge.Folders(dir)
						require.NoError(b, err)
						require.EqualValues(b, rows, result.Totals.Orders)
					}
				}
				b.ReportMetric(float64(rows*b.N)/b.Elapsed().Seconds(), "rows/s")
			})
		}
	}
}
