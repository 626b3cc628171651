//go:build interop

package interop

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/testkit/offline"
)

// python is Debian's, for which CI installs aiohttp and certifi.
const python = "/usr/bin/python3"

// botTally is what a bot counted itself. The lists hold when it sent each order, in Unix milliseconds.
type botTally struct {
	Order, Amend, Cancel        []float64
	Errors, Books, OrderUpdates int
}

var tallyLine = regexp.MustCompile(`(?m)^tally (.*)$`)

func (v *verified) tally(t *testing.T) botTally {
	match := tallyLine.FindStringSubmatch(v.stderr)
	require.NotNil(t, match, "the bot did not finish:\n%s", v.stderr)
	var tally botTally
	require.NoError(t, json.Unmarshal([]byte(match[1]), &tally))
	return tally
}

// peak returns the most of the times that fall within any span of that many milliseconds.
func peak(times []float64, span float64) int {
	most, first := 0, 0
	for last := range times {
		for times[last]-times[first] >= span {
			first++
		}
		most = max(most, last-first+1)
	}
	return most
}

// assertCounted holds a bucket against the bot's own times, which are earlier than the arrivals by an unknown delay.
func assertCounted(t *testing.T, times []float64, bucket analyze.Bucket) {
	const delay = 1000
	assert.EqualValues(t, len(times), bucket.Offered, bucket.Rule)
	assert.GreaterOrEqual(t, bucket.Peak, peak(times, bucket.WindowMS-delay), bucket.Rule)
	assert.LessOrEqual(t, bucket.Peak, peak(times, bucket.WindowMS+delay), bucket.Rule)
}

func (v *verified) assertNoSecret(t *testing.T) {
	files, err := filepath.Glob(filepath.Join(v.dir, "*"))
	require.NoError(t, err)
	for _, file := range files {
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		assert.False(t, regexp.MustCompile("real-(key|secret|passphrase)").Match(text), file)
	}
}

func TestACCXTBotQuotesInTheSandbox(t *testing.T) {
	v := verify(t, nil, "--sandbox", "--min-usage", "5%", "--", "node", "testdata/bots/ccxt.js", "40")
	tally := v.tally(t)

	assert.Zero(t, tally.Errors, v.stderr)
	assert.Len(t, tally.Order, 80)
	assert.Positive(t, tally.Books)
	assert.Positive(t, tally.OrderUpdates)
	assertCounted(t, tally.Order, v.bucket(t, "order"))
	assertCounted(t, tally.Amend, v.bucket(t, "amend"))
	assertCounted(t, tally.Cancel, v.bucket(t, "cancel"))
	assert.Equal(t, analyze.Pass, v.report.Verdict, v.report.Reason)
	v.assertNoSecret(t)
}

func TestAPythonBotQuotesInTheSandbox(t *testing.T) {
	// Rounds are at least half a second apart, so 10 quotes in each keep to 60 in 2 s.
	sound := verify(t, nil, "--sandbox", "--min-usage", "10%", "--", python, "testdata/bots/quoter.py", "8", "10")
	tally := sound.tally(t)
	assert.Zero(t, tally.Errors, sound.stderr)
	assertCounted(t, tally.Order, sound.bucket(t, "order"))
	assertCounted(t, tally.Cancel, sound.bucket(t, "cancel"))
	assert.Equal(t, analyze.Pass, sound.report.Verdict, sound.report.Reason)
	sound.assertNoSecret(t)

	flawed := verify(t, nil, "--sandbox", "--", python, "testdata/bots/quoter.py", "4", "70")
	tally = flawed.tally(t)
	assert.EqualValues(t, len(tally.Order), flawed.bucket(t, "order").Offered)
	assert.EqualValues(t, tally.Errors, flawed.report.Totals.Throttled)
	assert.Equal(t, analyze.Fail, flawed.report.Verdict, flawed.report.Reason)
}

func TestABanexgBotQuotesInTheSandbox(t *testing.T) {
	bot := filepath.Join(os.Getenv(builtVar), "go-banexg")
	// banexg sends a request every 20 ms, so each of the three calls keeps to 60 in 2 s.
	v := verify(t, []string{"XDG_CACHE_HOME=" + t.TempDir()}, "--sandbox", "--min-usage", "5%", "--", bot, "80")
	tally := v.tally(t)

	assert.Zero(t, tally.Errors, v.stderr)
	assert.Len(t, tally.Order, 80)
	assert.Positive(t, tally.Books)
	assert.Positive(t, tally.OrderUpdates)
	assertCounted(t, tally.Order, v.bucket(t, "order"))
	assertCounted(t, tally.Amend, v.bucket(t, "amend"))
	assertCounted(t, tally.Cancel, v.bucket(t, "cancel"))
	assert.Equal(t, analyze.Pass, v.report.Verdict, v.report.Reason)
	v.assertNoSecret(t)
}

