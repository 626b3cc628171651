package analyze

import (
	"cmp"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"

	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

// assumedBatch is a full batch where the profile gives no size.
const assumedBatch = 100

// ambiguities notices what a history leaves open, so that it can be judged in each way that it can be read.
type ambiguities struct {
	set *merge.Set

	unsized, sharedIDs, unweighed int64 // requests with each history.Doubt
	accounts, addresses           *owners
	connections                   *owners
	instruments                   *instruments
	doubles                       doubles
	apiKeys                       bool                  // some account is known only by its key
	sources                       map[string]bool       // the logs with requests that are limited by connection
	unscoped                      map[call]*limits.Rule // the calls that name no scope, and a rule whose limit depends on it
	connects                      int64                 // connections opened
}

// call is a kind of request.
type call struct {
	op       limits.Op
	endpoint string
}

// question is one thing that the history leaves open.
type question struct {
	doubt, remedy string
	answers       []answer // other than the one that was recorded
}

// answer is one way to settle a question.
type answer struct {
	supposing string // "if they were full"
	// rewrite changes a copy of a record, and passes on whatever it then stands for.
	rewrite func(r *history.Record, pass func(*history.Record))
}

func newAmbiguities(set *merge.Set) *ambiguities {
	return &ambiguities{
		set: set, unscoped: map[call]*limits.Rule{}, instruments: newInstruments(set), doubles: doubles{},
		accounts: newAccounts(), addresses: newAddresses(), connections: newConnections(), sources: map[string]bool{},
	}
}

func (a *ambiguities) add(r *merge.Request) {
	switch r.Doubt {
	case history.DoubtSize:
		a.unsized++
	case history.DoubtSharedID:
		a.sharedIDs++
	case history.DoubtParams:
		a.unweighed++
	}
	if a.set.Kind != history.KindLog {
		return // the simulator and the relay know whose each request is
	}
	a.instruments.add(r)
	a.doubles.add(r.Record)
	if r.Endpoint == "connect" {
		a.connects++
	}
	for _, c := range r.Charges {
		if r.Scope == "" && len(c.Bucket.Rule.ScopeLimits) > 0 {
			a.unscoped[call{r.Op, r.Endpoint}] = c.Bucket.Rule
		}
		switch {
		case c.Bucket.Account != "" && isAPIKey(r.Account):
			a.apiKeys = true
		case c.Bucket.Account != "":
			a.accounts.add(r.Account)
		case c.Bucket.Rule.Per == "ip":
			a.addresses.add(r.IP)
		case c.Bucket.Rule.Per == "connection":
			a.addConnection(r)
		}
	}
}

func (a *ambiguities) addConnection(r *merge.Request) {
	a.sources[r.Source] = true
	namedByScope := r.Connection == "" && r.Scope != ""
	if !namedByScope {
		a.connections.add(r.Connection)
	}
}

func (a *ambiguities) questions() []question {
	all := []question{
		a.sizeQuestion(),
		a.sharedIDQuestion(),
		a.weightQuestion(),
		a.scopeQuestion(),
		a.instruments.question(),
		a.keysQuestion(),
		a.accounts.question(),
		a.addressQuestion(),
		a.connections.question(),
		a.turnsQuestion(),
		a.rotationQuestion(),
		a.doubles.question(),
	}
	return slices.DeleteFunc(all, func(q question) bool { return len(q.answers) == 0 })
}

// sizeQuestion tries the smallest and the largest batch. One order, as recorded, may be charged to another rule.
func (a *ambiguities) sizeQuestion() question {
	if a.unsized == 0 {
		return question{}
	}
	sized := func(supposing string, size func(limits.Op) int) answer {
		return answer{supposing, func(r *history.Record, pass func(*history.Record)) {
			if r.Doubt == history.DoubtSize {
				r.Orders[0].Count = size(r.Op)
			}
			pass(r)
		}}
	}
	return question{
		doubt:  "the size of " + show.Plural(a.unsized, "batch call") + " is not known",
		remedy: "log each request's body or size, or give the size with --set orders=N",
		answers: []answer{
			sized("they were full", func(op limits.Op) int { return cmp.Or(a.set.Profile.MaxBatch[op], assumedBatch) }),
			sized("each held two orders", func(limits.Op) int { return 2 }),
		},
	}
}

func (a *ambiguities) sharedIDQuestion() question {
	if a.sharedIDs == 0 {
		return question{}
	}
	split := func(r *history.Record, pass func(*history.Record)) {
		if r.Doubt != history.DoubtSharedID {
			pass(r)
			return
		}
		for _, o := range r.Orders {
			count := o.Count
			o.Count = 1
			for range count {
				single := *r
				single.Batch, single.Orders = false, []history.Order{o}
				pass(&single)
			}
		}
	}
	return question{
		doubt:   "calls for single orders share " + show.Plural(a.sharedIDs, "request id"),
		remedy:  "give --column request= if each row was a call of its own, or --set op=batch-orders if they were batches",
		answers: []answer{{"each was a call of its own", split}},
	}
}

// weightQuestion tries the heaviest and the lightest form of each call.
func (a *ambiguities) weightQuestion() question {
	if a.unweighed == 0 {
		return question{}
	}
	asking := func(supposing string, params func(*limits.Call) string) answer {
		queries := map[string]string{} // by call
		for i := range a.set.Profile.Calls {
			c := &a.set.Profile.Calls[i]
			queries[c.Name] = params(c)
		}
		return answer{supposing, func(r *history.Record, pass func(*history.Record)) {
			if r.Doubt == history.DoubtParams {
				r.Params = queries[r.Endpoint]
			}
			pass(r)
		}}
	}
	return question{
		doubt:  "the log lacks the parameters that decide the weight of " + show.Plural(a.unweighed, "request"),
		remedy: "log each request's query, or give it as in --set query=limit=100",
		answers: []answer{
			asking("they asked for the most", (*limits.Call).HeaviestParams),
			asking("they asked for the least", lightestParams),
		},
	}
}

// lightestParams asks for one of whatever decides a call's weight.
func lightestParams(c *limits.Call) string {
	query := url.Values{}
	for _, name := range c.WeightParams() {
		query.Set(name, "1")
	}
	return query.Encode()
}

// scopeQuestion arises where a limit depends on a scope, such as a product line, that the log does not give.
func (a *ambiguities) scopeQuestion() question {
	q := question{
		doubt:  "some requests do not name the scope that their limit depends on",
		remedy: "log each request's parameters, or give --set scope=NAME",
	}
	scopes := map[string]int{}
	for _, rule := range a.unscoped {
		maps.Copy(scopes, rule.ScopeLimits)
	}
	for _, scope := range slices.Sorted(maps.Keys(scopes)) {
		q.answers = append(q.answers, answer{"it is " + scope, func(r *history.Record, pass func(*history.Record)) {
			if r.Scope == "" && a.unscoped[call{r.Op, r.Endpoint}] != nil {
				r.Scope = scope
			}
			pass(r)
		}})
	}
	return q
}

// turnsQuestion arises where a log opens several connections, and does not say which one carried what.
func (a *ambiguities) turnsQuestion() question {
	if !a.connections.seen[""] || a.connects < 2 {
		return question{}
	}
	var turn int64
	inTurn := func(r *history.Record, pass func(*history.Record)) {
		if r.Connection == "" && r.Scope == "" && r.Via != "rest" && r.Endpoint != "connect" {
			turn++
			r.Connection = fmt.Sprint("connection ", turn%min(a.connects, maxNames)+1)
		}
		pass(r)
	}
	return question{
		doubt:   "the log opens " + show.Plural(a.connects, "connection") + " and does not say which one carried each request",
		remedy:  "log a connection field, or give --set connection=NAME if it was one",
		answers: []answer{{"they took turns", inTurn}},
	}
}

// rotationSuffix ends the name of a log that was rotated, as in bot.log.1, bot.log.2.gz and bot.log-20261220.
var rotationSuffix = regexp.MustCompile(`(\.[A-Za-z]+)[.-][0-9][0-9_-]*(\.gz|\.zst)?$`)

// rotationQuestion arises where logs are named like parts of one. A connection may then go on from one to the next.
func (a *ambiguities) rotationQuestion() question {
	q := question{remedy: "join the parts of a rotated log into one file, or name the logs of different processes differently"}
	whole := map[string]string{} // by source
	firstPart := map[string]string{}
	for _, source := range slices.Sorted(maps.Keys(a.sources)) {
		name := rotationSuffix.ReplaceAllString(source, "$1")
		if firstPart[name] == "" {
			firstPart[name] = source
		} else {
			q.doubt = fmt.Sprintf("%s and %s may be parts of one process's log", firstPart[name], source)
		}
		whole[source] = name
	}
	if q.doubt != "" {
		q.answers = []answer{{"they are", func(r *history.Record, pass func(*history.Record)) {
			r.Source = whole[r.Source]
			pass(r)
		}}}
	}
	return q
}
