package analyze_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

func (tr traffic) doubting(doubt history.Doubt) traffic {
	return tr.with(func(_ int, r *history.Record) { r.Doubt = doubt })
}

func (tr traffic) of(account string) traffic {
	return tr.with(func(_ int, r *history.Record) { r.Account = account })
}

func (tr traffic) at(ip string) traffic {
	return tr.with(func(_ int, r *history.Record) { r.IP = ip })
}

func anyUse(h *history.History) { h.Header.MinUsage = 0 }

func TestABatchOfUnknownSizeIsJudgedAtEverySize(t *testing.T) {
	t.Parallel()
	unsized := func(n int) *history.History {
		return changed(logged(t, every(n, 0, ms).batches(1).doubting(history.DoubtSize)), anyUse)
	}
	assertVerdicts(t, map[string]verdictCase{
		"within even if full":      {unsized(15), pass, ""},
		"over if full":             {unsized(16), unsure, "if they were full, the client is over the order-batch limit"},
		"within only as pairs":     {unsized(100), unsure, "if each held two orders, the client is within every limit"},
		"over whatever their size": {unsized(400), fail, ""},
	})
	res := judged(t, unsized(100))
	assert.Contains(t, checkOf(res, "client").Summary, "--set orders=N")
	assert.Empty(t, res.Findings)
}

func TestAFailInEveryReadingNamesALimitThatIsSurelyOver(t *testing.T) {
	t.Parallel()
	unsized := every(400, 0, ms).batches(1).doubting(history.DoubtSize)

	alone := checkOf(judged(t, logged(t, unsized)), "client").Summary
	assert.Contains(t, alone, "It fails either way, but the size of 400 batch calls is not known")
	assert.Contains(t, alone, "if they were full, the client is over the order-batch limit")

	withReads := judged(t, logged(t, join(unsized, reads(11, "balance"))))
	assert.Contains(t, withReads.Reason, "against the balance limit")
	assert.NotContains(t, checkOf(withReads, "client").Summary, "either way")
}

func TestTheReasonOfAFailedClientHasEveryFigureInShortSentences(t *testing.T) {
	t.Parallel()
	res := judged(t, logged(t, join(every(100, 0, 0), reads(11, "balance"))))
	res.Add() // as the callers that add checks do
	assert.Regexp(t, `^The client sends a burst that shows no limiter\. `+
		`It sent 100 orders in one window against the order limit on \S+, `+
		`which allows 60 per 2 s\. So 40 of 100 would be throttled\. It is over 1 other limit too\.$`, res.Reason)
}

func TestCallsThatShareAnIDAreJudgedBothWays(t *testing.T) {
	t.Parallel()
	shared := func(ids int) *history.History {
		return changed(logged(t, every(ids, 0, ms).batches(2).doubting(history.DoubtSharedID)), anyUse)
	}
	assertVerdicts(t, map[string]verdictCase{
		"within": {shared(30), pass, ""},
		"either": {shared(31), unsure, "if each was a call of its own, the client is over the order limit"},
		"over":   {shared(151), fail, ""},
	})
}

