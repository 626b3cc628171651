package schedule

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	vegeta "github.com/tsenart/vegeta/v12/lib"
	"pgregory.net/rapid"

	"github.com/ratebench/ratebench/internal/venue"
	okx "github.com/ratebench/ratebench/internal/venue/okx/wire"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// TestMain seeds the property tests. -rapid.seed=0 on the command line makes them explore.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

// listing has spot pairs, 32 swaps, a suspended swap, and two option families with two expiries each.
func listing() []venue.Instrument {
	var listed []venue.Instrument
	add := func(id string, expiry int64) {
		listed = append(listed, venue.Instrument{Instrument: limits.ParseInstrument(id), Live: true, Expiry: expiry})
	}
	for _, coin := range []string{"ETH", "BTC"} {
		add(coin+"-USDT", 0)
		add(coin+"-USDT-SWAP", 0)
		for strike := range 4 {
			add(fmt.Sprintf("%s-USD-270101-%d-C", coin, 100+strike), 1)
			add(fmt.Sprintf("%s-USD-270625-%d-C", coin, 100+strike), 2)
		}
	}
	for i := range 30 {
		add(fmt.Sprintf("X%02d-USDT-SWAP", i), 0)
	}
	return append(listed, venue.Instrument{Instrument: limits.ParseInstrument("AAA-USDT-SWAP"), State: "suspend"})
}

func resolveUnder(t require.TestingT, profileText, planText string) (*Workload, error) {
	profile, err := limits.Parse("limits.yaml", []byte(profileText))
	require.NoError(t, err)
	plan, err := plans.Parse("plan.yaml", []byte(planText))
	require.NoError(t, err)
	return Resolve(plan, okx.Facts, listing(), profile)
}

// workload resolves a plan of ten seconds with those streams.
func workload(t require.TestingT, streams string) *Workload {
	w, err := resolveUnder(t, "extends: okx", "streams: ["+streams+"]")
	require.NoError(t, err)
	return w
}

func shots(w *Workload) []Shot {
	var all []Shot
	for cursor := w.Shots(); ; {
		shot, ok := cursor.Next()
		if !ok {
			return all
		}
		all = append(all, shot)
	}
}

func TestCountIsExactForEveryShape(t *testing.T) {
	for _, arrivals := range []string{"even", "poisson", "burst", "ramp", "sine"} {
		for _, form := range []string{"via: ws", "batch: 20", "batch: 7, mixed: true"} {
			w := workload(t, fmt.Sprintf("{instruments: 3 swaps, rate: 54/2s, arrivals: %s, %s}", arrivals, form))
			s := &w.Streams[0]
			each := map[string]int{}
			var request limits.Request
			for _, shot := range shots(w) {
				s.Request(&request, shot)
				for _, order := range request.Orders {
					each[order.Instrument] += order.Count
				}
			}
			require.Equal(t, map[string]int{"BTC-USDT-SWAP": 270, "ETH-USDT-SWAP": 270, "X00-USDT-SWAP": 270}, each, arrivals, form)
			require.EqualValues(t, 810, s.Orders)
			require.EqualValues(t, len(shots(w)), s.Requests)
		}
	}
}

func dues(w *Workload) []time.Duration {
	var all []time.Duration
	for _, shot := range shots(w) {
		all = append(all, shot.Due)
	}
	return all
}

func sizes(w *Workload) []int {
	var all []int
	for _, shot := range shots(w) {
		all = append(all, shot.Orders)
	}
	return all
}

func TestEvenArrivalsNeverDrift(t *testing.T) {
	for i, due := range dues(workload(t, "{instruments: BTC-USDT, rate: 7001/s}")) {
		if want := time.Duration(i) * time.Second / 7001; due != want {
			require.Equal(t, want, due, i)
		}
	}
}

