package simulator

import (
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gobwas/ws"
	"github.com/gobwas/ws/wsutil"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/testkit/memnet"
	"github.com/ratebench/ratebench/limits"
)

// noticing is echo with a notice of upgrades, a gap for the path /unknown, and no real answer at /empty.
type noticing struct{ echo }

func (n noticing) Read(c *Call) {
	n.echo.Read(c)
	c.Path = c.Target
	switch c.Target {
	case "/unknown":
		c.Gap = history.Gap{Count: 1, What: "calls of /unknown"}
	case "/empty":
		c.Empty = "empty"
	}
}

func (noticing) Notify(s *Socket, e Event) {
	if e == Upgrading {
		s.Send([]byte("notice"))
	}
}

// watched is a recording in virtual time, and a client of it.
type watched struct {
	*testing.T
	*Recording
	network *memnet.Listener
}

// watch runs program against a venue that takes two requests in 3 s, and returns the records and how the run ended.
func watch(t *testing.T, o Options, program func(*watched)) (records []history.Record, ending history.Ending) {
	dir := filepath.Join(t.TempDir(), "run")
	synctest.Test(t, func(t *testing.T) {
		w := &watched{T: t, network: memnet.Listen()}
		o.Listener, o.Profile = w.network, twoRequests
		o.Record = func(r *history.Record) {
			records = append(records, history.Record{Sent: r.Sent, Squeezed: r.Squeezed, Orders: []history.Order{r.Orders[0]}})
		}
		var err error
		w.Recording, err = Record(echoFacts, func(*Host) (Dialect, error) { return noticing{}, nil }, o, dir, history.Header{}, nil)
		require.NoError(t, err)
		program(w)
		require.NoError(t, w.Finish(history.Ending{}))
	})
	stored, err := history.Open(dir)
	require.NoError(t, err)
	return records, *stored.Ending
}

func (w *watched) order(path string) {
	client := http.Client{Transport: &http.Transport{DialContext: w.network.DialContext, DisableKeepAlives: true}}
	response, err := client.Post(w.URL+path, "text/plain", strings.NewReader("A"))
	require.NoError(w, err)
	response.Body.Close()
}

func phaseNames(phases []history.Phase) (names []string) {
	for _, phase := range phases {
		names = append(names, phase.Name)
	}
	return names
}

func TestStressPlaysEachScenarioOnceTheProgramHasSettledAndThenEnds(t *testing.T) {
	play := func(seed int64) history.Ending {
		_, ending := watch(t, Options{Scenario: Stress, LimiterOptions: LimiterOptions{Seed: seed}}, func(w *watched) {
			time.Sleep(time.Minute) // a program that is slow to start misses nothing
			w.order("/")
			<-w.ScenarioEnded
		})
		return ending
	}
	ending := play(1)
	require.Equal(t, []string{"calm", "volatile", "reconnect", "squeeze"}, phaseNames(ending.Phases))
	assert.Equal(t, time.Minute+settledIfTrading+stressCalm, ending.Phases[1].From)
	assert.Equal(t, 128*time.Second, ending.Elapsed)
	assert.Len(t, ending.Phases[3].Events, 4, "two squeezes begin and end")
	for n, phase := range ending.Phases[1:] {
		assert.Equal(t, ending.Phases[n].To, phase.From)
		assert.False(t, phase.CutShort)
	}
	assert.Equal(t, ending.Phases, play(1).Phases)
	assert.NotEqual(t, ending.Phases, play(2).Phases)
}

func TestAProgramThatEndsEarlyIsSaidToHaveDoneSo(t *testing.T) {
	_, ending := watch(t, Options{Scenario: Stress}, func(w *watched) { w.order("/") })
	assert.Equal(t, []string{"The program ended before the scenario stress began."}, ending.Notes)
	assert.True(t, ending.Phases[0].CutShort)

	_, ending = watch(t, Options{}, func(w *watched) { w.order("/") })
	assert.Empty(t, ending.Phases)
}

