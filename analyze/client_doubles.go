package analyze

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/ratebench/ratebench/history"
)

const (
	// doubleSpread is how far apart two loggers may time one order. Requests without a client id must have the same time.
	doubleSpread = 5 * time.Millisecond
	// leastPairs is how many pairs a log needs to be called doubled, and pairedShare how much of it must be in them.
	leastPairs  = 10
	pairedShare = 0.9
	// doublesSample is how many orders of a log are looked at. A logger that doubles does so from the start.
	doublesSample = 10_000
	// maxRecent bounds the requests among which a double is looked for.
	maxRecent = 256
)

// doubles notices, by source, the logs that have each request twice: a logger with two handlers writes such a log,
// and so do a bot and its library together. A client may also send each order twice, to have the faster one placed.
type doubles map[string]*logDoubles

// logDoubles counts only orders with a client id. Without one, a bid and an ask or two pollers on one timer look doubled too.
type logDoubles struct {
	recent        recentRequests
	orders, pairs int
}

func (d doubles) add(r *history.Record) {
	if r.Orders[0].ID == "" || !r.Op.CarriesOrders() {
		return
	}
	log := d[r.Source]
	if log == nil {
		log = &logDoubles{}
		d[r.Source] = log
	}
	if log.orders == doublesSample {
		return
	}
	log.orders++
	nth := log.recent.add(r)
	if nth == 2 {
		log.pairs++
	}
}

func (l *logDoubles) isDoubled() bool {
	return l.pairs >= leastPairs && float64(2*l.pairs) >= pairedShare*float64(l.orders)
}

func (d doubles) question() question {
	doubled := map[string]*recentRequests{}
	for source, log := range d {
		if log.isDoubled() {
			doubled[source] = &recentRequests{}
		}
	}
	if len(doubled) == 0 {
		return question{}
	}
	once := func(r *history.Record, pass func(*history.Record)) {
		recent := doubled[r.Source]
		isSecond := recent != nil && recent.add(r)%2 == 0
		if !isSecond {
			pass(r)
		}
	}
	first := slices.Min(slices.Collect(maps.Keys(doubled)))
	return question{
		doubt:   "each order is twice in " + cmp.Or(first, "the log"),
		remedy:  "if the client sends each once, keep one line of each, with uniq or --pattern",
		answers: []answer{{"each was sent once", once}},
	}
}

// recentRequests holds those of the last doubleSpread, the oldest first.
type recentRequests []recentRequest

type recentRequest struct {
	likeness
	sent    time.Duration
	refused bool
	nth     int // among those alike that followed each other closely, from 1
}

// likeness is what two lines about one request agree in.
type likeness struct {
	call
	account, connection, scope, params, instrument, id string
	size                                               int
}

// add returns 1 for a request that is like none just before it, 2 for its double, and so on.
func (list *recentRequests) add(r *history.Record) (nth int) {
	order := &r.Orders[0]
	next := recentRequest{
		likeness: likeness{call{r.Op, r.Endpoint}, r.Account, r.Connection, r.Scope, r.Params, order.Instrument, order.ID, r.Size()},
		sent:     r.Sent,
		refused:  order.Outcome == history.Throttled || order.Outcome == history.Rejected,
		nth:      1,
	}
	recent := *list
	for len(recent) > 0 && (r.Sent-recent[0].sent > doubleSpread || len(recent) >= maxRecent) {
		recent = recent[1:]
	}
	for _, earlier := range slices.Backward(recent) {
		if next.repeats(&earlier) {
			next.nth = earlier.nth + 1
			break
		}
	}
	*list = append(recent, next)
	return next.nth
}

func (r *recentRequest) repeats(earlier *recentRequest) bool {
	mayBeRetry := earlier.refused
	closeEnough := r.sent == earlier.sent || r.id != "" && !mayBeRetry
	return closeEnough && r.likeness == earlier.likeness
}
