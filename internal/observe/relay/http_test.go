package relay

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/valyala/fasthttp"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

const tooMany = `{"code":"50011","msg":"Too Many Requests","data":[]}`

func chunked(head, body string) string {
	return fmt.Sprintf("%s\r\ntransfer-encoding:chunked\r\n\r\n3;note=x\r\n%s\r\n%X\r\n%s\r\n0\r\nA-Trailer: 1\r\n\r\n",
		head, body[:3], len(body)-3, body[3:])
}

// sendInPieces lets the relay see each piece before it sends the next.
func (p *peer) sendInPieces(text string, chance *rand.Rand) {
	for text != "" {
		size := min(1+chance.IntN(200), len(text))
		p.send(text[:size])
		text = text[size:]
		synctest.Wait()
	}
}

func TestTheSameBytesPassHoweverTheyAreFramedAndSplit(t *testing.T) {
	requests := placeOrder +
		chunked("POST /api/v5/trade/order?a=%7e&a=~ HTTP/1.1\r\nhOsT:  www.okx.com\r\n"+signed+strings.TrimSpace(demo), oneOrder) +
		"HEAD /api/v5/public/time HTTP/1.1\nHost: www.okx.com\n\n" +
		"GET /api/v5/public/time HTTP/1.0\r\nHost: www.okx.com\r\n\r\n"
	replies := "HTTP/1.1 100 Continue\r\n\r\n" + reply(200, "x-odd:   a\r\n", placed) +
		chunked("HTTP/1.1 429 Slow down", tooMany) +
		"HTTP/1.1 405 No\r\nContent-Length: 50\r\n\r\n" +
		"HTTP/1.0 200 OK\r\n\r\n" + `{"code":"0","data":[]}`
	for seed := range uint64(20) {
		withOKX(t, func(r *rig) {
			chance := rand.New(rand.NewPCG(seed, 0))
			program := r.connect()
			program.sendInPieces(requests, chance)
			exchange := <-r.accepted
			exchange.expect(requests)
			exchange.sendInPieces(replies, chance)
			exchange.Close()
			assert.Equal(t, replies, program.rest())
			r.finish()

			assert.Equal(t, []string{"order accepted", "order throttled:50011", "time accepted"}, r.outcomes())
			assert.Contains(t, r.ending.Gaps[0].What, "HEAD /api/v5/public/time")
		})
	}
}

func TestARecordHasRealTimesAndEachOrdersOutcome(t *testing.T) {
	withOKX(t, func(r *rig) {
		r.connect()
		time.Sleep(time.Second)
		batch := `[{"instId":"BTC-USDT","clOrdId":"a"},{"instId":"ETH-USDT","clOrdId":"b"}]`
		program, exchange := r.start(request("POST /api/v5/trade/batch-orders", "www.okx.com", signed+demo, batch))
		in := time.Now().Add(10 * time.Millisecond)
		time.Sleep(25 * time.Millisecond)
		body := fmt.Sprintf(`{"code":"2","inTime":"%d","outTime":"%d","data":[{"clOrdId":"a","sCode":"0"},`+
			`{"clOrdId":"b","sCode":"51008","sMsg":"No funds on real-key-0001"}]}`, in.UnixMicro(), in.UnixMicro()+2000)
		exchange.pass(program, reply(200, "", body))
		r.finish()

		assert.Equal(t, []string{"batch-orders accepted rejected:51008"}, r.outcomes())
		record, ms := r.records[0], time.Millisecond
		assert.Equal(t, []time.Duration{1000 * ms, 1000 * ms, 1010 * ms, 1012 * ms, 1025 * ms},
			[]time.Duration{record.Due, record.Sent, record.In, record.Out, record.Answered})
		assert.Equal(t, "key-1", record.Account)
		assert.Contains(t, r.ending.Messages["51008"], "No funds on")
		assert.NotContains(t, fmt.Sprint(r.records, r.ending), "real-")
	})
}

func TestACompressedReplyIsRead(t *testing.T) {
	for encoding, compress := range map[string]func(dst, src []byte) []byte{
		"gzip": fasthttp.AppendGzipBytes, "deflate": fasthttp.AppendDeflateBytes,
		"br": fasthttp.AppendBrotliBytes, "zstd": fasthttp.AppendZstdBytes,
	} {
		body := &prefix{limit: maxKept, kept: compress(nil, []byte(tooMany))}
		assert.Equal(t, tooMany, string(decode(body, encoding).kept), encoding)
	}
	// fasthttp compresses in a goroutine of its own, which a synctest bubble must not share a channel with.
	compressed := string(fasthttp.AppendGzipBytes(nil, []byte(tooMany)))
	withOKX(t, func(r *rig) {
		program, exchange := r.start(placeOrder)
		exchange.pass(program, reply(200, "Content-Encoding: gzip\r\n", compressed))
		r.finish()
		assert.Equal(t, []string{"order throttled:50011"}, r.outcomes())
	})
}

func TestALongReplyIsStreamed(t *testing.T) {
	withOKX(t, func(r *rig) {
		program, exchange := r.start(request("GET /api/v5/market/tickers", "www.okx.com", "", ""))
		whole := reply(200, "", `{"code":"0","data":[`+strings.Repeat(`{},`, maxKept)+`{}]}`)
		half := len(whole) / 2
		exchange.pass(program, whole[:half])
		exchange.pass(program, whole[half:])
		r.finish()
		assert.Equal(t, []string{"tickers accepted"}, r.outcomes())
	})
}