func TestAccountsAreJudgedBothWays(t *testing.T) {
	t.Parallel()
	two := func(a, b string, each int) traffic {
		return join(every(each, 0, ms).of(a), every(each, 0, ms).of(b))
	}
	many := every(40, 0, ms).with(func(i int, r *history.Record) { r.Account = coins(40, "")[i] })
	assertVerdicts(t, map[string]verdictCase{
		"two accounts":                {logged(t, two("a", "b", 40)), pass, ""},
		"one unnamed":                 {logged(t, two("main", "", 40)), unsure, "if the others are of account main too"},
		"either way within":           {logged(t, two("main", "", 30)), pass, ""},
		"either way over":             {logged(t, two("main", "", 61)), fail, ""},
		"two spellings":               {logged(t, two("sub-1", "Sub_1", 40)), unsure, `"Sub_1" and "sub-1" may be one account`},
		"spelled twice, and unnamed":  {logged(t, join(two("sub-1", "Sub_1", 25), every(25, 0, ms))), unsure, "of account Sub_1 too"},
		"of the second":               {logged(t, join(every(5, 0, ms).of("a"), two("b", "", 40))), unsure, "of account b too"},
		"fits either of two":          {logged(t, join(two("a", "b", 40), every(20, 0, ms))), pass, ""},
		"very many accounts":          {logged(t, join(many, two("a", "", 40))), unsure, "all are of one account"},
		"fits any of six":             {logged(t, join(many[:4], two("a", "b", 40), every(20, 0, ms))), pass, ""},
		"a placeholder":               {logged(t, two("main", "None", 40)), unsure, "if the others are of account main too"},
		"a placeholder and a blank":   {logged(t, two("N/A", "", 40)), unsure, "may be one account"},
		"a number from a spreadsheet": {logged(t, two("007", "7.0", 40)), unsure, "may be one account"},
		"two numbers":                 {logged(t, two("70", "7", 40)), pass, ""},
		"public reads":                {logged(t, join(two("a", "b", 40), reads(5, "ticker"))), pass, ""},
		"the simulator knows":         {watched(t, two("2", "", 40)), pass, ""},
	})
	assert.Contains(t, checkOf(judged(t, logged(t, two("main", "", 40))), "client").Summary, "--set account=NAME")

	both := join(every(8, 0, ms).of("main"), every(8, 0, ms)).batches(1).doubting(history.DoubtSize)
	assert.Contains(t, judged(t, changed(logged(t, both), anyUse)).Reason, "if they were full and the others are of account main too")
}

func TestAddressesAreKeptApart(t *testing.T) {
	t.Parallel()
	two := func(a, b string) *history.History {
		return logged(t, join(reads(16, "ticker").at(a), reads(16, "ticker").at(b)))
	}
	assertVerdicts(t, map[string]verdictCase{
		"two":           {two("192.0.2.1", "192.0.2.11"), pass, "80% of the ticker limit of address 192.0.2.1"},
		"one":           {two("192.0.2.1", "192.0.2.1"), fail, ""},
		"none named":    {two("", ""), fail, ""},
		"one unnamed":   {two("192.0.2.1", ""), unsure, "name their address and others do not"},
		"with a port":   {two("192.0.2.1", "192.0.2.1:5000"), unsure, "may be one address"},
		"with a prefix": {two("192.0.2.1", "192.0.2.1/32"), unsure, "may be one address"},
		"two spellings": {two("192.0.2.1", "::ffff:192.0.2.1"), unsure, "may be one address"},
		"two by name":   {two("tokyo", "london"), pass, ""},
		"two private":   {two("10.0.0.1", "10.0.0.2"), unsure, `"10.0.0.1" and "10.0.0.2" may be one address`},
		"two pods":      {two("100.64.0.1:80", "100.64.0.2:80"), unsure, "may be one address"},
		"one private":   {two("192.0.2.1", "192.168.0.2"), unsure, "if the others are of address 192.0.2.1 too"},
	})
	assert.Contains(t, checkOf(judged(t, two("10.0.0.1", "10.0.0.2")), "client").Summary, "--set FILE:ip=ADDRESS")
	assert.Contains(t, checkOf(judged(t, two("192.0.2.1", "")), "client").Summary, "--set ip=NAME")
	assert.Equal(t, "192.0.2.11", judged(t, two("192.0.2.1", "192.0.2.11")).Buckets[1].IP)
}

