package watch

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/observe/relay"
	"github.com/ratebench/ratebench/internal/observe/sandbox"
	"github.com/ratebench/ratebench/internal/observe/sandbox/namespace"
	"github.com/ratebench/ratebench/internal/testkit/offline"
)

const (
	timeURL    = "https://www.okx.com/api/v5/public/time"
	balanceURL = "https://aws.okx.com/api/v5/account/balance"
)

// asks is a script that runs the test's client on the addresses.
func asks(addresses ...string) string { return os.Args[0] + " client " + strings.Join(addresses, " ") }

func watchOffline(t *testing.T, script string, o Options) watched {
	offline.Require(t)
	return watchScript(t, script, o, 0)
}

// outsideServer starts a server outside the sandbox, and counts its requests.
func outsideServer(t *testing.T) (*url.URL, *atomic.Int32) {
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		fmt.Fprint(w, `{"code":"0","msg":"outside","data":[]}`)
	}))
	t.Cleanup(server.Close)
	address, err := url.Parse(server.URL)
	require.NoError(t, err)
	return address, &requests
}

func TestTheVenuesOwnAddressesAreServedToAnyKey(t *testing.T) {
	for name, o := range map[string]Options{"sandbox": {Sandbox: true}, "proxy": {Proxy: true}} {
		t.Run(name, func(t *testing.T) {
			w := watchOffline(t, asks(
				timeURL, "https://ws.okx.com:8443/api/v5/public/time", "$RATEBENCH_REST_URL/api/v5/public/time",
				"real-key-a="+balanceURL, "real-key-b="+balanceURL, "real-key-a="+balanceURL, "https://other.test/",
			), o)

			assert.Equal(t, 6, strings.Count(w.output, `200 {"code":"0"`), w.output)
			assert.Equal(t, []string{"key-1", "key-2", "key-1"}, w.accounts(t)[3:])
			assert.Contains(t, w.Ending.Omits, severalKeys)
			assert.Regexp(t, `other hosts, and was refused: other\.test`, w.notes())
			files, err := filepath.Glob(filepath.Join(w.Dir, "*"))
			require.NoError(t, err)
			for _, file := range files {
				text, err := os.ReadFile(file)
				require.NoError(t, err)
				assert.NotRegexp(t, "real-(key|passphrase|sign)", string(text)+w.output, file)
			}
		})
	}
}

func TestTLSServesTheAddressesInTheEnvironment(t *testing.T) {
	script := "echo $RATEBENCH_WS_URL; " + asks("$RATEBENCH_REST_URL/api/v5/public/time", "real-key=$RATEBENCH_REST_URL/api/v5/account/balance")
	w := watchOffline(t, script, Options{TLS: true})
	assert.Regexp(t, `^wss://127.0.0.1:\d+/ws/v5/private\n200 .*\n401 `, w.output)
}

func TestAProgramThatDoesNotTrustTheAuthorityLeavesAGap(t *testing.T) {
	w := watchOffline(t, "SSL_CERT_FILE=/dev/null "+asks(timeURL), Options{Proxy: true})
	require.Len(t, w.Ending.Gaps, 1)
	assert.Equal(t, "connections to www.okx.com whose TLS handshake failed", w.Ending.Gaps[0].What)
	assert.NotContains(t, w.notes(), "never reached")
}

func TestTheProxyWarnsFirstAndSaysWhatItDidNotSee(t *testing.T) {
	w := watchOffline(t, asks(timeURL), Options{Proxy: true})
	assert.True(t, strings.HasPrefix(w.output, "warning: "+proxyWarning), w.output)
	assert.Equal(t, []string{noProxiedSocket}, w.Ending.Omits)
}

func TestTheProxyMayHaveSeenOnlySockets(t *testing.T) {
	var seen trafficSeen
	seen.observe(&history.Record{Via: "ws"})
	assert.Equal(t, []string{noProxiedREST}, seen.omissions(&Options{Proxy: true}))
	seen.observe(&history.Record{Via: "rest", Account: "key-1"})
	assert.Empty(t, seen.omissions(&Options{Proxy: true}))
}

func TestAnAddressOfTheVenueThatIsNotServedLeavesAGap(t *testing.T) {
	w := watchOffline(t, asks(timeURL, "https://unlisted.okx.com/", "http://okx.com:81/", "https://not-okx.test/"), Options{Sandbox: true})
	require.Len(t, w.Ending.Gaps, 1)
	assert.Regexp(t, `okx.com:81, unlisted.okx.com\)`, w.Ending.Gaps[0].What)
	assert.Contains(t, w.notes(), "was refused: not-okx.test.")
	assert.Empty(t, w.Ending.Omits)
}

