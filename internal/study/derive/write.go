package derive

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// draft is a plan that has yet to be written.
type draft struct {
	client   *analyze.Result
	venue    Venue
	origin   Origin
	names    *names
	streams  []*stream
	phases   int
	brief    bool // see runsOutOfOrders
	duration time.Duration
	notes    []string
}

func (d *draft) parse() (*plans.Plan, error) {
	return plans.Parse("the plan from "+d.client.Histories[0].Dir, []byte(d.yaml()))
}

func (d *draft) yaml() string {
	var out strings.Builder
	for _, comment := range d.comments() {
		for _, line := range show.Wrap(show.Line(comment), show.Width-len("# ")) {
			fmt.Fprintf(&out, "# %s\n", line)
		}
	}
	for _, line := range d.origin.lines() {
		fmt.Fprintf(&out, "# %s\n", line)
	}
	name := strings.Trim(notInPlanName.ReplaceAllString(show.Clip(d.client.Run.Name, 40), "-"), "-")
	fmt.Fprintf(&out, "version: 1\nname: like-%s\n", cmp.Or(name, "client"))
	fmt.Fprintf(&out, "venue: %s\nduration: %s\nstreams:\n", d.venue.Facts.Name, d.duration)
	count := map[string]int{}
	for _, s := range d.streams {
		name := s.name()
		count[name]++
		if count[name] > 1 {
			name += fmt.Sprintf("-%d", count[name])
		}
		fields := append([]string{"name: " + scalar(name)}, d.fields(s)...)
		fmt.Fprintf(&out, "  - {%s}\n", strings.Join(fields, ", "))
	}
	out.WriteString("expect:\n  throttled: none\n")
	return out.String()
}

func (d *draft) comments() []string {
	comments := []string{fmt.Sprintf("Loads each limit as %s did in its busiest window. A rate is the orders for each instrument, "+
		"over a little more than a window so that jitter adds nothing. Prices and sizes are ratebench's own.", show.Clip(d.client.Run.Name, 60))}
	if d.phases > 1 {
		comments = append(comments, fmt.Sprintf("Its peaks came at different times, so the streams go in %d groups, "+
			"one after another: together they would load a shared limit more than it did.", d.phases))
	}
	if d.brief {
		comments = append(comments, "Each stream lasts one window, because a longer one would run out of orders to cancel.")
	}
	return append(comments, d.notes...)
}

func (s *stream) name() string {
	switch {
	case s.endpoint != "":
		return s.endpoint
	case s.elpTaker:
		return "elp-taker"
	case s.batch:
		return string(s.op) + "-batch"
	default:
		return string(s.op)
	}
}

// fields returns the stream's keys that differ from the defaults.
func (d *draft) fields(s *stream) []string {
	var fields []string
	add := func(wanted bool, key string, value any) {
		if wanted {
			fields = append(fields, fmt.Sprintf("%s: %v", key, value))
		}
	}
	instruments := make([]string, len(s.instruments))
	for i, id := range s.instruments {
		instruments[i] = scalar(d.names.instrument(id))
	}
	account := d.names.accounts[s.account]
	orders, per := s.rate()
	places := s.op == limits.OpOrder || s.op == limits.OpAlgo

	add(true, "op", s.op)
	add(s.endpoint != "", "endpoint", scalar(s.endpoint))
	add(s.via != "rest", "via", s.via)
	add(account != "", "account", scalar(account))
	add(true, "rate", hundredths(orders)+"/"+per.String())
	add(s.batch, "batch", s.batchSize)
	add(s.mixed, "mixed", true)
	add(s.bursts > 0, "arrivals", "burst")
	add(s.elpTaker, "elp_taker", true)
	add(s.resting, "resting", true)
	add(s.mmp && places, "order", "{ordType: mmp_and_post_only}")
	add(s.start > 0, "start", s.start)
	add(s.duration > 0, "duration", s.duration)
	add(len(instruments) > 0, "instruments", "["+strings.Join(instruments, ", ")+"]")
	return fields
}

var (
	notInPlanName = regexp.MustCompile(`[^A-Za-z0-9]+`)
	plainScalar   = regexp.MustCompile(`^[A-Za-z][\w-]*$`)
)

// scalar writes text so that YAML reads it back as it is.
func scalar(text string) string {
	if plainScalar.MatchString(text) && !strings.EqualFold(text, "null") {
		return text
	}
	return strconv.QuoteToASCII(text)
}
