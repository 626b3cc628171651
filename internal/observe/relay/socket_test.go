package relay

import (
	"bytes"
	"compress/flate"
	"fmt"
	"testing"
	"time"

	"github.com/gobwas/ws"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const login = `{"op":"login","args":[{"apiKey":"real-key-0001","passphrase":"real-passphrase","sign":"real-sign"}]}`

func (r *rig) openSocket() (program, exchange *peer) {
	program, exchange = r.start(request("GET /ws/v5/private", "wspap.okx.com:8443", upgrade, ""))
	exchange.pass(program, "HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n\r\n")
	return program, exchange
}

func masked(frame ws.Frame) string { return string(ws.MustCompileFrame(ws.MaskFrame(frame))) }
func up(text string) string        { return masked(ws.NewTextFrame([]byte(text))) }
func down(text string) string      { return string(ws.MustCompileFrame(ws.NewTextFrame([]byte(text)))) }

func socketOrder(id string) string {
	return `{"id":"` + id + `","op":"order","args":[{"instId":"BTC-USDT"}]}`
}

func socketReply(id, code string) string {
	return `{"id":"` + id + `","op":"order","code":"` + code + `","data":[{"sCode":"` + code + `"}]}`
}

func TestRepliesArePairedInAnyOrder(t *testing.T) {
	withOKX(t, func(r *rig) {
		program, exchange := r.openSocket()
		program.pass(exchange, up(login)+up("ping")+masked(ws.NewPingFrame(nil)))
		exchange.pass(program, down(`{"event":"login","code":"0"}`)+down("pong")+down(""))
		for _, id := range []string{"1", "2"} {
			time.Sleep(time.Millisecond)
			program.pass(exchange, up(socketOrder(id)))
		}
		time.Sleep(5 * time.Millisecond)
		exchange.pass(program, down(`{"arg":{"channel":"orders"},"data":[{}]}`)+down(socketReply("2", "50011")))
		time.Sleep(5 * time.Millisecond)
		exchange.pass(program, down(socketReply("1", "0")))
		r.finish()

		assert.Equal(t, []string{"connect accepted", "session accepted", "order accepted", "order throttled:50011"}, r.outcomes())
		assert.Equal(t, 11*time.Millisecond, r.records[2].Answered-r.records[2].Sent)
		assert.Equal(t, "key-1", r.records[3].Account)
		assert.Empty(t, r.ending.Gaps)
	})
}

func TestALoginThatTheExchangeQuotesIsMasked(t *testing.T) {
	withOKX(t, func(r *rig) {
		program, exchange := r.openSocket()
		program.pass(exchange, up(login))
		exchange.pass(program, down(`{"event":"error","code":"60024","msg":"wrong real-key-0001 real-passphrase real-sign"}`))
		r.finish()
		assert.Equal(t, "wrong [secret] [secret] [secret]", r.ending.Messages["60024"])
	})
}

func TestAFragmentedMessageWithAPingInside(t *testing.T) {
	withOKX(t, func(r *rig) {
		program, exchange := r.openSocket()
		order := []byte(socketOrder("1"))
		program.pass(exchange, masked(ws.NewFrame(ws.OpText, false, order[:9]))+masked(ws.NewPingFrame([]byte("x"))))
		program.pass(exchange, masked(ws.NewFrame(ws.OpContinuation, true, order[9:])))
		exchange.pass(program, down(socketReply("1", "0")))
		r.finish()
		assert.Equal(t, []string{"connect accepted", "order accepted"}, r.outcomes())
	})
}

// deflater compresses messages as permessage-deflate does by default, each one building on those before.
func deflater(t *testing.T) func(string) ws.Frame {
	var output bytes.Buffer
	writer, err := flate.NewWriter(&output, flate.BestCompression)
	require.NoError(t, err)
	return func(text string) ws.Frame {
		output.Reset()
		fmt.Fprint(writer, text)
		require.NoError(t, writer.Flush())
		frame := ws.NewTextFrame(bytes.Clone(output.Bytes()[:output.Len()-4]))
		frame.Header.Rsv = ws.Rsv(true, false, false)
		return frame
	}
}

func TestCompressedMessagesAreRead(t *testing.T) {
	withOKX(t, func(r *rig) {
		program, exchange := r.openSocket()
		compressUp, compressDown := deflater(t), deflater(t)
		for i, code := range []string{"0", "50011", "0"} {
			program.pass(exchange, masked(compressUp(socketOrder(fmt.Sprint(i)))))
			exchange.pass(program, string(ws.MustCompileFrame(compressDown(socketReply(fmt.Sprint(i), code)))))
		}
		r.finish()
		assert.Equal(t, []string{"connect accepted", "order accepted", "order throttled:50011", "order accepted"}, r.outcomes())
	})
}

func TestAnOrderByCodeIsChargedToTheListedInstrument(t *testing.T) {
	withOKX(t, func(r *rig) {
		program, exchange := r.start(request("GET /api/v5/public/instruments?instType=SPOT", "www.okx.com", demo, ""))
		exchange.pass(program, reply(200, "", `{"code":"0","data":[{"instId":"ETH-USDT","instIdCode":4}]}`))
		program, exchange = r.openSocket()
		program.pass(exchange, up(`{"id":"1","op":"order","args":[{"instIdCode":4}]}`))
		exchange.pass(program, down(socketReply("1", "0")))
		r.finish()
		assert.Equal(t, "ETH-USDT", r.records[2].Orders[0].Instrument)
	})
}

func TestARequestWithoutAReply(t *testing.T) {
	withOKX(t, func(r *rig) {
		program, exchange := r.openSocket()
		program.pass(exchange, up(socketOrder("1")))
		time.Sleep(replyTimeout + time.Second)
		program.pass(exchange, up(socketOrder("2")))
		exchange.Close()
		assert.Empty(t, program.rest())
		r.finish()
		assert.Equal(t, []string{"connect accepted", "order unknown:timeout", "order unknown:disconnected"}, r.outcomes())
	})
}

func TestOneErrorExplainsOnlyOneOfTwoLostReplies(t *testing.T) {
	withOKX(t, func(r *rig) {
		program, exchange := r.openSocket()
		for _, id := range []string{"1", "2"} {
			time.Sleep(time.Second)
			program.pass(exchange, up(socketOrder(id)))
		}
		exchange.pass(program, down(`{"event":"error","code":"60012","msg":"Invalid request"}`))
		r.finish()
		assert.Equal(t, []string{"connect accepted", "order unknown:disconnected", "order rejected:60012"}, r.outcomes())
	})
}

func TestAnErrorThatNamesNoRequest(t *testing.T) {
	const throttled = `{"event":"error","code":"60014","msg":"Requests too frequent"}`
	withOKX(t, func(r *rig) {
		program, exchange := r.openSocket()
		for _, text := range []string{login, socketOrder("1"), socketOrder("2")} {
			time.Sleep(time.Millisecond)
			program.pass(exchange, up(text))
		}
		echo := fmt.Sprintf(`{"event":"error","code":"60012","msg":%q}`, "Invalid request: "+login)
		exchange.pass(program, down(echo)+down(throttled)+down(socketReply("1", "0"))+down(throttled))
		r.finish()

		assert.Equal(t, []string{"connect accepted", "session rejected:60012", "order accepted", "order throttled:60014"}, r.outcomes())
		require.Len(t, r.ending.Gaps, 1, "one refusal is left over")
		assert.Contains(t, r.ending.Gaps[0].What, "60014")
		assert.NotContains(t, fmt.Sprint(r.records, r.ending), "real-")
	})
}