func TestARefusedIPv6ConnectionIsListed(t *testing.T) {
	offline.Require(t)
	listener, err := net.Listen("tcp", "[::1]:0")
	if err != nil {
		t.Skip("there is no IPv6 here")
	}
	defer listener.Close()
	w := watchOffline(t, asks("http://"+listener.Addr().String()), Options{Sandbox: true})
	assert.Contains(t, w.notes(), "was refused: "+listener.Addr().String())
}

func TestAProgramCanAskAQuestionAtTheTerminal(t *testing.T) {
	offline.Require(t)
	t.Parallel()
	keyboard, err := os.OpenFile("/dev/ptmx", os.O_RDWR|syscall.O_NOCTTY, 0)
	require.NoError(t, err)
	defer keyboard.Close()
	require.NoError(t, unix.IoctlSetPointerInt(int(keyboard.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetInt(int(keyboard.Fd()), unix.TIOCGPTN)
	require.NoError(t, err)
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|syscall.O_NOCTTY, 0)
	require.NoError(t, err)
	defer terminal.Close()
	fmt.Fprintln(keyboard, "yes")

	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	cmd := exec.CommandContext(ctx, os.Args[0], "sandbox", t.TempDir(), "stty -echo; read answer; echo got $answer")
	cmd.Stdin, cmd.SysProcAttr = terminal, &syscall.SysProcAttr{Setsid: true, Setctty: true}
	output, err := cmd.Output()
	require.NoError(t, err)
	assert.Contains(t, string(output), "got yes")
	modes, err := unix.IoctlGetTermios(int(terminal.Fd()), unix.TCGETS)
	require.NoError(t, err)
	assert.NotZero(t, modes.Lflag&unix.ECHO)
}

func TestTheRelayDoesNotLeadToAnotherVenuesLiveHost(t *testing.T) {
	v, profile := okx(t)
	options := relay.Options{Hosts: relayHosts(&Options{Venue: v, Profile: profile}), URL: &url.URL{Host: "fapi.binance.com"}}
	assert.ErrorContains(t, options.Check("okx"), "no live relay")
}

func TestOnlyWhatIsAllowedCanBeReached(t *testing.T) {
	offline.Require(t)
	allowed, _ := outsideServer(t)
	other, otherRequests := outsideServer(t)
	address, bad := sandbox.ParseAddress("localhost:" + allowed.Port())
	require.Nil(t, bad)

	script := asks("http://"+address.String(), allowed.String(), other.String(), "dns:feed.test", "dns:www.okx.com")
	w := watchOffline(t, script, Options{Sandbox: true, Allow: []sandbox.Address{address}})
	assert.Equal(t, 2, strings.Count(w.output, "outside"), w.output)
	assert.Zero(t, otherRequests.Load())
	assert.Contains(t, w.notes(), "was refused: feed.test, localhost:"+other.Port()+". --allow")
	assert.Contains(t, w.notes(), "never reached the simulator")
}

func TestTheSandboxKeepsTheUserAndTheFolder(t *testing.T) {
	hostsBefore, _ := os.ReadFile("/etc/hosts")
	file := filepath.Join(t.TempDir(), "state")
	w := watchOffline(t, "id -u; id -g; pwd -P; grep CapAmb /proc/self/status; echo kept >"+file+"; echo $SSL_CERT_FILE; exit 3", Options{Sandbox: true})

	folder, err := syscall.Getwd()
	require.NoError(t, err)
	lines := strings.Split(strings.TrimSpace(w.output), "\n")
	assert.Equal(t, []string{fmt.Sprint(os.Getuid()), fmt.Sprint(os.Getgid()), folder, "CapAmb:\t0000000000000000"}, lines[:4])
	assert.FileExists(t, file)
	assert.NoDirExists(t, filepath.Dir(lines[4]))
	assert.Equal(t, "exit status 3", w.Ending.ClientError)
	hostsAfter, _ := os.ReadFile("/etc/hosts")
	assert.Equal(t, hostsBefore, hostsAfter)
}

func TestEveryProcessInTheSandboxIsAskedToStopAndThenKilled(t *testing.T) {
	offline.Require(t)
	const script = `setsid sh -c 'trap "echo tidied" TERM; echo ready; while :; do sleep 0.1; done' & wait`
	w := watchScript(t, script, Options{Sandbox: true, Grace: time.Second}, 1)
	assert.Contains(t, w.output, "tidied")
	assert.Contains(t, w.notes(), "was killed")
	assert.Empty(t, w.Ending.ClientError)
}

func TestNothingOutlivesARatebenchThatIsKilled(t *testing.T) {
	offline.Require(t)
	t.Parallel()
	reader, writer, err := os.Pipe()
	require.NoError(t, err)
	defer reader.Close()
	temporary := t.TempDir()
	cmd := exec.Command(os.Args[0], "sandbox", t.TempDir(), "trap '' TERM HUP; setsid sleep 60 & echo ready; wait")
	cmd.Stdout, cmd.Env = writer, append(os.Environ(), "TMPDIR="+temporary)
	require.NoError(t, cmd.Start())
	writer.Close()

	require.NoError(t, reader.SetReadDeadline(time.Now().Add(30*time.Second)))
	first, _ := bufio.NewReader(reader).ReadString('\n')
	require.NoError(t, cmd.Process.Kill())
	assert.Error(t, cmd.Wait())
	assert.Equal(t, "ready\n", first)
	_, err = io.ReadAll(reader)
	assert.NoError(t, err, "a process still has the output open")
	left, _ := os.ReadDir(temporary)
	assert.Empty(t, left)
}

func TestAForbiddenSandboxStartsNothing(t *testing.T) {
	offline.Require(t)
	t.Parallel()
	// The limit belongs to the new user namespace, in which this user is root.
	const script = `echo 0 >/proc/sys/user/max_user_namespaces && exec "$0" sandbox "$1" "echo the program ran"`
	dir := filepath.Join(t.TempDir(), "run")
	cmd := exec.Command("sh", "-c", script, os.Args[0], dir)
	cmd.SysProcAttr = namespace.Attributes(0)
	cmd.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}}
	output, err := cmd.CombinedOutput()
	if strings.Contains(string(output), "Read-only") {
		t.Skip("the limit cannot be set here")
	}
	require.NoError(t, err, "%s", output)
	assert.Contains(t, string(output), "sysctl user.max_user_namespaces")
	assert.NotContains(t, string(output), "the program ran")
	assert.NoDirExists(t, dir)
}

