package runner

import (
	"errors"
	"math"
	"sync/atomic"
	"time"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// stream is a stream of the workload, ready to send.
type stream struct {
	*schedule.Stream
	index   int
	account *account
	lanes   []*lane // one for each instrument, or one for a read that names none
	// whole is the stream before any sharding, which is what the shared buckets see.
	whole  *schedule.Stream
	slots  chan struct{} // under rate: max, one for each request in flight
	alarms atomic.Int32  // refusals for auth or funds since the last accepted order
}

// lane is one stream's traffic for one instrument.
type lane struct {
	pattern
	shelf *shelf // where its orders rest, or where it finds orders to work on; nil if neither
}

// pattern keeps an item's templates in step with the market.
type pattern struct {
	spec      venue.Spec
	sells     bool // it may be applied to sell orders as well as buys
	templates atomic.Pointer[[4]*venue.Template]
}

// template returns the item, which only for an amend depends on the order that it is for.
func (p *pattern) template(o resting) *venue.Template {
	return p.templates.Load()[variant(o.sell, o.alternate)]
}

func variant(sell, alternate bool) (i int) {
	if sell {
		i += 2
	}
	if alternate {
		i++
	}
	return i
}

// boldest returns the item that the guards go by: of those that may be sent, one that could take liquidity if any could.
func (p *pattern) boldest() *venue.Template { return p.boldestOf(p.templates.Load()) }

func (p *pattern) boldestOf(templates *[4]*venue.Template) *venue.Template {
	for i, t := range templates {
		if t.Takes && (p.sells || i < variant(true, false)) {
			return t
		}
	}
	return templates[0]
}

// reprice makes the templates again. accept sees the boldest before any is used.
func (p *pattern) reprice(codec venue.Codec, quotes map[string]venue.Quote, accept func(*venue.Template) error) error {
	spec := p.spec
	if spec.Instrument != nil {
		spec.Quote = quotes[spec.Instrument.ID]
	}
	var templates [4]*venue.Template
	for _, spec.Sell = range []bool{false, true} {
		for _, spec.Alternate = range []bool{false, true} {
			t := templates[0]
			if t == nil || spec.Call.Op == limits.OpAmend {
				var err error
				if t, err = codec.Template(&spec); err != nil {
					return err
				}
			}
			templates[variant(spec.Sell, spec.Alternate)] = t
		}
	}
	if err := accept(p.boldestOf(&templates)); err != nil {
		return err
	}
	p.templates.Store(&templates)
	return nil
}

func (s *Session) newStream(index int, share, whole *schedule.Stream) *stream {
	st := &stream{Stream: share, whole: whole, index: index, account: s.account(share.Account)}
	for i := range max(len(share.Listed), 1) {
		l := &lane{}
		l.spec = venue.Spec{Call: share.Call, Params: share.Order, Resting: share.Resting, ELPTaker: share.ELPTaker}
		if i < len(share.Listed) {
			l.spec.Instrument = share.Listed[i]
		}
		st.lanes = append(st.lanes, l)
	}
	return st
}

// size is the number of orders in a full request.
func (st *stream) size() int { return max(st.Batch, 1) }

// lane returns the lane of a shot's kth order.
func (st *stream) lane(shot schedule.Shot, k int) *lane {
	if st.Mixed {
		return st.lanes[(shot.Instrument+k)%len(st.lanes)]
	}
	return st.lanes[shot.Instrument]
}

// appendItems appends a shot's items, not yet numbered.
func (st *stream) appendItems(dst []venue.Item, shot schedule.Shot) []venue.Item {
	for k := range shot.Orders {
		dst = append(dst, venue.Item{Template: st.lane(shot, k).template(resting{})})
	}
	return dst
}

// sample returns the items of a full request on a lane, and what the limits see of it.
func (st *stream) sample(lane int) ([]venue.Item, *limits.Request) {
	items := st.appendItems(nil, schedule.Shot{Instrument: lane, Orders: st.size()})
	return items, venue.Request(&limits.Request{}, st.Account, st.Call, items)
}

// peak is a generous estimate of the most requests that one lane of the whole stream has due within a span.
func (st *stream) peak(span time.Duration) float64 {
	if st.Rate.Max {
		return math.MaxInt32
	}
	total := float64(st.whole.Requests) / float64(len(st.lanes))
	mean := total * span.Seconds() / st.Duration.Seconds()
	var peak float64
	switch st.Arrivals {
	case "even":
		peak = mean
	case "poisson":
		peak = mean + 4*math.Sqrt(mean)
	case "burst":
		period := st.Rate.Per
		if period == 0 {
			period = max(span, 2*time.Second) // a share of a limit bursts once a window
		}
		peak = total * period.Seconds() / st.Duration.Seconds() * math.Ceil(span.Seconds()/period.Seconds())
	default:
		peak = 2 * mean
	}
	return min(peak+1, math.Ceil(total))
}

// at places an error about the stream at its line of the plan.
func (st *stream) at(file string, err error) error {
	var bad *input.Error
	if errors.As(err, &bad) && bad.File == "" {
		return input.Errorf("stream %q: %s", st.Name, bad.Cause).Fix("%s", bad.Remedy).At(file, st.Line)
	}
	return err
}
