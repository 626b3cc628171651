package limits_test

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/time/rate"

	"github.com/ratebench/ratebench/limits"
)

const (
	btcSwap = "BTC-USDT-SWAP"
	ethSwap = "ETH-USDT-SWAP"
	solSwap = "SOL-USDT-SWAP"
)

func okxWith(t testing.TB, rules string) *limits.Profile {
	p, err := limits.Parse("test.yaml", []byte("version: 1\nextends: okx\nrules: {"+rules+"}"))
	require.NoError(t, err)
	return p
}

func ordersOf(count int, instruments ...string) *limits.Request {
	r := &limits.Request{Op: limits.OpOrder}
	for _, id := range instruments {
		r.Orders = append(r.Orders, limits.Order{Instrument: id, Count: count})
	}
	return r
}

// bench is a limiter without a margin, whose requests are answered at once.
type bench struct {
	*limits.Limiter
	start time.Time
}

func inBubble(t *testing.T, rules string, test func(*testing.T, bench)) {
	p := okxWith(t, rules)
	synctest.Test(t, func(t *testing.T) {
		test(t, bench{limits.NewLimiter(p, limits.LimiterOptions{Margin: -1, Timeout: 5 * time.Second}), time.Now()})
	})
}

// send queues r behind all earlier calls. The channel says when it went, or -1 if it never did.
func (b bench) send(ctx context.Context, r *limits.Request) <-chan time.Duration {
	at := make(chan time.Duration, 1)
	go func() {
		permit, err := b.Wait(ctx, r)
		if permit.Done(); err != nil {
			at <- -1
		} else {
			at <- time.Since(b.start)
		}
	}()
	synctest.Wait()
	return at
}

func TestLimiterFreesASlotOneWindowAfterTheReply(t *testing.T) {
	inBubble(t, "order: 1/2s", func(t *testing.T, b bench) {
		permit, ok := b.Try(ordersOf(1, btcSwap))
		require.True(t, ok)
		next := b.send(t.Context(), ordersOf(1, btcSwap))
		time.Sleep(300 * time.Millisecond)
		permit.Done()
		assert.Equal(t, 2300*time.Millisecond, <-next)
	})
}

func TestLimiterMargin(t *testing.T) {
	p := okxWith(t, "order: 1/2s")
	for margin, want := range map[time.Duration]time.Duration{0: 2005 * time.Millisecond, time.Second: 3 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			b := bench{limits.NewLimiter(p, limits.LimiterOptions{Margin: margin}), time.Now()}
			b.send(t.Context(), ordersOf(1, btcSwap))
			assert.Equal(t, want, <-b.send(t.Context(), ordersOf(1, btcSwap)))
		})
	}
}

func TestLimiterFreesAForgottenPermitAfterItsTimeout(t *testing.T) {
	inBubble(t, "order: 1/2s", func(t *testing.T, b bench) {
		permit, _ := b.Try(ordersOf(1, btcSwap))
		next := b.send(t.Context(), ordersOf(1, btcSwap))
		time.Sleep(6 * time.Second)
		permit.Done() // too late to matter
		assert.Equal(t, 7*time.Second, <-next)
	})
}

func TestLimiterIgnoresASecondDone(t *testing.T) {
	inBubble(t, "order: 2/2s", func(t *testing.T, b bench) {
		first, _ := b.Try(ordersOf(1, btcSwap))
		first.Done()
		b.Try(ordersOf(1, btcSwap)) // reuses the first one's memory, and stays in flight
		first.Done()
		limits.Permit{}.Done()
		assert.Equal(t, 2*time.Second, <-b.send(t.Context(), ordersOf(1, btcSwap)))
		assert.Equal(t, 4*time.Second, <-b.send(t.Context(), ordersOf(1, btcSwap)))
	})
}

func TestLimiterDoesNotStarveALargeBatch(t *testing.T) {
	inBubble(t, "order-batch: 10/2s", func(t *testing.T, b bench) {
		b.send(t.Context(), ordersOf(6, btcSwap))
		large := b.send(t.Context(), ordersOf(10, btcSwap))
		_, ok := b.Try(ordersOf(2, btcSwap))
		assert.False(t, ok, "it would fit, but the batch came first")
		small := b.send(t.Context(), ordersOf(2, btcSwap))
		assert.Equal(t, 2*time.Second, <-large)
		assert.Equal(t, 4*time.Second, <-small)
	})
}

