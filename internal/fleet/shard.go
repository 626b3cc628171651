package fleet

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/system/wait"
	"github.com/ratebench/ratebench/plans"
)

// MaxShards bounds the hosts of one run.
const MaxShards = 1000

// ParseShard reads "I/N". Shard N is shard 0, so that counting from 0 and counting from 1 both cover the run.
func ParseShard(text string) (history.Shard, *input.Error) {
	left, right, _ := strings.Cut(text, "/")
	index, indexErr := strconv.Atoi(strings.TrimSpace(left))
	count, countErr := strconv.Atoi(strings.TrimSpace(right))
	switch {
	case indexErr != nil || countErr != nil:
		return history.Shard{}, input.Errorf("%.40q is not a shard", text).Fix("write it as I/N, such as 1/3")
	case count < 1 || count > MaxShards:
		return history.Shard{}, input.Errorf("a run cannot have %d shards", count).Fix("use 1 to %d", MaxShards)
	case index < 0 || index > count:
		return history.Shard{}, input.Errorf("there is no shard %d of %d", index, count).
			Fix("count from 0 to %d, or from 1 to %d", count-1, count)
	}
	return history.Shard{Index: index % count, Count: count}, nil
}

var unixTime = regexp.MustCompile(`^(\d{1,10})(\.\d{1,9})?$|^(\d{10})(\d{3})$`)

// ParseStart reads a start that is after now: RFC 3339, or Unix time in seconds or milliseconds.
func ParseStart(text string, now time.Time) (time.Time, *input.Error) {
	start, err := parseTime(strings.TrimSpace(text))
	switch ahead := start.Sub(now); {
	case err != nil:
		return start, err
	case ahead <= 0:
		return start, input.Errorf("%s is in the past; this host's clock says %s", stamp(start), stamp(now)).
			Fix("give a time that leaves every host a few seconds to prepare")
	case ahead > input.MaxDuration:
		return start, input.Errorf("%s is more than 31 days away", stamp(start)).Fix("check the date")
	}
	return start, nil
}

func parseTime(text string) (time.Time, *input.Error) {
	if m := unixTime.FindStringSubmatch(text); m != nil {
		seconds, _ := strconv.ParseInt(m[1]+m[3], 10, 64) // the pattern has checked both
		fraction := strings.TrimPrefix(m[2], ".") + m[4] + "000000000"
		nanoseconds, _ := strconv.ParseInt(fraction[:9], 10, 64)
		return time.Unix(seconds, nanoseconds), nil
	}
	written := strings.Replace(strings.ToUpper(text), " ", "T", 1)
	for _, layout := range []string{"2006-01-02T15:04:05", "2006-01-02T15:04"} {
		for _, zone := range []string{"Z07:00", "Z0700"} {
			if t, err := time.Parse(layout+zone, written); err == nil {
				return t, nil
			}
		}
		if _, err := time.Parse(layout, written); err == nil {
			return time.Time{}, input.Errorf("%.40q has no time zone, so hosts could read it differently", text).
				Fix("add Z for UTC, or an offset such as +08:00")
		}
	}
	return time.Time{}, input.Errorf("%.40q is not a time", text).Fix("write it as 2027-01-15T09:30:00Z, or in Unix seconds")
}

func stamp(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.999Z") }

// Group returns the name that every shard of one run works out for itself. A plan's line ends do not count.
func Group(plan *plans.Plan, shards int, start time.Time) string {
	text := bytes.TrimSpace(bytes.ReplaceAll(plan.Source, []byte("\r\n"), []byte("\n")))
	sum := sha256.Sum256(fmt.Appendf(nil, "%d %d %d %d %s", plan.Duration, plan.Seed, shards, start.UnixNano(), text))
	return fmt.Sprintf("%x", sum[:8])
}

// Stagger waits for a shard's turn to do its preflight. An account's own limit may be read only once a second,
// and a shard that failed to read it would run under other limits than the rest. start may be zero.
func Stagger(ctx context.Context, shard history.Shard, start time.Time) error {
	const step = 1100 * time.Millisecond
	all := time.Minute
	if !start.IsZero() {
		all = min(all, time.Until(start)/2)
	}
	turn := min(step, all/time.Duration(max(shard.Count, 1)))
	return wait.For(ctx, turn*time.Duration(shard.Index))
}