func TestInstrumentsAndStreamsAreStaggered(t *testing.T) {
	w := workload(t, "{instruments: 2 swaps, rate: 1/s, duration: 1s}, {instruments: 2 spot pairs, rate: 1/s, duration: 1s}")
	const ms = time.Millisecond
	require.Equal(t, []time.Duration{0, 250 * ms, 500 * ms, 750 * ms}, dues(w))
}

func TestBurstSendsEachPeriodAtOnce(t *testing.T) {
	at := map[time.Duration]int{}
	all := shots(workload(t, "{instruments: 2 swaps, rate: 54/2s, arrivals: burst, start: 1s, duration: 5s}"))
	for _, shot := range all {
		at[shot.Due] += shot.Orders
	}
	require.Equal(t, map[time.Duration]int{time.Second: 108, 3 * time.Second: 108, 5 * time.Second: 54}, at)
	require.Equal(t, []int{0, 1, 0}, []int{all[0].Instrument, all[1].Instrument, all[2].Instrument})
}

func TestCurvesFollowVegetasPacers(t *testing.T) {
	const mean = 1000
	rate := func(perSecond int) vegeta.Rate { return vegeta.Rate{Freq: perSecond, Per: time.Second} }
	for arrivals, pacer := range map[string]vegeta.Pacer{
		"sine": vegeta.SinePacer{Period: 10 * time.Second, Mean: rate(mean), Amp: rate(mean / 2)},
		"ramp": vegeta.LinearPacer{StartAt: rate(1), Slope: 2 * mean / 10},
	} {
		var each [10]float64
		for _, due := range dues(workload(t, "{instruments: BTC-USDT, rate: 1000/s, arrivals: "+arrivals+"}")) {
			each[due/time.Second]++
		}
		for second, count := range each {
			want := pacer.Rate(time.Duration(second)*time.Second + time.Second/2)
			require.InEpsilon(t, want, count, 0.02, "%s, second %d", arrivals, second)
		}
	}
}

func TestPoissonIsSeededAndExponential(t *testing.T) {
	seeded := func(seed int) []time.Duration {
		w, err := resolveUnder(t, "extends: okx", fmt.Sprintf("{seed: %d, streams: [{instruments: BTC-USDT, rate: 1000/s, arrivals: poisson}]}", seed))
		require.NoError(t, err)
		return dues(w)
	}
	all := seeded(1)
	require.Equal(t, all, seeded(1))
	require.NotEqual(t, all, seeded(2))
	long := 0.0
	for i := 1; i < len(all); i++ {
		if all[i]-all[i-1] > time.Millisecond {
			long++
		}
	}
	require.InDelta(t, 1/math.E, long/float64(len(all)), 0.02, "the share of gaps above the mean")
}

func TestNoBatchOfOneIsLeftOver(t *testing.T) {
	require.Equal(t, []int{20, 19, 2}, sizes(workload(t, "{instruments: BTC-USDT, rate: 41/10s, batch: 20}")))
	require.Equal(t, []int{20, 20, 2}, sizes(workload(t, "{instruments: BTC-USDT, rate: 42/10s, batch: 20}")))
}

