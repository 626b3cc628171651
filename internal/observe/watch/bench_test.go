//go:build unix

package watch

import (
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/load/dial"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/testkit/offline"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
)

// BenchmarkRoundTrip gives the median time of a small read on a warm connection, for each way in which a program
// can reach the simulator. What the sandbox, the proxy and the relay add is their difference from tls.
//
//	go test ./internal/observe/watch -run '^$' -bench RoundTrip -benchtime 20000x
func BenchmarkRoundTrip(b *testing.B) {
	offline.Require(b)
	unlimited, err := limits.Load("none")
	require.NoError(b, err)
	v := registry.ForProfile(unlimited)
	exchange, err := v.Simulate(simulator.Options{Profile: unlimited, TLS: true})
	require.NoError(b, err)
	defer exchange.Close()
	demo := &Demo{Dialer: dial.Dialer{Roots: exchange.CertPool}}
	demo.URL, err = url.Parse(exchange.URL)
	require.NoError(b, err)

	for _, way := range []struct {
		name, origin string
		options      Options
	}{
		{"plain", "$RATEBENCH_REST_URL", Options{}},
		{"tls", "$RATEBENCH_REST_URL", Options{TLS: true}},
		{"proxy", "https://www.okx.com", Options{Proxy: true}},
		{"sandbox", "https://www.okx.com", Options{Sandbox: true}},
		{"sandbox+relay", "https://www.okx.com", Options{Sandbox: true, Demo: demo}},
	} {
		b.Run(way.name, func(b *testing.B) {
			var output strings.Builder
			o := way.options
			o.Command = []string{"sh", "-c", fmt.Sprintf("%s time %d %s/api/v5/public/time", os.Args[0], b.N, way.origin)}
			o.Venue, o.Profile, o.Dir, o.Output = v, unlimited, b.TempDir(), &output
			require.NoError(b, run(o, nil))
			reportMedian(b, output.String())
		})
	}
	b.Run("mitmproxy", func(b *testing.B) { throughMitmproxy(b, exchange.URL) })
}

func reportMedian(b *testing.B, output string) {
	match := regexp.MustCompile(`median (\d+)`).FindStringSubmatch(output)
	require.NotNil(b, match, output)
	median, _ := strconv.ParseFloat(match[1], 64) // it is digits
	b.ReportMetric(median, "ns/op")
}

// throughMitmproxy does the relay's job with a peer: TLS on both legs, and every exchange saved.
func throughMitmproxy(b *testing.B, upstream string) {
	if _, err := exec.LookPath("mitmdump"); err != nil {
		b.Skip("mitmproxy is not installed")
	}
	free, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(b, err)
	address := free.Addr().(*net.TCPAddr)
	free.Close()
	dir := b.TempDir()
	proxy := exec.Command("mitmdump", "--quiet", "--mode", "reverse:"+upstream, "--ssl-insecure", "--no-http2",
		"--listen-host", "127.0.0.1", "--listen-port", strconv.Itoa(address.Port), "--set", "confdir="+dir, "-w", dir+"/flows")
	require.NoError(b, proxy.Start())
	defer func() { _, _ = proxy.Process.Kill(), proxy.Wait() }()
	require.Eventually(b, func() bool {
		conn, err := net.Dial("tcp", address.String())
		return err == nil && conn.Close() == nil
	}, time.Minute, 100*time.Millisecond)

	client := exec.Command(os.Args[0], "time", strconv.Itoa(b.N), fmt.Sprintf("https://localhost:%d/api/v5/public/time", address.Port))
	client.Env = append(os.Environ(), "SSL_CERT_FILE="+dir+"/mitmproxy-ca-cert.pem")
	output, err := client.CombinedOutput()
	require.NoError(b, err, "%s", output)
	reportMedian(b, string(output))
}

// timeRoundTrips is the benchmark's program. It prints the median in nanoseconds.
func timeRoundTrips(count, address string) {
	n, _ := strconv.Atoi(count) // the benchmark wrote it
	times := make([]time.Duration, n)
	for i := range times {
		start := time.Now()
		answer, err := ask(address)
		times[i] = time.Since(start)
		if !strings.HasPrefix(answer, "200") {
			fmt.Println(answer, err)
			return
		}
	}
	slices.Sort(times)
	fmt.Println("median", times[n/2].Nanoseconds())
}
