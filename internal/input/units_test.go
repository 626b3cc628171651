package input

import (
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestNumber(t *testing.T) {
	for text, want := range map[string]float64{
		"0": 0, "010": 10, ".5": 0.5, "0.125": 0.125, "1.2500": 1.25, "1,000": 1000, "1_000_000": 1e6, "1 000": 1000, "1'000.5": 1000.5, "1\u202f000": 1000,
	} {
		got, err := Number(text)
		assert.Nil(t, err, text)
		assert.Equal(t, want, got, text)
	}
	for text, want := range map[string]string{
		"1.000": "ambiguous", "1,5": "not a number", "0,500": "not a number", "1.000,5": "not a number", "-1": "negative",
		"1e3": "not a number", "0x10": "not a number", "NaN": "not a number", "": "not a number", "99999999999999999": "too large",
	} {
		_, err := Number(text)
		require.NotNil(t, err, text)
		assert.Contains(t, err.Cause, want)
	}
}

func TestDuration(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"0": 0, "2s": 2 * time.Second, "2 Seconds": 2 * time.Second, "1m 30s": 90 * time.Second, "1.5 min": 90 * time.Second,
		"250µs": 250 * time.Microsecond, "1,500 ms": 1500 * time.Millisecond, "31d": MaxDuration,
	} {
		got, err := Duration(text)
		assert.Nil(t, err, text)
		assert.Equal(t, want, got, text)
	}
	for text, want := range map[string]string{
		"10": "has no unit", "1 5s": "not a duration", "1 5s3ms": "not a duration", "-1s": "not a duration", "1,5s": "not a duration",
		"s": "not a duration", "1:30": "not a duration", "2 months": "not a duration", "32d": "longer than 31 days",
	} {
		_, err := Duration(text)
		require.NotNil(t, err, text)
		assert.Contains(t, err.Cause, want)
	}
}

var rates = map[string]string{
	"60/2s": "60/2s", "60 / 2s": "60/2s", "60 per 2 seconds": "60/2s", "60 Orders every 2 sec": "60/2s", "60\u00a0/\u00a02\u00a0s": "60/2s",
	"60\u00a0per\u00a0second": "60/1s", "1,000/2s": "1000/2s", "27/s": "27/1s", "0.5 req/min": "0.5/1m0s", "5/100ms": "5/100ms",
	"60": "has no time unit", "60/2": "has no unit", "1.000/2s": "ambiguous", "0/s": "has a zero", "1/0s": "has a zero",
	"60/": "not a rate", "fast": "not a rate", "1/s/s": "not a duration", "1k/s": "not a number",
}

func TestRate(t *testing.T) {
	for text, want := range rates {
		if count, per, err := Rate(text); err != nil {
			assert.Contains(t, err.Cause, " "+want)
		} else {
			assert.Equal(t, want, strconv.FormatFloat(count, 'f', -1, 64)+"/"+per.String())
		}
	}
}

// FuzzRate checks that an accepted rate is in range, and means the same when written plainly.
func FuzzRate(f *testing.F) {
	for text := range rates {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		count, per, err := Rate(text)
		if err != nil {
			return
		}
		require.True(t, count > 0 && count <= 1<<53 && per > 0 && per <= MaxDuration)
		plain := strconv.FormatFloat(count, 'f', -1, 64)
		if dottedNumber.MatchString(plain) {
			plain += "0"
		}
		countAgain, perAgain, err := Rate(plain + "/" + per.String())
		require.Nil(t, err)
		require.Equal(t, count, countAgain)
		require.Equal(t, per, perAgain)
	})
}