func TestShareIsOfTheTightestLimit(t *testing.T) {
	const byRequests = "{extends: okx, rules: {order-batch: {limit: 72/3s, cost: requests, key: none}}}"
	tests := []struct {
		stream, profile, rule string
		peak                  int
		orders                int64
	}{
		{"instruments: BTC-USDT", "", "order", 54, 270},
		{"instruments: BTC-USDT, batch: 1", "", "order", 54, 270},
		{"instruments: BTC-USDT, batch: 20", "", "order-batch", 270, 1350},
		{"instruments: BTC-USDT, batch: 20, arrivals: burst", "", "order-batch", 270, 1350},
		{"instruments: 2 swaps, batch: 20, mixed: true", "", "order-batch", 270, 2700},
		{"instruments: BTC-USDT, elp_taker: true", "", "elp-taker", 45, 225},
		{"instruments: 25 swaps", "", "sub-account", 900, 4500},
		{"instruments: 23 swaps", "", "sub-account", 900, 4500},
		{"instruments: 25 swaps, batch: 20", "", "sub-account", 900, 4500},
		{"instruments: 25 swaps, batch: 20, arrivals: burst", "", "sub-account", 900, 4500},
		{"instruments: 25 swaps, order: {ordType: mmp}", "", "order", 54, 6750},
		{"instruments: 25 swaps", "{extends: okx, fill_ratio: 10}", "order", 54, 6750},
		{"instruments: 4 options of family BTC-USD", "", "order", 54, 270},
		{"instruments: 4 options of family BTC-USD, arrivals: burst", "", "order", 52, 260},
		{"instruments: [4 options of family BTC-USD, 4 options of family ETH-USD]", "", "order", 54, 540},
		{"instruments: BTC-USDT", "{extends: okx, lead_instruments: btc-usdt}", "order", 3, 15},
		{"instruments: 2 swaps, batch: 10, duration: 6s", byRequests, "order-batch", 64, 1280},
		{"op: read", "", "orders-pending", 54, 270},
	}
	for _, test := range tests {
		w, err := resolveUnder(t, cmp.Or(test.profile, "extends: okx"), "streams: [{rate: 90%, "+test.stream+"}]")
		require.NoError(t, err)
		fullest := slices.MaxFunc(w.Predict().Buckets, func(a, b BucketLoad) int { return cmp.Compare(a.Usage, b.Usage) })
		assert.Equal(t, test.rule, fullest.Rule, test.stream)
		assert.Equal(t, test.peak, fullest.Peak, test.stream)
		assert.Equal(t, test.orders, w.Streams[0].Orders, test.stream)
	}
}

func drawStream(t *rapid.T) string {
	batch := rapid.SampledFrom([]string{"via: ws", "batch: 1", "batch: 2", "batch: 3", "batch: 20", "batch: 7, mixed: true"})
	rate := rapid.SampledFrom([]string{"54/2s", "27/s", "0.7/s", "13.5/700ms", "1/h", "61/3s", "33%", "0.1%", "41/s"})
	return fmt.Sprintf("{instruments: %d %s, rate: %s, arrivals: %s, start: %dms, duration: %dms, %s}",
		rapid.IntRange(1, 9).Draw(t, "instruments"), rapid.SampledFrom([]string{"swaps", "options"}).Draw(t, "type"), rate.Draw(t, "rate"),
		rapid.SampledFrom([]string{"even", "poisson", "burst", "ramp", "sine"}).Draw(t, "arrivals"),
		rapid.IntRange(0, 3000).Draw(t, "start"), rapid.IntRange(1, 7000).Draw(t, "duration"), batch.Draw(t, "batch"))
}

func requireCounts(t require.TestingT, w *Workload, all []Shot) {
	counted := make([]Totals, len(w.Streams))
	for _, shot := range all {
		counted[shot.Stream].Requests++
		counted[shot.Stream].Orders += int64(shot.Orders)
	}
	for i, s := range w.Streams {
		require.Equal(t, counted[i], Totals{s.Requests, s.Orders})
	}
}

func TestAnyScheduleIsOrderedCountedAndSplitExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := workload(t, strings.Join(rapid.SliceOfN(rapid.Custom(drawStream), 1, 3).Draw(t, "streams"), ","))
		all := shots(w)
		requireCounts(t, w, all)
		for i, shot := range all {
			s := &w.Streams[shot.Stream]
			inOrder := shot.Seq == int64(i) && (i == 0 || all[i-1].Due <= shot.Due)
			if !inOrder || shot.Due < s.Start || shot.Due >= s.Start+s.Duration || shot.Orders < 1 || shot.Orders > max(s.Batch, 1) {
				t.Fatalf("shot %d is %+v", i, shot)
			}
		}

		count := rapid.IntRange(1, 5).Draw(t, "shards")
		var joined []Shot
		each := map[[2]int][5]int{}
		for index := range count {
			part := w.Shard(index, count)
			own := shots(part)
			requireCounts(t, part, own)
			joined = append(joined, own...)
			for _, shot := range own {
				substream := [2]int{shot.Stream, shot.Instrument}
				if w.Streams[shot.Stream].Mixed {
					substream[1] = 0
				}
				counts := each[substream]
				counts[index]++
				each[substream] = counts
			}
		}
		slices.SortFunc(joined, func(a, b Shot) int { return cmp.Compare(a.Seq, b.Seq) })
		require.True(t, slices.Equal(all, joined))
		for _, counts := range each {
			require.LessOrEqual(t, slices.Max(counts[:count])-slices.Min(counts[:count]), 1)
		}
	})
}

