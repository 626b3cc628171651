package runner_test

import (
	"bytes"
	"context"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/testkit/memnet"
)

// gateway stands between a runner and the simulator, for replies that the simulator has no fault for.
type gateway struct {
	*rig
	lock      sync.Mutex
	intercept interceptor
	bodies    map[string][]string // by the last part of the path
}

// interceptor may change a request. It returns a reply to give in the simulator's place, or "" to pass the request on.
// call is the last part of the path.
type interceptor func(r *http.Request, call, body string) (reply string)

// newGateway is a demo exchange behind a gateway.
func newGateway(t *testing.T, faults ...string) *gateway {
	g := &gateway{rig: newRig(t, distant, faults...), bodies: map[string][]string{}}
	target, err := url.Parse(g.sim.URL)
	require.NoError(t, err)
	transport := &http.Transport{DialContext: g.options.Dialer.TCP, MaxIdleConnsPerHost: 64}
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.Transport, proxy.ErrorLog = transport, log.New(io.Discard, "", 0)

	server := &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // a short one fails at the simulator
		r.Body = io.NopCloser(bytes.NewReader(body))
		if reply := g.see(r, string(body)); reply != "" {
			_, _ = io.WriteString(w, reply)
			return
		}
		proxy.ServeHTTP(w, r)
	})}
	network := memnet.Listen()
	go func() { _ = server.Serve(network) }()
	t.Cleanup(func() {
		server.Close()
		transport.CloseIdleConnections()
	})
	g.options.Target = runner.TargetDemo
	g.options.Dialer.TCP = func(ctx context.Context, _, _ string) (net.Conn, error) { return network.DialContext(ctx, "", "") }
	return g
}

func (g *gateway) see(r *http.Request, body string) (reply string) {
	g.lock.Lock()
	defer g.lock.Unlock()
	call := r.URL.Path[strings.LastIndex(r.URL.Path, "/")+1:]
	g.bodies[call] = append(g.bodies[call], body)
	if g.intercept == nil {
		return ""
	}
	return g.intercept(r, call, body)
}

func (g *gateway) set(intercept interceptor) {
	g.lock.Lock()
	defer g.lock.Unlock()
	g.intercept = intercept
}

// refuse answers every call whose name starts with one of the prefixes with a code.
func (g *gateway) refuse(code string, prefixes ...string) {
	g.set(func(_ *http.Request, call, _ string) string {
		for _, prefix := range prefixes {
			if strings.HasPrefix(call, prefix) {
				return refusal(code, "Refused by the test")
			}
		}
		return ""
	})
}

// reply answers each of some calls with one row of data.
func (g *gateway) reply(rows map[string]string) {
	g.set(func(_ *http.Request, call, _ string) string {
		if rows[call] == "" {
			return ""
		}
		return `{"code":"0","data":[` + rows[call] + `]}`
	})
}

// timerDisarmed says whether the last cancel-all-after switched the timer off.
func (g *gateway) timerDisarmed() bool {
	g.lock.Lock()
	defer g.lock.Unlock()
	calls := g.bodies["cancel-all-after"]
	require.NotEmpty(g, calls)
	return gjson.Get(calls[len(calls)-1], "timeOut").Str == "0"
}

func refusal(code, message string) string {
	return `{"code":"` + code + `","msg":"` + message + `","data":[]}`
}
