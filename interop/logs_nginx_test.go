//go:build interop

package interop

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const loggingConfig = `daemon off;
master_process off;
pid nginx.pid;
error_log error.log crit;
events {}
http {
  client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
  log_format text '$remote_addr [$time_local] "$request" $status $msec "$http_ok_access_key" "$request_body"';
  log_format json escape=json
    '{"time":"$time_iso8601","msec":$msec,"request_time":$request_time,"request":"$request","status":$status,"request_body":"$request_body"}';
  access_log combined.log combined;
  access_log text.log text;
  access_log json.log json;
  server {
    listen %[1]s;
    location / { proxy_pass http://%[2]s; }
  }
}
`

func TestNginxsLogsGetTheSimulatorsVerdict(t *testing.T) {
	for orders, code := range loads {
		t.Run(strconv.Itoa(orders), func(t *testing.T) {
			dir := t.TempDir()
			want := recordedRun(t, code, func(sim *simProcess) {
				address := startNginx(t, dir, loggingConfig, sim.URL)
				r := execute(t, []string{"RATEBENCH_REST_URL=" + address}, slogClient(), strconv.Itoa(orders), "json")
				require.Zero(t, r.code, r.stderr)
			})
			require.Eventually(t, func() bool { // nginx logs a request after it has answered
				text, err := os.ReadFile(filepath.Join(dir, "json.log"))
				return err == nil && strings.Count(string(text), "\n") == orders
			}, 20*time.Second, 20*time.Millisecond)

			checkLog(t, want, code, filepath.Join(dir, "text.log"))
			checkLog(t, want, code, filepath.Join(dir, "json.log"))
			// The default format has whole seconds and no bodies.
			checkLog(t, want, code, filepath.Join(dir, "combined.log"), "--set", "instrument=BTC-USDT-SWAP")
		})
	}
}
