//go:build interop

package interop

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/limits"
)

const limitingConfig = `daemon off;
master_process off;
pid nginx.pid;
error_log error.log crit;
events { worker_connections 2048; }
http {
  access_log off;
  client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
  map $uri $limited { default ""; ~^%[3]s 1; }
  limit_req_zone $limited zone=orders:1m rate=%[4]dr/s;
  limit_req_status 429;
  upstream venue { server %[2]s; keepalive 64; }
  server {
    listen %[1]s;
    location / {
      limit_req zone=orders burst=%[5]d nodelay;
      proxy_http_version 1.1;
      proxy_set_header Connection "";
      proxy_pass http://venue;
    }
  }
}
`

// limitWithNginx puts limit_req on the paths that match a pattern, in front of upstream, and returns nginx's address.
func limitWithNginx(t *testing.T, upstream, paths string, rate, burst int) string {
	return startNginx(t, t.TempDir(), limitingConfig, upstream, paths, rate, burst)
}

// startNginx runs nginx in dir. The configuration is a format for its own address, that of upstream, and the values.
func startNginx(t *testing.T, dir, format, upstream string, values ...any) string {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	address := free.Addr().String()
	require.NoError(t, free.Close())
	config := fmt.Sprintf(format, append([]any{address, strings.TrimPrefix(upstream, "http://")}, values...)...)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "nginx.conf"), []byte(config), 0o644))

	program, err := exec.LookPath("nginx")
	if err != nil {
		program = "/usr/sbin/nginx" // Debian leaves it off a user's PATH
	}
	cmd := exec.Command(program, "-p", dir, "-c", "nginx.conf", "-e", "error.log")
	cmd.Stderr = t.Output()
	require.NoError(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Kill() // it may have ended, which the test has then noticed
		_ = cmd.Wait()
	})
	require.Eventually(t, func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	}, 20*time.Second, 20*time.Millisecond, "nginx did not start")
	return "http://" + address
}

// nginx admits burst requests beyond the first, so it is a token bucket of depth burst+1.
func TestProbeMeasuresNginx(t *testing.T) {
	for name, c := range map[string]struct {
		paths       string
		rate, burst int
	}{
		"orders alone": {"/api/v5/trade/order$", 25, 39},
		"every call":   {"/", 20, 14}, // the preflight and the prices draw on it too
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			url := limitWithNginx(t, startSim(t, "--sim-limits", "none").URL, c.paths, c.rate, c.burst)
			dir := filepath.Join(t.TempDir(), "run")
			r := ratebench(t, "probe", "--url", url, "--out", dir, "--format", "json")
			require.Zero(t, r.code, r.stderr+r.stdout)
			var result analyze.Result
			require.NoError(t, json.Unmarshal([]byte(r.stdout), &result))
			p := result.Probe[0]
			t.Log(p.Summary, result.Totals, result.Run.DurationMS)
			assert.Equal(t, limits.TokenBucket, p.Model)
			assert.Equal(t, c.burst+1, p.Limit)
			assert.InEpsilon(t, 1000*float64(c.burst+1)/float64(c.rate), p.WindowMS, 0.02)
			assert.Equal(t, "http-429", result.Codes[0].Code)

			measured, err := limits.Load(filepath.Join(dir, "measured.yaml"))
			require.NoError(t, err)
			assert.Equal(t, c.burst+1, measured.Rule("order").Limit)
		})
	}
}
