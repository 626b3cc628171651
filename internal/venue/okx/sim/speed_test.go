package sim

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/gobwas/ws"
	"github.com/gobwas/ws/wsutil"
	"github.com/stretchr/testify/require"
	"github.com/valyala/fasthttp"

	"github.com/ratebench/ratebench/internal/simulator"
	okx "github.com/ratebench/ratebench/internal/venue/okx/wire"
)

var ioc = resting.with("ordType", "ioc", "clOrdId", "benchmark0001", "tag", "benchmark")

// pipelined sends one request b.N times on a loopback connection without waiting, and reads the replies.
func pipelined(b *testing.B, conn net.Conn, request []byte, read func(*bufio.Reader) []byte) {
	defer conn.Close()
	b.ReportAllocs()
	b.ResetTimer()
	go func() {
		w := bufio.NewWriter(conn)
		for range b.N {
			_, _ = w.Write(request) // the reader fails if this does
		}
		w.Flush()
	}()
	for reader, n := bufio.NewReader(conn), 0; n < b.N; n++ {
		if reply := read(reader); !bytes.Contains(reply, []byte(`"sCode":"0"`)) {
			b.Fatalf("%s", reply)
		}
	}
}

func serve(b *testing.B) *simulator.Server {
	s, err := simulator.Serve(okx.Facts, New, unlimited)
	require.NoError(b, err)
	b.Cleanup(s.Close)
	return s
}

func BenchmarkRESTOrders(b *testing.B) {
	conn, err := net.Dial("tcp", strings.TrimPrefix(serve(b).URL, "http://"))
	require.NoError(b, err)
	body, stamp := encode(ioc), time.Now().UTC().Format(time.RFC3339)
	request := fmt.Appendf(nil, "POST /api/v5/trade/order HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nOK-ACCESS-KEY: sim-key\r\n"+
		"OK-ACCESS-PASSPHRASE: sim-passphrase\r\nOK-ACCESS-TIMESTAMP: %s\r\nOK-ACCESS-SIGN: %s\r\nContent-Length: %d\r\n\r\n%s",
		stamp, sign(stamp+"POST/api/v5/trade/order"+body), len(body), body)
	var response fasthttp.Response
	pipelined(b, conn, request, func(r *bufio.Reader) []byte {
		require.NoError(b, response.Read(r))
		return response.Body()
	})
}

func BenchmarkWebSocketOrders(b *testing.B) {
	conn, _, _, err := ws.Dial(b.Context(), serve(b).WSURL)
	require.NoError(b, err)
	require.NoError(b, wsutil.WriteClientText(conn, []byte(encode(message("login", credentials("sim-key", time.Now()))))))
	_, err = wsutil.ReadServerMessage(conn, nil)
	require.NoError(b, err)
	var payload [1024]byte
	pipelined(b, conn, ws.MustCompileFrame(ws.MaskFrame(ws.NewTextFrame([]byte(encode(message("order", ioc)))))),
		func(r *bufio.Reader) []byte {
			header, _ := ws.ReadHeader(r) // an empty reply fails
			n, _ := io.ReadFull(r, payload[:header.Length])
			return payload[:n]
		})
}