func TestAFullShareIsNeverOver(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		instruments := rapid.SampledFrom([]string{
			"BTC-USDT", "3 swaps", "7 swaps", "25 swaps", "31 swaps", "3 options of family BTC-USD", "7 options of family BTC-USD",
			"[3 options of family BTC-USD, 2 swaps]", "[5 options of family BTC-USD, 2 options of family ETH-USD]",
		}).Draw(t, "instruments")
		batch := rapid.SampledFrom([]string{"via: ws", "batch: 3", "batch: 7", "batch: 20", "batch: 7, mixed: true", "batch: 20, mixed: true"}).Draw(t, "batch")
		arrivals := rapid.SampledFrom([]string{"even", "burst"}).Draw(t, "arrivals")
		stream := fmt.Sprintf("{instruments: %s, %s, arrivals: %s, rate: 100%%, duration: %dms}", instruments, batch, arrivals, rapid.IntRange(2000, 7000).Draw(t, "duration"))
		p := workload(t, stream).Predict()
		require.Zero(t, p.Exceeded(), "%s: %+v", stream, p.Buckets)
	})
}

func TestScaled(t *testing.T) {
	w := workload(t, "{instruments: BTC-USDT, rate: 50/s}, {instruments: ETH-USDT, rate: 50%, start: 1s}")
	scaled, err := w.Scaled(1.1, 3*time.Second)
	require.NoError(t, err)
	require.Equal(t, []int64{165, 33}, []int64{scaled.Streams[0].Orders, scaled.Streams[1].Orders})
	require.Equal(t, "55%", scaled.Plan.Streams[1].Rate.String())
	require.EqualValues(t, 500, w.Streams[0].Orders, "the original is unchanged")
	require.Equal(t, "50/1s", w.Plan.Streams[0].Rate.String())

	longer, err := w.Scaled(math.Sqrt2, time.Minute)
	require.NoError(t, err)
	require.EqualValues(t, 4243, longer.Streams[0].Orders)

	_, err = w.Scaled(1, time.Second)
	require.ErrorContains(t, err, "starts at 1s")
	_, err = w.Scaled(math.NaN(), 0)
	require.ErrorContains(t, err, "cannot be scaled")
	_, err = workload(t, "{instruments: BTC-USDT, rate: max}").Scaled(2, 0)
	require.ErrorContains(t, err, "rate: max cannot be scaled")
}

func TestALongScheduleIsWalkedWithoutAllocating(t *testing.T) {
	w, err := resolveUnder(t, "extends: okx", "{duration: 24h, streams: [{instruments: 25 swaps, rate: 1000/s, arrivals: poisson}]}")
	require.NoError(t, err)
	require.EqualValues(t, 25*1000*86400, w.Streams[0].Orders)
	cursor := w.Shots()
	require.Zero(t, testing.AllocsPerRun(1000, func() { cursor.Next() }))
}

func BenchmarkCursor(b *testing.B) {
	w, err := resolveUnder(b, "extends: okx", "{duration: 24h, streams: [{instruments: 25 swaps, rate: 10000/s}]}")
	require.NoError(b, err)
	for cursor := w.Shots(); b.Loop(); {
		cursor.Next()
	}
}
