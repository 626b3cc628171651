package reports

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/testkit/historytest"
	"github.com/ratebench/ratebench/limits"
)

func TestAClientsLogsPhasesAndRefusalsAreShown(t *testing.T) {
	r := historytest.Judge(t, historytest.Logged(t))
	r.Logs = []history.Log{{File: "bot.log", Format: "text", Requests: 240, Other: 1, First: "line 2 is an order."}}
	r.Phases = []analyze.Phase{
		{Name: "calm"},
		{Name: "squeeze", FromMS: 4000, Requests: 90, RecoveryMS: 1500, Use: []analyze.PhaseUse{{Rule: "amend", Limit: 60, Peak: 27}}},
	}
	r.Codes = []analyze.Code{{Outcome: history.Rejected, Code: "51008", Orders: 1, Meaning: "no funds", Message: "Insufficient <i>USDT"}}
	r.Buckets[0].IP, r.Buckets[0].Unit, r.Buckets[0].Model, r.Buckets[0].Use = "10.1.1.1", "weight", limits.TokenBucket, 0.37
	for _, format := range forPeople {
		out := render(t, format, r)
		for _, text := range []string{
			"bot.log as text: 240 requests, 1 other line. The first: line 2 is an order.",
			"calm", "27 of 60", "45%", "1.5 s", "no funds", "Insufficient", "from 10.1.1.1", "60/2s weight refilling", "37%",
		} {
			assert.True(t, strings.Contains(out, text), "%s lacks %q", format, text)
		}
		assert.Equal(t, format == "text", strings.Contains(out, "<i>USDT"), format)
	}
}

func TestTheVerdictsSentenceAppearsOnce(t *testing.T) {
	r := historytest.Judge(t, historytest.Passing(t))
	r.Verdict, r.Reason = analyze.Fail, "Too many."
	r.Checks = []analyze.Check{{ID: "client", Verdict: analyze.Fail, Summary: "Too many. It has no limiter. It never pauses."}}
	r.Findings = []analyze.Finding{{Kind: "no-backoff", Summary: "It never pauses."}, {Kind: "too-fast", Summary: "Too many."}}
	for _, format := range forPeople {
		out := render(t, format, r)
		assert.Equal(t, 1, strings.Count(out, "Too many."), format)
		assert.Equal(t, 1, strings.Count(out, "It never pauses."), format)
		assert.Equal(t, 1, strings.Count(out, "It has no limiter."), format)
	}
}

func TestARunSaysHowItWasTimed(t *testing.T) {
	r := historytest.Judge(t, historytest.Passing(t))
	assert.Contains(t, render(t, "text", r), "Replies were timed by ratebench, on reading.")
	r.Run.KernelStamps, r.Histories[0].Header.Priority = true, "real-time"
	assert.Contains(t, render(t, "text", r), "Replies were timed by the kernel, on arrival. The generator's priority: real-time.")
}

func TestARelayedClientHasLatenciesAndAWatchedOneHasNone(t *testing.T) {
	r := historytest.Judge(t, historytest.Passing(t))
	r.Run.Kind, r.Run.Target = history.KindRelayed, "demo"
	assert.Contains(t, render(t, "text", r), "relayed to okx demo")
	assert.Contains(t, render(t, "text", r), "sent to answered")
	assert.NotContains(t, render(t, "text", r), "due to answered")
	r.Run.Kind = history.KindWatched
	assert.NotContains(t, render(t, "text", r), "sent to answered")
}

func TestAClientThatOnlyReadsHasItsCallsCounted(t *testing.T) {
	r := historytest.Judge(t, historytest.Logged(t))
	r.Totals, r.OtherCalls = analyze.Totals{}, 501
	assert.Contains(t, render(t, "text", r), "501 requests\nNo orders; 501 other calls\n")
}
