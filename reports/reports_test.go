package reports

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/testkit/historytest"
)

var forPeople = []string{"text", "markdown", "html"}

func render(t *testing.T, format string, r *analyze.Result) string {
	t.Helper()
	var out strings.Builder
	require.NoError(t, Write(&out, format, r))
	return out.String()
}

func TestEveryFormatOfEveryResultIsRepeatable(t *testing.T) {
	again := historytest.Results(t)
	for name, r := range historytest.Results(t) {
		for _, format := range Formats() {
			out := render(t, format, r)
			assert.Equal(t, out, render(t, format, again[name]), "%s as %s", name, format)
			if format != "hlog" { // whose base64 can spell anything
				assert.NotRegexp(t, `NaN|[+-]Inf\b|ZgotmplZ|%!`, out, "%s as %s", name, format)
			}
		}
	}
}

func TestWhatEachKindOfResultShows(t *testing.T) {
	results := historytest.Results(t)
	for name, wanted := range map[string][]string{
		"passing":  {"660 accepted", "order BTC-USDT-SWAP", "60/2s", "90%", "quotes", "all rest", "9.04 ms?", thinNote},
		"failing":  {"20 throttled", "133%", "id60", "50011", "over a rate limit"},
		"logged":   {"burst-equals-limit", "Fix", "bot.csv:62", "Room for jitter", "240 orders logged"},
		"empty":    {"0 orders"},
		"probe":    {"60 in a sliding window of 2s.", "58/2.1s", "use quota"},
		"capacity": {"450 orders/s held", "bound by sub-account", "405 orders/s", "3 (hold)"},
	} {
		for _, format := range forPeople {
			out := render(t, format, results[name])
			for _, text := range wanted {
				assert.True(t, strings.Contains(out, text), "%s as %s lacks %q", name, format, text)
			}
		}
	}
}

func TestTextLeadsWithTheVerdictAndFitsAScreen(t *testing.T) {
	for name, r := range historytest.Results(t) {
		text := render(t, "text", r)
		assert.True(t, strings.HasPrefix(strings.Join(strings.Fields(text), " "), strings.ToUpper(string(r.Verdict))+" "+r.Reason), name)
		assert.LessOrEqual(t, strings.Count(text, "\n"), 50, name)
		for line := range strings.SplitSeq(text, "\n") {
			assert.LessOrEqual(t, utf8.RuneCountInString(line), show.Width, line)
		}
	}
}

func TestTextShowsEveryCheckAndCountsTheRest(t *testing.T) {
	r := hugeResult(t)
	for n := range 25 {
		r.Add(analyze.Check{ID: fmt.Sprint("claim/", n), Verdict: analyze.Pass, Summary: "It held: " + strings.Repeat("and more ", 30)})
	}
	text := render(t, "text", r)
	assert.Equal(t, 25, strings.Count(text, " It held.\n"))
	assert.Contains(t, text, "and 1,995 more, 1,995 of them over the limit")
	assert.Contains(t, text, "and 92 more streams")
}

func TestPassedChecksEndInAWholeClause(t *testing.T) {
	long := "It kept within " + strings.Repeat("every limit, ", 10) + "and more"
	assert.Equal(t, long+".", shorten(long+"; jitter could take it over.", 40))
	assert.Equal(t, long+".", shorten(long+".", 40))
}

func TestOnlyWhatWasFoundIsShownAsFound(t *testing.T) {
	results := historytest.Results(t)
	search, probe := results["capacity"], results["probe"]
	assert.Contains(t, render(t, "html", search), "<dt>Capacity")
	search.Verdict, search.Capacity.Summary = analyze.Inconclusive, "The search was cut short."
	assert.NotContains(t, render(t, "html", search), "<dt>Capacity")
	for _, format := range forPeople {
		assert.Contains(t, render(t, format, search), "The search was cut short.")
	}

	assert.Contains(t, render(t, "html", probe), "<dt>Measured")
	probe.Probe[0].WindowMS = 0
	assert.NotRegexp(t, "<dt>(Measured|Fullest)", render(t, "html", probe))
}

func TestPlannedRequestsAreNotShownAsSent(t *testing.T) {
	r := historytest.Judge(t, historytest.Passing(t))
	assert.Contains(t, about(r), "requests")
	r.Totals.Unsent = 1
	assert.NotContains(t, about(r), "requests")
}