func TestALostReplyIsUnknownAndNothingIsRetried(t *testing.T) {
	for _, part := range []string{"", "HTTP/1.1 200 OK\r\nContent-Length: 90\r\n\r\n{", "nonsense\r\n\r\n"} {
		withOKX(t, func(r *rig) {
			program, exchange := r.start(placeOrder)
			exchange.send(part)
			exchange.Close()
			assert.Equal(t, part, program.rest())
			r.finish()

			assert.Equal(t, []string{"order unknown:disconnected"}, r.outcomes())
			assert.Len(t, r.dialled, 1)
		})
	}
}

func TestAReplyThatTheProgramDidNotAwaitIsRecorded(t *testing.T) {
	withOKX(t, func(r *rig) {
		program, exchange := r.start(placeOrder)
		program.Close()
		time.Sleep(20 * time.Second)
		exchange.send(reply(429, "", tooMany))
		assert.Empty(t, exchange.rest())
		r.finish()
		assert.Equal(t, []string{"order throttled:50011"}, r.outcomes())
	})
}

func TestAReplyMayComeBeforeTheBody(t *testing.T) {
	withOKX(t, func(r *rig) {
		program, exchange := r.start(strings.TrimSuffix(placeOrder, oneOrder))
		exchange.pass(program, reply(429, "", tooMany))
		program.pass(exchange, oneOrder)
		r.finish()
		assert.Equal(t, []string{"order throttled:50011"}, r.outcomes())
	})
}

func TestARefusalOfABodyThatIsNeverSentLeavesAGap(t *testing.T) {
	withOKX(t, func(r *rig) {
		program, exchange := r.start(strings.TrimSuffix(placeOrder, oneOrder))
		exchange.pass(program, reply(429, "", tooMany))
		program.Close()
		r.finish()
		require.Len(t, r.ending.Gaps, 1)
		assert.Contains(t, r.ending.Gaps[0].What, "without waiting for the body")
	})
}

func TestATokenThatTheExchangeQuotesIsMasked(t *testing.T) {
	withOKX(t, func(r *rig) {
		program, exchange := r.start(request("GET /api/v5/account/balance", "www.okx.com", demo+"Authorization: Bearer real-token\r\n", ""))
		exchange.pass(program, reply(401, "", `{"code":"50113","msg":"unknown real-token"}`))
		r.finish()
		assert.Equal(t, "unknown [secret]", r.ending.Messages["50113"])
	})
}

func TestWhatCannotBeChargedPassesAndLeavesAGap(t *testing.T) {
	withOKX(t, func(r *rig) {
		r.options.Ignore = func(call, path string) string {
			return map[string]string{"time": "time", "/mine": "/mine"}[cmp.Or(call, path)]
		}
		program, exchange := r.start(placeOrder)
		exchange.pass(program, reply(200, "", placed))
		for _, text := range []string{
			request("GET /new/real-passphrase?secret=x", "www.okx.com", signed+demo, ""),
			request("GET /new/real-passphrase", "www.okx.com", signed+demo, ""),
			request("POST /api/v5/trade/order", "www.okx.com", signed+demo, strings.Repeat(" ", maxKept)+oneOrder),
			request("GET /api/v5/public/time", "www.okx.com", "", ""),
			request("GET /mine?a=1", "www.okx.com", "", ""),
		} {
			program.pass(exchange, text)
			exchange.pass(program, reply(200, "", placed))
		}
		r.finish()

		assert.Len(t, r.records, 1)
		require.Len(t, r.ending.Gaps, 2)
		assert.EqualValues(t, 2, r.ending.Gaps[0].Count)
		assert.Contains(t, r.ending.Gaps[0].What, "GET /new/[secret]")
		assert.Contains(t, r.ending.Gaps[1].What, "over 1 MiB")
		assert.Equal(t, map[string]int64{"time": 1, "/mine": 1}, r.ending.Ignored)
	})
}

func TestNothingIsRelayedOnceItCannotBeRecorded(t *testing.T) {
	withOKX(t, func(r *rig) {
		r.diskError = errors.New("the disk is full")
		program, exchange := r.start(placeOrder)
		exchange.send(reply(200, "", placed))
		<-r.relay.Failed()
		program.send(placeOrder)
		r.connect().send(placeOrder)

		assert.Empty(t, exchange.rest())
		assert.ErrorIs(t, r.relay.Finish(history.Ending{}), r.diskError)
		assert.Empty(t, r.accepted)
	})
}

func TestAVenueThatHasOnlyAProfile(t *testing.T) {
	profile, err := limits.Parse("acme.yaml", []byte(`
version: 1
venue: acme
hosts: {live: [api.acme.test], demo: [demo.acme.test]}
reply: {code: code}
calls:
  place: {route: POST /v1/orders, op: order, instrument: pair, weight: 2}
rules:
  points: {limit: 100/10s, per: ip, cost: weight, code: "-1003", reported: {used: X-Used}}
`))
	require.NoError(t, err)
	withProfile(t, profile, func(r *rig) {
		program, exchange := r.start(request("POST /v1/orders", "demo.acme.test", "X-Api-Key: one\r\n", "pair=ABC"))
		exchange.pass(program, reply(200, "X-Used: 42\r\n", `{"id":1}`))
		program.pass(exchange, request("POST /v1/orders?pair=ABC", "demo.acme.test", "X-Api-Key: two\r\n", ""))
		exchange.pass(program, reply(418, "", `{"code":-1003}`))
		r.finish()

		assert.Equal(t, []string{"place accepted", "place throttled:-1003"}, r.outcomes())
		assert.Equal(t, 58, r.records[0].Quota.Remaining)
		assert.Equal(t, "key-2", r.records[1].Account)
	})
}