func TestAnUnknownCallIsAGapUnlessItIsIgnored(t *testing.T) {
	script := asks("https://www.okx.com/new", "https://www.okx.com/mine", timeURL)
	w := watchOffline(t, script, Options{Sandbox: true, Ignore: []string{"GET /mine", "time"}})
	assert.NotContains(t, w.notes(), "never reached")
	assert.Equal(t, map[string]int64{"GET /mine": 1, "time": 1}, w.Ending.Ignored)
	require.Len(t, w.Ending.Gaps, 1)
	assert.Contains(t, w.Ending.Gaps[0].What, "GET /new")
}

func TestARelayedProgramKeepsItsKeysAndIsRecorded(t *testing.T) {
	offline.Require(t)
	exchange, requests := outsideServer(t)
	script := "echo ${OKX_ACCESS_KEY:-not simulated}; " + asks("real-key="+balanceURL, timeURL, "https://ws.okx.com:8443/")
	w := watchOffline(t, script, Options{Sandbox: true, Demo: &Demo{URL: exchange}})

	assert.Contains(t, w.output, "not simulated")
	assert.Contains(t, w.output, "ratebench does not cancel them")
	assert.Equal(t, history.KindRelayed, w.Header.Kind)
	assert.EqualValues(t, 2, requests.Load())
	assert.Equal(t, []string{"key-1", ""}, w.accounts(t))
	assert.Empty(t, w.Ending.Omits)
	assert.Contains(t, w.Ending.Gaps[0].What, "live host ws.okx.com")
}

func TestTheVenueCannotBeAllowed(t *testing.T) {
	offline.Require(t)
	v, profile := okx(t)
	allow := []sandbox.Address{{Host: "www.okx.com", Port: 443}}
	err := run(Options{Command: []string{"true"}, Venue: v, Profile: profile, Sandbox: true, Allow: allow, Dir: t.TempDir()}, nil)
	assert.ErrorContains(t, err, "would let the program reach the exchange")
}

func TestTheUsersOwnProxyIsKeptFromTheSandbox(t *testing.T) {
	offline.Require(t)
	t.Setenv("https_proxy", "http://proxy.test:3128")
	v, profile := okx(t)
	network, err := openNetwork(&Options{Venue: v, Profile: profile, Sandbox: true, Output: io.Discard}, "sh")
	require.NoError(t, err)
	defer network.close()
	assert.NotContains(t, parseEnvironment(network.environment()), "https_proxy")
}