func TestProcessesNeverShareAConnection(t *testing.T) {
	t.Parallel()
	subscribes := func(source, connection string) traffic {
		tr := every(300, 0, ms).calling(limits.OpControl, "session").from(source)
		return tr.with(func(_ int, r *history.Record) { r.Connection = connection })
	}
	connects := func(n int) traffic { return every(n, 0, sec).calling(limits.OpControl, "connect").from("a.log") }
	assertVerdicts(t, map[string]verdictCase{
		"one connection":     {logged(t, join(subscribes("a.log", "1"), subscribes("a.log", "1"))), fail, ""},
		"two connections":    {logged(t, join(subscribes("a.log", "1"), subscribes("a.log", "2"))), pass, ""},
		"two processes":      {logged(t, join(subscribes("a.log", "1"), subscribes("b.log", "1"))), pass, ""},
		"named in some rows": {logged(t, join(subscribes("a.log", "1"), subscribes("a.log", ""))), unsure, "name their connection"},
		"spelled two ways":   {logged(t, join(subscribes("a.log", "c1"), subscribes("a.log", "C1"))), unsure, "may be one connection"},
		"a rotated log":      {logged(t, join(subscribes("a.log.1.gz", "1"), subscribes("a.log", "1"))), unsure, "parts of one"},
		"rotated, and two":   {logged(t, join(subscribes("a.log.1", "1"), subscribes("a.log", "2"))), pass, ""},
		"numbered processes": {logged(t, join(subscribes("bot-1.log", "1"), subscribes("bot-2.log", "1"))), pass, ""},
		"neither named":      {logged(t, join(subscribes("a.log", ""), subscribes("b.log", ""))), pass, ""},
		"over in the second": {logged(t, join(connects(1), subscribes("b.log", ""), subscribes("b.log", ""))), fail, "of b.log"},
		"one was opened":     {logged(t, join(connects(1), subscribes("a.log", ""), subscribes("a.log", ""))), fail, ""},
		"two were opened":    {logged(t, join(connects(2), subscribes("a.log", ""), subscribes("a.log", ""))), unsure, "which one carried"},
	})
	assert.Equal(t, pass, judged(t, watched(t, subscribes("", "1")), watched(t, subscribes("", "1"))).Verdict)
}

func TestReadingsDoNotShareTheirTurns(t *testing.T) {
	t.Parallel()
	connects := every(2, 0, sec).calling(limits.OpControl, "connect")
	subscribes := every(600, 0, ms).calling(limits.OpControl, "session")
	accounts := join(every(1, 0, 0).of("main"), every(1, 0, 0)) // a second question, so that two readings take turns
	res := judged(t, logged(t, join(connects, subscribes, accounts)))
	assert.Equal(t, unsure, res.Verdict)
	assert.Contains(t, res.Reason, "if they took turns, the client is within every limit")
}

func TestALogThatHasEachRequestTwiceIsJudgedBothWays(t *testing.T) {
	t.Parallel()
	numbered := func(perSecond int) traffic {
		return paced(100, 0, perSecond).with(func(i int, r *history.Record) { r.Orders[0].ID = fmt.Sprint("q", i) })
	}
	polls := func() traffic { return paced(40, 0, 8).calling(limits.OpRead, "ticker") }
	cancels := func() traffic { return paced(100, 0, 25).calling(limits.OpCancel, "").on(swap) }
	amends := every(100, 0, ms).calling(limits.OpAmend, "").on(swap).with(func(_ int, r *history.Record) { r.Orders[0].ID = "q" })
	const twice = "Each order is twice in the log"
	assertVerdicts(t, map[string]verdictCase{
		"two handlers":         {logged(t, join(numbered(25), numbered(25))), unsure, twice},
		"two loggers":          {logged(t, join(numbered(25), numbered(25).after(2*ms).accepted())), unsure, twice},
		"cancels without ids":  {logged(t, join(numbered(25), numbered(25), cancels(), cancels())), unsure, twice},
		"two pollers":          {logged(t, join(polls(), polls())), fail, ""},
		"within either way":    {logged(t, join(numbered(14), numbered(14))), pass, ""},
		"over either way":      {logged(t, join(numbered(40), numbered(40))), fail, ""},
		"a bid and an ask":     {logged(t, join(paced(100, 0, 25), paced(100, 0, 25))), fail, ""},
		"two reads for each":   {logged(t, join(numbered(25), polls(), polls())), fail, ""},
		"retries":              {logged(t, join(numbered(25).ending(history.Throttled, "50011"), numbered(25).after(2*ms))), fail, ""},
		"sent again later":     {logged(t, join(numbered(25), numbered(25).after(10*ms))), fail, ""},
		"a few repeats":        {logged(t, join(numbered(25), numbered(25)[:20])), fail, ""},
		"amends of one order":  {logged(t, amends), fail, ""},
		"in two logs":          {logged(t, join(numbered(25).from("a.log"), numbered(25).from("b.log"))), fail, ""},
		"the simulator saw it": {watched(t, join(numbered(25), numbered(25))), fail, ""},
	})
}