func TestAGoBotQuotesInTheSandboxAndThroughTheProxy(t *testing.T) {
	quoter := filepath.Join(os.Getenv(builtVar), "go-quoter")
	for _, flag := range []string{"--sandbox", "--proxy"} {
		// Rounds are at least half a second apart, so 60 quotes in each keep to 300 in 2 s.
		sound := verify(t, nil, flag, "--min-usage", "15%", "--", quoter, "6", "60")
		tally := sound.tally(t)
		assert.Zero(t, tally.Errors, sound.stderr)
		assertCounted(t, tally.Order, sound.bucket(t, "order-batch"))
		assertCounted(t, tally.Cancel, sound.bucket(t, "cancel-batch"))
		assert.Equal(t, analyze.Pass, sound.report.Verdict, sound.report.Reason)
		assert.NotContains(t, sound.report.Reason, "not covered")
		sound.assertNoSecret(t)
	}

	flawed := verify(t, nil, "--sandbox", "--", quoter, "2", "400")
	tally := flawed.tally(t)
	assert.EqualValues(t, len(tally.Order), flawed.bucket(t, "order-batch").Offered)
	assert.EqualValues(t, tally.Errors, flawed.report.Totals.Throttled)
	assert.Equal(t, analyze.Fail, flawed.report.Verdict, flawed.report.Reason)
}

func TestAPassUnderTheProxySaysThatNoSocketWasSeen(t *testing.T) {
	v := verify(t, nil, "--proxy", "--min-usage", "10%", "--", "curl", "-sS", "https://www.okx.com"+timePath+"?n=[1-9]")
	assert.Equal(t, analyze.Pass, v.report.Verdict, v.report.Reason)
	assert.Contains(t, v.report.Reason, "WebSocket came through the proxy")
}

// certifiAsOnPyPI makes a virtual environment whose certifi has a bundle of its own, which Debian's has not. It returns its python.
func certifiAsOnPyPI(t *testing.T) string {
	venv := t.TempDir()
	r := execute(t, nil, python, "-m", "venv", "--without-pip", venv)
	require.Zero(t, r.code, r.stderr)
	packages, err := filepath.Glob(filepath.Join(venv, "lib/python3*/site-packages"))
	require.NoError(t, err)
	bundle, err := os.ReadFile("/etc/ssl/certs/ca-certificates.crt")
	require.NoError(t, err)
	require.NoError(t, os.CopyFS(filepath.Join(packages[0], "certifi"), fstest.MapFS{
		"__init__.py": {Data: []byte("from .core import where\n")},
		"core.py":     {Data: []byte("def where():\n    return __file__.replace('core.py', 'cacert.pem')\n")},
		"cacert.pem":  {Data: bundle},
	}))
	return filepath.Join(venv, "bin/python")
}

const (
	timePath    = "/api/v5/public/time"
	pythonFetch = `'import certifi, ssl, sys, urllib.request as u
print(u.urlopen(sys.argv[1], context=ssl.create_default_context(cafile=certifi.where())).read())'`
	nodeFetch = `'fetch(process.argv[1]).then((reply) => reply.text()).then(console.log)'`
)

func TestEachRuntimeTrustsTheAuthority(t *testing.T) {
	ownCertifi := certifiAsOnPyPI(t)
	everywhere := []string{
		"curl -sS", "java testdata/bots/Fetch.java", python + " -c " + pythonFetch, ownCertifi + " -c " + pythonFetch,
	}
	for flag, c := range map[string]struct {
		origin  string
		clients []string
	}{
		"--sandbox": {"https://www.okx.com", []string{"node -e " + nodeFetch, "env -i /usr/bin/curl -sS", ownCertifi + " -I -c " + pythonFetch}},
		"--tls":     {"$RATEBENCH_REST_URL", []string{"node -e " + nodeFetch}},
		"--proxy":   {"https://www.okx.com", nil}, // Node obeys HTTPS_PROXY only from version 24
	} {
		t.Run(flag, func(t *testing.T) {
			script, clients := "set -ex\n", append(c.clients, everywhere...)
			for _, client := range clients {
				script += client + " " + c.origin + timePath + "\n"
			}
			activated := "PATH=" + os.Getenv("PATH") + ":" + filepath.Dir(ownCertifi)
			v := verify(t, []string{activated}, flag, "--", "sh", "-c", script)
			assert.Equal(t, len(clients), strings.Count(v.stderr, `{"code":"0"`), v.stderr)
		})
	}
}

func TestTheEnvFileOfSimLeadsAClientToIt(t *testing.T) {
	offline.Require(t)
	s := startSim(t, "--proxy")
	text, err := os.ReadFile(s.EnvFile)
	require.NoError(t, err)
	env := strings.Split(strings.TrimSpace(string(text)), "\n")

	r := execute(t, env, "curl", "-sS", "https://www.okx.com"+timePath)
	assert.Contains(t, r.stdout, `{"code":"0"`, r.stderr)
	r = execute(t, env, "curl", "-sS", "https://other.test/")
	assert.Contains(t, r.stderr, "403")

	// This is what a container's mapping of host names does.
	_, address, _ := strings.Cut(s.URL, "://")
	r = execute(t, nil, "curl", "-sS", "--cacert", s.Certificate, "--connect-to", "::"+address, "https://ws.okx.com:8443"+timePath)
	assert.Contains(t, r.stdout, `{"code":"0"`, r.stderr)
	assert.Contains(t, s.stop(), "other.test:443")
}