func TestLeftoversAndClosedLoopsAreMarked(t *testing.T) {
	h := historytest.Passing(t)
	h.Ending.Leftovers, h.Header.Streams[0].ClosedLoop = []string{"order 42 on BTC-USDT"}, true
	for _, format := range forPeople {
		out := render(t, format, historytest.Judge(t, h))
		assert.Regexp(t, `(?is)orders may still be open.*order 42 on BTC-USDT`, out, format)
		assert.Contains(t, out, "singles (closed-loop)", format)
		assert.Contains(t, out, closedLoopNote, format)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	const odd = "=<img src=x>|[a](b)\x1b[2J\u202e\n"
	h := historytest.Run(t, "okx", time.Second, historytest.Stream{Name: odd, Instrument: odd, Requests: 70, Edit: func(_ int, r *history.Record) {
		r.Account, r.Orders[0].ID = odd, odd
	}})
	h.Header.Name, h.Header.Notes, h.Ending.Leftovers = odd, []string{odd}, []string{odd}
	h.Plan, h.Header.Settings = []byte("</pre><img src=x>"), map[string]string{"fault": odd}
	r := historytest.Judge(t, h)
	r.Findings = []analyze.Finding{{Kind: odd, Summary: odd, Fix: odd}}
	r.Add(analyze.Check{ID: odd, Verdict: analyze.Fail, Summary: odd, Evidence: []analyze.Evidence{*r.Buckets[0].FirstOver}})

	for _, format := range Formats() {
		assert.NotContains(t, render(t, format, r), "\x1b", format)
	}
	for _, format := range []string{"markdown", "html", "junit"} {
		assert.NotContains(t, render(t, format, r), "<img", format)
	}
	assert.NotContains(t, render(t, "text", r), "\u202e")
	assert.NotContains(t, render(t, "markdown", r), "[a](b)")
	assert.NotRegexp(t, `,"?=`, render(t, "csv", r))
}

func TestSave(t *testing.T) {
	dir, r := filepath.Join(t.TempDir(), "new"), historytest.Judge(t, historytest.Passing(t))
	require.NoError(t, Save(dir, r))
	for _, format := range []string{"json", "html"} {
		saved, err := os.ReadFile(filepath.Join(dir, "report."+format))
		require.NoError(t, err)
		assert.Equal(t, render(t, format, r), string(saved))
	}
	entries, _ := os.ReadDir(dir)
	assert.Len(t, entries, 2)
	assert.ErrorContains(t, Save(filepath.Join(dir, "report.json"), r), "saving the report")
}

func TestSaveDoesNotReadTheRecords(t *testing.T) {
	r := historytest.Judge(t, historytest.Passing(t))
	r.Histories[0].Dir = filepath.Join(t.TempDir(), "gone")
	require.Error(t, Write(&strings.Builder{}, "csv", r))
	assert.NoError(t, Save(t.TempDir(), r))
}

type fullDisk struct{}

var errFull = errors.New("no space left")

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestWriteReportsFailures(t *testing.T) {
	r := historytest.Judge(t, historytest.Passing(t))
	for _, format := range Formats() {
		assert.ErrorIs(t, Write(fullDisk{}, format, r), errFull, format)
	}
	assert.ErrorAs(t, Write(fullDisk{}, "pdf", r), new(*input.Error))
}

func TestATransportWithOneStreamHasNoRowOfItsOwn(t *testing.T) {
	result := historytest.Judge(t, historytest.Run(t, "okx", 10*time.Second,
		historytest.Stream{Name: "a", Requests: 50}, historytest.Stream{Name: "b", Requests: 50},
		historytest.Stream{Name: "c", Via: "ws", Requests: 50}))
	result.Histories[0].Header.ClockOffset, result.Histories[0].Header.ClockError = -177*time.Microsecond, time.Millisecond
	var page strings.Builder
	require.NoError(t, Write(&page, "html", result))
	assert.True(t, strings.Contains(page.String(), "all rest"))
	assert.False(t, strings.Contains(page.String(), "all ws"))
	assert.True(t, strings.Contains(page.String(), "177 µs behind"))
}