func TestACallWithoutItsQueryIsJudgedLightAndHeavy(t *testing.T) {
	t.Parallel()
	stripped := func(n int, profile string) *history.History {
		return changed(under(t, profile, logged(t, books(n, ms, "").doubting(history.DoubtParams))), anyUse)
	}
	heavyByDefault := strings.Replace(weightRule, "default: 1", "default: 30", 1)
	assertVerdicts(t, map[string]verdictCase{
		"within even if heavy": {stripped(3, weightRule), pass, ""},
		"over if heavy":        {stripped(4, weightRule), unsure, "if they asked for the most, the client is over"},
		"within if light":      {stripped(4, heavyByDefault), unsure, "if they asked for the least, the client is within"},
		"over even if light":   {stripped(101, weightRule), fail, ""},
	})
}

func TestARequestWithoutItsScopeIsJudgedInEach(t *testing.T) {
	t.Parallel()
	const byScope = "rules:\n  all: {limit: 10/1s, key: scope, scope_limits: {spot: 20, option: 6}}\n"
	orders := func(n int, scope string) *history.History {
		return under(t, byScope, logged(t, every(n, 0, ms).with(func(_ int, r *history.Record) { r.Scope = scope })))
	}
	assertVerdicts(t, map[string]verdictCase{
		"within all":  {orders(6, ""), pass, ""},
		"over one":    {orders(7, ""), unsure, "if it is option, the client is over"},
		"within one":  {orders(15, ""), unsure, "if it is spot, the client is within"},
		"over all":    {orders(21, ""), fail, ""},
		"it is named": {orders(15, "linear"), fail, ""},
	})
}

func TestTheStrictestOfSeveralHistoriesHolds(t *testing.T) {
	t.Parallel()
	for reason, change := range map[string]func(*history.History){
		"precise to 1 s":   func(h *history.History) { h.Header.Resolution = sec },
		"a pass takes 90%": func(h *history.History) { h.Header.MinUsage = 0.9 },
		"3 unread lines":   func(h *history.History) { h.Ending.Gaps = []history.Gap{{Count: 3, What: "unread lines"}} },
	} {
		res := judged(t, changed(logged(t, polite()), change), logged(t, nil))
		assert.Equal(t, unsure, res.Verdict)
		assert.Contains(t, res.Reason, reason)
	}
}

func TestATimeInWholeSecondsCastsDoubtOnlyOnItsBuckets(t *testing.T) {
	t.Parallel()
	bursts := func(apart time.Duration) traffic {
		return join(reads(15, "ticker"), reads(15, "ticker").after(apart)).doubting(history.DoubtTime)
	}
	assertVerdicts(t, map[string]verdictCase{
		"near": {logged(t, join(polite(), bursts(2500*ms))), unsure, "the ticker limit, and the times are only precise to 1 s"},
		"far":  {logged(t, join(polite(), bursts(4*sec))), pass, ""},
		"over": {logged(t, join(polite(), bursts(sec/2))), fail, ""},
	})
}
