package window

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/time/rate"

	"github.com/ratebench/ratebench/limits"
)

const ms = time.Millisecond

func TestModels(t *testing.T) {
	// At each step the window of 4 per second must have that room; then so many are taken, and it must reset then.
	type step struct {
		at         time.Duration
		room, take int
		reset      time.Duration
	}
	for model, steps := range map[limits.Model][]step{
		limits.Sliding: {
			{-500 * ms, 4, 0, -500 * ms},
			{0, 4, 3, 1000 * ms},
			{600 * ms, 1, 1, 1600 * ms},
			{1000*ms - 1, 0, 0, 1600 * ms},
			{1000 * ms, 3, 9, 2000 * ms}, // the excess is remembered
			{1600 * ms, 0, 0, 2000 * ms},
			{5000 * ms, 4, 0, 5000 * ms},
			{100 * ms, 4, 4, 6000 * ms}, // the clock steps back
			{5999 * ms, 0, 0, 6000 * ms},
		},
		limits.Fixed: { // cells start at 250 ms
			{-800 * ms, 4, 4, -750 * ms},
			{0, 4, 4, 250 * ms},
			{250*ms - 1, 0, 0, 250 * ms},
			{250 * ms, 4, 9, 1250 * ms},
			{100 * ms, 0, 0, 1250 * ms}, // the clock steps back
			{7000 * ms, 4, 1, 7250 * ms},
		},
		limits.Anchored: {
			{300 * ms, 4, 1, 1300 * ms},
			{1300*ms - 1, 3, 3, 1300 * ms},
			{1300 * ms, 4, 0, 2300 * ms}, // asking opens a cell
			{2800 * ms, 4, 4, 3800 * ms},
			{0, 0, 0, 3800 * ms}, // the clock steps back
		},
		limits.TokenBucket: {
			{0, 4, 9, 1000 * ms}, // it stops at empty
			{250*ms - 1, 0, 0, 1000 * ms},
			{250 * ms, 1, 1, 1250 * ms},
			{0, 0, 0, 1250 * ms}, // the clock steps back
			{900 * ms, 2, 0, 1250 * ms},
			{time.Hour, 4, 0, time.Hour},
		},
	} {
		w := New(model, 4, time.Second, 250*ms)
		for i, s := range steps {
			require.Equal(t, s.room, w.Room(s.at), "%s, step %d", model, i)
			w.Take(s.at, s.take)
			require.Equal(t, s.reset, w.Reset(s.at), "%s, step %d", model, i)
		}
	}
}

func TestBucketAgreesWithXTimeRate(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	// Steps of 1/512 s and 32 tokens a second keep the peer's floats exact.
	w, peer := New(limits.TokenBucket, 64, 2*time.Second, 0), rate.NewLimiter(32, 64)
	origin, now, refused := time.Unix(1e9, 0), time.Duration(0), 0
	for range 20_000 {
		now += time.Second / 512 * time.Duration(random.IntN(150))
		n := 1 + random.IntN(9)
		admitted := w.Room(now) >= n
		require.Equal(t, peer.AllowN(origin.Add(now), n), admitted, now)
		if admitted {
			w.Take(now, n)
		} else {
			refused++
		}
	}
	require.Greater(t, refused, 100)
}

func TestWhatSlidingAdmitsEveryModelAdmits(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, model := range []limits.Model{limits.Fixed, limits.Anchored, limits.TokenBucket} {
		strict, other := New(limits.Sliding, 7, time.Second, 0), New(model, 7, time.Second, 123*ms)
		for now := time.Duration(0); now < 10*time.Minute; now += time.Duration(random.IntN(300)) * ms {
			if n := strict.Room(now); n > 0 {
				n = 1 + random.IntN(n)
				require.GreaterOrEqual(t, other.Room(now), n, "%s at %s", model, now)
				strict.Take(now, n)
				other.Take(now, n)
			}
		}
	}
}

func TestBucketAtTheLargestLimitAndWindow(t *testing.T) {
	const limit, length = 10_000_000, 31 * 24 * time.Hour
	w := New(limits.TokenBucket, limit, length, 0)
	w.Take(0, limit)
	require.Equal(t, limit/2, w.Room(length/2))
	require.Equal(t, limit-1, w.Room(length-1))
	require.Equal(t, length, w.Reset(length-1))
}
