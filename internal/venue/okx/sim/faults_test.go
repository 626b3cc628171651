package sim

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/simulator"
)

func TestWhatEachFaultDoesToAnOrder(t *testing.T) {
	// describe is what a client saw: an error, or the status and the end of the reply.
	describe := func(status int, text string, err error) string {
		return fmt.Sprint(status, " ", len(text)>>20, "MiB ", text[max(len(text)-500, 0):], " ", err)
	}
	for fault, want := range map[string]struct {
		rest, ws string
		placed   int
	}{
		"overload":        {`^429 .*"50013"`, `"id":"r1".*"50013"`, 0},
		"unavailable":     {`^503 .*"50001"`, `"id":"r1".*"50001"`, 0},
		"revoked":         {`^401 .*"50111"`, `"50111"`, 0},
		"anonymous-error": {`^200 .*"sCode":"0"`, `MiB {"event":"error".*"60012"`, 1},
		"timeout":         {`^400 .*"50004"`, `"id":"r1".*"51149"`, 2},
		"drop-reply":      {`exceeded`, `i/o timeout`, 2},
		"disconnect":      {`EOF$`, `EOF$`, 2},
		"html":            {`^502 0MiB <html>`, `<html>`, 2},
		"truncated":       {`^200 0MiB {.* unexpected EOF`, `MiB {"id":"r1"[^}]* <nil>`, 2},
		"oversized":       {`^200 32MiB .*"sCode":"0"`, `32MiB .*"sCode":"0"`, 2},
		"fill":            {`^200 .*"sCode":"0"`, `"sCode":"0"`, 0},
	} {
		simulate(t, faulty(t, fault), func(d *desk) {
			assert.Equal(d, "0", d.get("account/config").code(), fault)
			assert.Regexp(d, want.rest, describe(d.try("POST", "trade/order", encode(resting))), fault)
			s := d.login()
			s.send(message("order", resting))
			text, err := s.read(5 * time.Second)
			assert.Regexp(d, want.ws, describe(0, text, err), fault)
			assert.Equal(d, want.placed, d.open(), fault)
			assert.Equal(d, want.placed == 2 || fault == "fill", d.last().Orders[0].Outcome == history.Accepted, fault)
		})
	}
}

func TestAFaultCanStartLateEndAndHitReads(t *testing.T) {
	simulate(t, faulty(t, "overload,after=2s,for=1s,on=all"), func(d *desk) {
		time.Sleep(time.Minute)
		d.place(resting)
		var codes []string
		for range 3 {
			time.Sleep(time.Second)
			codes = append(codes, d.get("public/time").code())
		}
		assert.Equal(d, []string{"0", "50013", "0"}, codes)
	})
}

func TestOneSeedReplaysJitterAndFaults(t *testing.T) {
	run := func(seed int64) (trips []time.Duration, overloads int) {
		o := faulty(t, "overload=25%", "no-limiter")
		o.Seed, o.Latency, o.Jitter = seed, 20*ms, 10*ms
		simulate(t, o, func(d *desk) {
			s := d.login()
			for i := range 200 {
				start, send := time.Now(), func() reply { return s.call("order", resting) }
				if i%2 == 0 {
					send = func() reply { return d.post("order", resting) }
				}
				if r := send(); r.code() == "50013" {
					overloads++
				} else {
					decided := d.server.Start.Add(d.last().Sent)
					assert.WithinRange(d, decided, start.Add(10*ms), time.Now().Add(-10*ms))
					assert.WithinRange(d, decided, time.UnixMicro(r.Get("inTime").Int()), time.UnixMicro(r.Get("outTime").Int()))
				}
				trips = append(trips, time.Since(start))
			}
		})
		return trips, overloads
	}
	trips, overloads := run(1)
	assert.InDelta(t, 50, overloads, 20)
	assert.InDelta(t, 21*ms, slices.Min(trips), float64(ms))
	assert.InDelta(t, 29*ms, slices.Max(trips), float64(ms))
	again, overloadsAgain := run(1)
	assert.Equal(t, []any{trips, overloads}, []any{again, overloadsAgain})
	other, _ := run(2)
	assert.NotEqual(t, trips, other)
}

