package clientlog

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/history"
)

// BenchmarkRead times both passes over a log of orders on 25 swaps, without writing or judging the history.
func BenchmarkRead(b *testing.B) {
	const rows = 500_000
	for _, format := range []struct{ name, header, row string }{
		{"csv", "time,op,instrument,via\n", "%s,order,C%d-USDT-SWAP,rest\n"},
		{"json", "", `{"level":"info","ts":"%s","msg":"request","method":"POST","path":"/api/v5/trade/order","instId":"C%d-USDT-SWAP"}` + "\n"},
		{"text", "", `%s - ccxt.base.exchange - DEBUG - POST https://www.okx.com/api/v5/trade/order, Request: {'OK-ACCESS-KEY': 'k'} ` +
			`{"instId":"C%d-USDT-SWAP","tdMode":"cross","clOrdId":"q0","side":"buy","ordType":"limit","px":"50000","sz":"1"}` + "\n"},
	} {
		b.Run(format.name, func(b *testing.B) {
			var text strings.Builder
			text.WriteString(format.header)
			for i := range rows {
				fmt.Fprintf(&text, format.row, time.UnixMicro(1797768000e6+int64(i)*2501).UTC().Format(time.RFC3339Nano), i%25)
			}
			paths := write(b, text.String())
			b.ReportAllocs()
			for b.Loop() {
				im, err := newImporter(paths, Options{Profile: okx()})
				require.NoError(b, err)
				require.NoError(b, im.chooseVenue())
				require.NoError(b, im.readAll(b.Context()))
				ending, err := im.merge(b.Context(), func(*history.Record) error { return nil })
				require.NoError(b, err)
				require.EqualValues(b, rows, ending.Logs[0].Requests)
				im.close()
			}
			b.ReportMetric(float64(rows*b.N)/b.Elapsed().Seconds(), "rows/s")
		})
	}
}