func TestReconnectDropsSocketsWithoutNoticeAndThenWithIt(t *testing.T) {
	var dropped []time.Duration
	_, ending := watch(t, Options{Scenario: Reconnect}, func(w *watched) {
		w.order("/")
		for _, wantNotice := range []bool{false, true, false} {
			conn, _, _, err := ws.Dialer{NetDial: w.network.DialContext}.Dial(w.Context(), w.WSURL)
			require.NoError(w, err)
			message, err := wsutil.ReadServerMessage(conn, nil)
			if wantNotice {
				assert.Equal(w, "notice", string(message[0].Payload))
				_, err = io.ReadAll(conn)
			}
			assert.Equal(w, wantNotice, err == nil)
			dropped = append(dropped, w.elapsed())
		}
	})
	assert.Equal(t, dropped, ending.Phases[1].Events)
}

func TestASqueezeRefusesBelowTheLimitAndSaysWhichRefusalsItCaused(t *testing.T) {
	records, ending := watch(t, Options{Scenario: Squeeze}, func(w *watched) {
		for range 5 {
			w.order("/")
			time.Sleep(3 * time.Second)
			if w.elapsed() == 6*time.Second {
				w.order("/")
				w.order("/") // the next is over the limit itself
			}
		}
	})
	var fates []string
	for _, r := range records {
		fate := string(r.Orders[0].Outcome)
		if r.Squeezed {
			fate = "squeezed"
		}
		fates = append(fates, fate)
	}
	assert.Equal(t, []string{"accepted", "accepted", "squeezed", "squeezed", "throttled", "squeezed", "accepted"}, fates)
	events := ending.Phases[1].Events
	assert.Equal(t, squeezeTo-squeezeFrom, events[1]-events[0])
}

func TestWhatHasNoRecordOrNoRealAnswerIsCounted(t *testing.T) {
	ignore := func(_, path string) string { return map[string]string{"/skipped": "skipped"}[path] }
	records, ending := watch(t, Options{Ignore: ignore}, func(w *watched) {
		for _, path := range []string{"/unknown", "/unknown", "/empty", "/skipped"} {
			w.order(path)
		}
		assert.EqualValues(w, 4, w.Requests())
	})
	assert.Len(t, records, 1)
	assert.Equal(t, []history.Gap{{Count: 2, What: "calls of /unknown"}}, ending.Gaps)
	assert.Equal(t, map[string]int64{"skipped": 1}, ending.Ignored)
	assert.Contains(t, ending.Notes[0], "empty (1)")
}

func TestWeightsAlignedWindowsAndConnectionsAreEnforced(t *testing.T) {
	profile, err := limits.Parse("acme.yaml", []byte(`
version: 1
venue: acme
calls:
  book: {route: GET /book, weight: {by: depth, default: 1, up_to: {20: 1, 200: 10}}}
  join: {ws: join, op: control}
rules:
  points: {limit: 11/10s, per: ip, cost: weight, model: fixed, aligned: true, match: {endpoints: [book]}}
  joins: {limit: 1/1h, per: connection, match: {endpoints: [join]}}
`))
	require.NoError(t, err)
	l := NewLimiter(profile, LimiterOptions{Origin: time.Unix(1_000_007, 0)})
	passes := func(at time.Duration, r limits.Request) bool { return l.Admit(at, "rest", &r)[0] == nil }
	book := func(depth string) limits.Request {
		return limits.Request{Op: limits.OpRead, Endpoint: "book", Params: "depth=" + depth}
	}
	assert.True(t, passes(0, book("200")))
	assert.False(t, passes(0, book("200")))
	assert.True(t, passes(0, book("5")))
	assert.False(t, passes(3*time.Second-1, book("5")))
	assert.True(t, passes(3*time.Second, book("200")), "a new cell begins at a multiple of 10 s")

	join := func(connection string) bool {
		return passes(0, limits.Request{Op: limits.OpControl, Endpoint: "join", Connection: connection})
	}
	assert.Equal(t, []bool{true, true, false}, []bool{join("1"), join("2"), join("1")})
}