func TestLatencyDelaysMessagesWithoutQueueingOrReorderingThem(t *testing.T) {
	o := unlimited
	o.Latency, o.Jitter = 100*ms, 10*ms
	simulate(t, o, func(d *desk) {
		s, start := d.login(), time.Now()
		for i := range int64(100) {
			s.send(message("order", resting).with("id", itoa(i)))
		}
		for i := range int64(100) {
			require.Equal(d, itoa(i), s.next().at("id"))
		}
		assert.InDelta(d, 105*ms, time.Since(start), float64(5*ms))
	})
}

func TestAFreezeCountsFromTheFirstOrder(t *testing.T) {
	simulate(t, faulty(t, "freeze=3s,after=1s"), func(d *desk) {
		s := d.login()
		time.Sleep(10 * time.Second)
		start := time.Now()
		d.place(resting)
		time.Sleep(1500 * ms)
		s.send(message("order", resting))
		d.get("public/time")
		assert.Equal(d, 4*time.Second, time.Since(start))
		assert.Equal(d, time.Now().UnixMicro(), s.next().Get("inTime").Int())
	})
}

func TestAnUpgradeGivesNoticeAndThenCloses(t *testing.T) {
	simulate(t, faulty(t, "upgrade=5s,after=2s"), func(d *desk) {
		s, start := d.login(), time.Now()
		s.call("order", resting)
		assert.Equal(d, []string{"notice", "64008"}, s.next().list("[event,code]"))
		successor := d.login()
		assert.Equal(d, "0", s.call("order", resting).code())
		_, err := s.read(time.Minute)
		assert.EqualError(d, err, "closed with 1001")
		assert.Equal(d, 7*time.Second, time.Since(start))
		assert.Equal(d, "0", successor.call("order", resting).code())
	})
}

func TestAClockOffsetMovesEveryTimeThatTheVenueStates(t *testing.T) {
	simulate(t, faulty(t, "clock=-45s"), func(d *desk) {
		venueTime := time.Now().Add(-45 * time.Second)
		assert.Equal(d, venueTime.UnixMilli(), d.get("public/time").Get("data.0.ts").Int())
		assert.Equal(d, "50102", d.post("order", resting).code())
		s := d.connect()
		s.call("login", credentials(d.key, venueTime))
		assert.Equal(d, venueTime.UnixMicro(), s.call("order", resting).Get("inTime").Int())
		assert.Equal(d, []time.Duration{0, -45 * time.Second}, []time.Duration{d.last().Sent, d.last().In})
	})
}

func TestALimitedServiceRateQueuesAndThenSheds(t *testing.T) {
	o := unlimited
	o.ServiceRate = 100
	simulate(t, o, func(d *desk) {
		s, start := d.login(), time.Now()
		for range 250 {
			s.send(message("order", resting))
		}
		codes := map[string]int{}
		for range 250 {
			codes[s.next().code()]++
		}
		assert.Equal(d, map[string]int{"0": 201, "50013": 49}, codes)
		assert.Equal(d, 2010*ms, time.Since(start))
	})
}

func TestQueuedRequestsCanExpireOrPileUpAmends(t *testing.T) {
	simulate(t, simulator.Options{ServiceRate: 10}, func(d *desk) {
		s, id := d.login(), d.place(resting)
		for range 4 {
			s.send(message("amend-order", onSwap.with("ordId", id, "newSz", "2")))
		}
		s.send(message("order", resting).with("expTime", itoa(time.Now().UnixMilli()+100)))
		for _, want := range []string{"0", "0", "0", "51513", "50037"} {
			assert.Equal(d, want, s.next().code())
		}
	})
}
