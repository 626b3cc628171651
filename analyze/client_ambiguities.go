package analyze

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"unicode"

	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/limits"
)

const (
	// maxOwners is how many accounts or addresses are each tried as that of the rows that name none.
	// Where there are more, they are tried as all being one.
	maxOwners = 4
	// assumedBatch is a full batch where the profile gives no size.
	assumedBatch = 100
)

// ambiguities notices what a history leaves open, so that it can be judged in each way that it can be read.
type ambiguities struct {
	set *merge.Set

	unsized, sharedIDs  int64 // requests with each history.Doubt
	accounts, addresses owners
	connects            int64 // connections opened
	unconnected         bool  // a request that is limited by connection does not name its own
}

// owners is the accounts, or the addresses, that a log's requests were charged to. "" is among them if some name none.
type owners struct {
	seen map[string]bool
	last string // the name last added, if there is any
}

func (o *owners) add(name string) {
	if name != o.last || len(o.seen) == 0 {
		o.seen[name], o.last = true, name
	}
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
	return &ambiguities{set: set, accounts: owners{seen: map[string]bool{}}, addresses: owners{seen: map[string]bool{}}}
}

func (a *ambiguities) add(r *merge.Request) {
	switch r.Doubt {
	case history.DoubtSize:
		a.unsized++
	case history.DoubtSharedID:
		a.sharedIDs++
	}
	if a.set.Kind != history.KindLog {
		return // the simulator and the relay know whose each request is
	}
	if r.Endpoint == "connect" {
		a.connects++
	}
	for _, c := range r.Charges {
		switch {
		case c.Bucket.Account != "":
			a.accounts.add(r.Account)
		case c.Bucket.Rule.Per == "ip":
			a.addresses.add(r.IP)
		case r.Connection == "" && r.Scope == "":
			a.unconnected = true
		}
	}
}

func (a *ambiguities) questions() []question {
	all := []question{
		a.sizeQuestion(),
		a.sharedIDQuestion(),
		a.accounts.question("account", "account", plainAccount, func(r *history.Record) *string { return &r.Account }),
		a.addresses.question("address", "ip", plainAddress, func(r *history.Record) *string { return &r.IP }),
		a.connectionQuestion(),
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

// connectionQuestion arises where a log opens several connections, and does not say which one carried what.
func (a *ambiguities) connectionQuestion() question {
	if !a.unconnected || a.connects < 2 {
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

// question asks whose the unnamed requests are, and whether names that are spelled alike are one.
// plain reduces a name to what matters, and of points to it in a record.
func (o *owners) question(noun, field string, plain func(string) string, of func(*history.Record) *string) question {
	q := question{remedy: fmt.Sprintf("name the %s in every row and in one way, or give --set %s=NAME if there is only one", noun, field)}
	standard := map[string]string{} // the first spelling of each name
	byPlain := map[string]string{}
	var distinct []string
	for _, name := range slices.Sorted(maps.Keys(o.seen)) {
		if name == "" {
			continue
		}
		first := byPlain[plain(name)]
		if first == "" {
			first, byPlain[plain(name)] = name, name
			distinct = append(distinct, name)
		} else {
			q.doubt = fmt.Sprintf("%q and %q may be one %s", first, name, noun)
		}
		standard[name] = first
	}
	rename := func(supposing string, to func(string) string) {
		q.answers = append(q.answers, answer{supposing, func(r *history.Record, pass func(*history.Record)) {
			*of(r) = to(*of(r))
			pass(r)
		}})
	}
	if q.doubt != "" {
		rename("they are one", func(name string) string { return standard[name] })
	}
	if !o.seen[""] || len(distinct) == 0 {
		return q
	}
	if q.doubt != "" {
		q.doubt += ", and "
	}
	q.doubt += fmt.Sprintf("some requests name their %s and others do not", noun)
	if len(distinct) > maxOwners {
		rename("all are of one "+noun, func(string) string { return "" })
		return q
	}
	for _, owner := range distinct {
		rename(fmt.Sprintf("the others are of %s %s too", noun, owner), func(name string) string { return cmp.Or(standard[name], owner) })
	}
	return q
}

// plainAccount keeps only letters and digits, in lower case.
func plainAccount(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// plainAddress drops a port, and writes an IP address in one way.
func plainAddress(name string) string {
	if withPort, err := netip.ParseAddrPort(name); err == nil {
		return withPort.Addr().Unmap().String()
	}
	if address, err := netip.ParseAddr(name); err == nil {
		return address.Unmap().String()
	}
	return plainAccount(name)
}
