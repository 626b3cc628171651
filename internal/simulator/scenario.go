package simulator

import (
	"cmp"
	"math/rand/v2"
	"time"

	"github.com/gobwas/ws"

	"github.com/ratebench/ratebench/history"
)

// Scenario is what a watched program meets once it has settled.
type Scenario string

// The scenarios. The zero value is Calm.
const (
	Calm      Scenario = "calm"
	Volatile  Scenario = "volatile"  // prices jump
	Reconnect Scenario = "reconnect" // every WebSocket is dropped at once
	Squeeze   Scenario = "squeeze"   // prices jump, and for some seconds every request is throttled
	Stress    Scenario = "stress"    // each in turn, and then it ends
)

// Scenarios lists them, the default first.
var Scenarios = []Scenario{Calm, Volatile, Reconnect, Squeeze, Stress}

// A program has settled when it has gone so long without a kind of call that it had not made before.
const (
	settledIfTrading = 2 * time.Second
	settledIfReading = 5 * time.Second
	settledAnyway    = 30 * time.Second // after its first request
	settlingCheck    = 250 * time.Millisecond
)

// The timing of a round of drops or of a squeeze. Each round starts up to maxDelay late, by the seed.
const (
	maxDelay = 500 * time.Millisecond

	dropAt, noticeAt, closeAt = time.Second, 9 * time.Second, 12 * time.Second
	reconnectRound            = 20 * time.Second

	squeezeFrom, squeezeTo = 3 * time.Second, 8 * time.Second
	squeezeRound           = 15 * time.Second

	// maxRounds bounds the record of a scenario that repeats. It lasts for more than a day.
	maxRounds = 5000
)

// Under Stress the program is left calm for a little longer, and then meets each scenario.
const (
	stressCalm, stressVolatile = 2 * time.Second, 14 * time.Second
	// One squeeze is too few: a program that happens to stall in it would seem to have backed off.
	stressSqueezes = 2
)

// scenario plays Options.Scenario. It needs the Server's lock.
type scenario struct {
	server *Server
	name   Scenario
	chance *rand.Rand
	ended  chan struct{}

	// These tell when the program has settled.
	seen               map[string]bool
	firstCall, lastNew time.Duration
	trading, settled   bool

	phases    []history.Phase // the last is under way, unless finished
	finished  bool
	squeezing bool
}

func newScenario(s *Server) *scenario {
	sc := &scenario{
		server: s, name: cmp.Or(s.options.Scenario, Calm), chance: random(s.options.Seed, streamScenario),
		ended: make(chan struct{}), seen: map[string]bool{},
	}
	if sc.name == Calm {
		sc.settled = true // there is nothing to wait for
	} else {
		sc.phases = []history.Phase{{Name: string(Calm)}}
	}
	return sc
}

// observe is shown every call.
func (sc *scenario) observe(c *Call, now time.Duration) {
	if sc.settled || c.Request.Op == "" {
		return
	}
	if len(sc.seen) == 0 {
		sc.firstCall = now
		sc.after(settlingCheck, sc.beginIfSettled)
	}
	sc.trading = sc.trading || c.Request.Op.CarriesOrders()
	if !sc.seen[c.Name] {
		sc.seen[c.Name], sc.lastNew = true, now
	}
}

func (sc *scenario) beginIfSettled() {
	now, wait := sc.server.elapsed(), settledIfReading
	if sc.trading {
		wait = settledIfTrading
	}
	if now-sc.lastNew < wait && now-sc.firstCall < settledAnyway {
		sc.after(settlingCheck, sc.beginIfSettled)
		return
	}
	sc.settled = true
	switch sc.name {
	case Volatile:
		sc.enter(Volatile)
	case Reconnect:
		sc.enter(Reconnect)
		sc.repeat(maxRounds, reconnectRound, sc.dropSockets)
	case Squeeze:
		sc.enter(Squeeze)
		sc.repeat(maxRounds, squeezeRound, sc.squeeze)
	case Stress:
		sc.stress()
	}
}

func (sc *scenario) stress() {
	at := stressCalm
	sc.after(at, func() { sc.enter(Volatile) })
	at += stressVolatile
	sc.after(at, func() {
		sc.enter(Reconnect)
		sc.dropSockets()
	})
	at += reconnectRound
	sc.after(at, func() {
		sc.enter(Squeeze)
		sc.repeat(stressSqueezes, squeezeRound, sc.squeeze)
	})
	sc.after(at+stressSqueezes*squeezeRound, sc.finish)
}

func (sc *scenario) after(d time.Duration, f func()) { sc.server.host.After(d, f) }

func (sc *scenario) repeat(rounds int, every time.Duration, round func()) {
	round()
	if rounds > 1 {
		sc.after(every, func() { sc.repeat(rounds-1, every, round) })
	}
}

func (sc *scenario) current() *history.Phase { return &sc.phases[len(sc.phases)-1] }

// enter starts a phase. Prices jump during a squeeze too, or a bot that follows them would send nothing to refuse.
func (sc *scenario) enter(name Scenario) {
	host, now := sc.server.host, sc.server.elapsed()
	sc.current().To = now
	sc.phases = append(sc.phases, history.Phase{Name: string(name), From: now})
	host.Market.SetVolatile(host.Clock(now), name == Volatile || name == Squeeze)
	host.FollowMarket()
}

func (sc *scenario) finish() {
	host, now := sc.server.host, sc.server.elapsed()
	sc.current().To, sc.finished = now, true
	host.Market.SetVolatile(host.Clock(now), false)
	close(sc.ended)
}

func (sc *scenario) markEvent() {
	phase := sc.current()
	phase.Events = append(phase.Events, sc.server.elapsed())
}

func (sc *scenario) delay() time.Duration { return time.Duration(sc.chance.Int64N(int64(maxDelay))) }

// dropSockets cuts every WebSocket without a word. Later it gives notice, and closes those that got it.
func (sc *scenario) dropSockets() {
	delay := sc.delay()
	sc.after(delay+dropAt, func() {
		sc.markEvent()
		for socket := range sc.server.sockets {
			socket.conn.raw.Close()
		}
	})
	sc.after(delay+noticeAt, func() {
		sc.server.upgradeSockets(closeAt - noticeAt)
		sc.after(closeAt-noticeAt, sc.markEvent)
	})
}

// upgradeSockets gives every WebSocket the venue's notice of an upgrade, and closes them after it.
func (s *Server) upgradeSockets(notice time.Duration) {
	for socket := range s.sockets {
		s.dialect.Notify(socket, Upgrading)
		s.host.After(notice, func() { socket.Close(int(ws.StatusGoingAway), "") })
	}
}

func (sc *scenario) squeeze() {
	set := func(squeezing bool) func() {
		return func() {
			sc.squeezing = squeezing
			sc.markEvent()
		}
	}
	delay := sc.delay()
	sc.after(delay+squeezeFrom, set(true))
	sc.after(delay+squeezeTo, set(false))
}

func (sc *scenario) countPushes(n int) {
	if len(sc.phases) > 0 && !sc.finished {
		sc.current().Pushes += int64(n)
	}
}

// addTo records the phases of a run that has ended.
func (sc *scenario) addTo(ending *history.Ending) {
	if len(sc.phases) == 0 {
		return
	}
	if !sc.finished {
		sc.current().To = ending.Elapsed
		sc.current().CutShort = sc.name == Stress
	}
	ending.Phases = append(ending.Phases, sc.phases...)
	if len(sc.phases) == 1 {
		ending.Notes = append(ending.Notes, "The program ended before the scenario "+string(sc.name)+" began.")
	}
}