func TestLimiterKeepsTheOrderOfASharedBucket(t *testing.T) {
	inBubble(t, "sub-account: 10/2s", func(t *testing.T, b bench) {
		b.send(t.Context(), ordersOf(6, btcSwap))
		large := b.send(t.Context(), ordersOf(10, ethSwap))
		small := b.send(t.Context(), ordersOf(1, solSwap))
		assert.Equal(t, time.Duration(0), <-b.send(t.Context(), ordersOf(1, "BTC-USDT")), "spot is exempt")
		assert.Equal(t, 2*time.Second, <-large)
		assert.Equal(t, 4*time.Second, <-small)
	})
}

func TestLimiterLetsNoInstrumentBlockAnother(t *testing.T) {
	inBubble(t, "order: 2/2s, sub-account: 3/2s", func(t *testing.T, b bench) {
		for range 50 {
			b.send(t.Context(), ordersOf(1, btcSwap))
		}
		assert.Equal(t, time.Duration(0), <-b.send(t.Context(), ordersOf(1, ethSwap)))
		assert.Equal(t, 2*time.Second, <-b.send(t.Context(), ordersOf(1, ethSwap)))
	})
}

func TestLimiterServesAMixedBatchBetweenTwoBusyInstruments(t *testing.T) {
	inBubble(t, "order-batch: 4/2s", func(t *testing.T, b bench) {
		b.send(t.Context(), ordersOf(4, btcSwap))
		time.Sleep(time.Second) // so that the two never come free together
		b.send(t.Context(), ordersOf(4, ethSwap))
		mixed := b.send(t.Context(), ordersOf(2, btcSwap, ethSwap))
		other := b.send(t.Context(), ordersOf(2, btcSwap))
		for range 20 {
			b.send(t.Context(), ordersOf(4, btcSwap))
			b.send(t.Context(), ordersOf(4, ethSwap))
		}
		assert.Equal(t, 2*time.Second, <-other, "the batch keeps only its own share")
		assert.Equal(t, 3*time.Second, <-mixed)
	})
}

func TestLimiterHonoursAContext(t *testing.T) {
	inBubble(t, "order-batch: 10/2s", func(t *testing.T, b bench) {
		b.send(t.Context(), ordersOf(6, btcSwap))
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		large := b.send(ctx, ordersOf(10, btcSwap))
		small := b.send(t.Context(), ordersOf(4, btcSwap))
		assert.Equal(t, time.Duration(-1), <-large)
		assert.Equal(t, time.Second, <-small, "the batch took nothing, and gave up its place")

		_, err := b.Wait(ctx, ordersOf(1, ethSwap))
		assert.ErrorIs(t, err, context.DeadlineExceeded)
	})
}

func TestLimiterRefusesWhatCanNeverFit(t *testing.T) {
	inBubble(t, "order-batch: 4/2s", func(t *testing.T, b bench) {
		_, err := b.Wait(t.Context(), ordersOf(5, btcSwap))
		assert.EqualError(t, err, "limits: a request of 5 orders can never fit rule order-batch, which allows 4 per 2s")
		_, ok := b.Try(ordersOf(4, btcSwap))
		assert.True(t, ok)
	})
}

func TestLimiterDoesNotAllocate(t *testing.T) {
	inBubble(t, "order: 60/2s", func(t *testing.T, b bench) {
		r, ctx := ordersOf(1, btcSwap), t.Context()
		assert.Zero(t, testing.AllocsPerRun(5, func() {
			for range 1000 {
				permit, _ := b.Wait(ctx, r)
				permit.Done()
				time.Sleep(40 * time.Millisecond)
			}
		}))
	})
}

// BenchmarkLimiter times one uncontended order on a swap, which is charged to two buckets.
func BenchmarkLimiter(b *testing.B) {
	ctx := b.Context()
	b.Run("safe", func(b *testing.B) {
		l := limits.NewLimiter(okxWith(b, "order: 10000000/1ms, sub-account: 10000000/1ms"), limits.LimiterOptions{})
		r := ordersOf(1, btcSwap)
		b.ReportAllocs()
		for b.Loop() {
			permit, err := l.Wait(ctx, r)
			if err != nil {
				b.Fatal(err)
			}
			permit.Done()
		}
	})
	b.Run("x-time-rate", func(b *testing.B) {
		instrument, account := rate.NewLimiter(1e10, 1e7), rate.NewLimiter(1e10, 1e7)
		b.ReportAllocs()
		for b.Loop() {
			if instrument.Wait(ctx) != nil || account.Wait(ctx) != nil {
				b.Fatal("refused")
			}
		}
	})
}
