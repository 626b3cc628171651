package analyze

import (
	"fmt"
	"strings"

	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/calls"
	"github.com/ratebench/ratebench/internal/render/show"
)

// instruments notices the requests of a log that name no instrument though their limit depends on it, as in an access log.
// As recorded, they are all on one instrument of their own.
type instruments struct {
	table   *calls.Table
	needed  map[call]bool // by the calls that were met without one
	unnamed int64
	named   bool // some other request does
}

func newInstruments(set *merge.Set) *instruments {
	return &instruments{table: calls.NewTable(set.Profile, set.Histories[0].Header.Venue), needed: map[call]bool{}}
}

func (x *instruments) add(r *merge.Request) {
	if r.Orders[0].Instrument != "" {
		x.named = x.named || r.Op.CarriesOrders()
		return
	}
	needed, met := x.needed[call{r.Op, r.Endpoint}]
	if !met {
		needed = x.table.NeedsInstrument(r.Op, r.Endpoint)
		x.needed[call{r.Op, r.Endpoint}] = needed
	}
	if needed {
		x.unnamed++
	}
}

// question tries the lightest reading, and the heaviest where that is not the recorded one.
func (x *instruments) question() question {
	if x.unnamed == 0 {
		return question{}
	}
	const spreadOver = 1000 // instruments
	turn := 0
	spread := func(r *history.Record, pass func(*history.Record)) {
		if r.Orders[0].Instrument == "" && x.needed[call{r.Op, r.Endpoint}] {
			turn++
			r.Orders[0].Instrument = fmt.Sprintf("COIN%d-USDT", turn%spreadOver)
		}
		pass(r)
	}
	gather := func(r *history.Record, pass func(*history.Record)) {
		for i := range r.Orders {
			if r.Op.CarriesOrders() || x.needed[call{r.Op, r.Endpoint}] {
				r.Orders[i].Instrument = ""
			}
		}
		pass(r)
	}
	q := question{
		doubt:   "the instrument of " + show.Plural(x.unnamed, "request") + " is not known",
		remedy:  "log each request's body, or give --set instrument=NAME if there was only one",
		answers: []answer{{"they were spread over many", spread}},
	}
	if x.named {
		q.answers = append(q.answers, answer{"all requests were on one", gather})
	}
	return q
}

// keysQuestion arises where a log has several API keys and does not name their accounts. The first key of each log
// is recorded as the default account, and each other as an account of its own.
func (a *ambiguities) keysQuestion() question {
	if !a.apiKeys {
		return question{}
	}
	together := func(r *history.Record, pass func(*history.Record)) {
		if isAPIKey(r.Account) {
			r.Account = ""
		}
		pass(r)
	}
	return question{
		doubt:   "the log has several API keys",
		remedy:  "give --set account=NAME if they are of one account, or --column account=api_key if each has its own",
		answers: []answer{{"they are of one account", together}},
	}
}

// isAPIKey reports whether an account is known only by a hash of its key.
func isAPIKey(account string) bool { return strings.HasPrefix(account, "API key ") }
