//go:build interop

package interop

import (
	"bufio"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/testkit/historytest"
	"github.com/ratebench/ratebench/reports"
)

// browser is one tab of a headless Chromium, driven over the DevTools protocol on a pair of pipes.
type browser struct {
	commands *os.File
	replies  *bufio.Reader
	session  string
	calls    int64

	loaded             bool
	requests, problems []string
}

func startBrowser(t *testing.T) *browser {
	t.Helper()
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND", "--remote-debugging-pipe", "--user-data-dir=" + t.TempDir(),
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium does not start as root with one
	}
	theirCommands, commands, err := os.Pipe()
	require.NoError(t, err)
	replies, theirReplies, err := os.Pipe()
	require.NoError(t, err)
	require.NoError(t, replies.SetReadDeadline(time.Now().Add(patience)))
	cmd := exec.Command("chromium", args...)
	// Waiting for its standard error to close waits for its children too, which write to the profile.
	cmd.ExtraFiles, cmd.Stderr, cmd.WaitDelay = []*os.File{theirCommands, theirReplies}, io.Discard, 10*time.Second
	require.NoError(t, cmd.Start())
	theirCommands.Close()
	theirReplies.Close()
	t.Cleanup(func() {
		commands.Close() // which tells it to exit
		defer time.AfterFunc(20*time.Second, func() { _ = cmd.Process.Kill() }).Stop()
		_ = cmd.Wait() // how it ends says nothing of the page
		replies.Close()
	})

	b := &browser{commands: commands, replies: bufio.NewReader(replies)}
	tab := b.call(t, "Target.createTarget", params{"url": "about:blank"}).Get("targetId").Str
	b.session = b.call(t, "Target.attachToTarget", params{"targetId": tab, "flatten": true}).Get("sessionId").Str
	for _, domain := range []string{"Page", "Runtime", "Log", "Network"} {
		b.call(t, domain+".enable", params{})
	}
	return b
}

type params map[string]any

func (b *browser) call(t *testing.T, method string, p params) gjson.Result {
	t.Helper()
	b.calls++
	command := params{"id": b.calls, "method": method, "params": p}
	if b.session != "" {
		command["sessionId"] = b.session
	}
	data, err := json.Marshal(command)
	require.NoError(t, err)
	_, err = b.commands.Write(append(data, 0))
	require.NoError(t, err)
	for {
		if message := b.read(t); message.Get("id").Int() == b.calls {
			require.Empty(t, message.Get("error").Raw, method)
			return message.Get("result")
		}
	}
}

// read returns the next message, having noted it if it is an event that matters.
func (b *browser) read(t *testing.T) gjson.Result {
	t.Helper()
	text, err := b.replies.ReadString(0)
	require.NoError(t, err)
	message := gjson.Parse(text[:len(text)-1])
	switch message.Get("method").Str {
	case "Page.loadEventFired":
		b.loaded = true
	case "Network.requestWillBeSent":
		b.requests = append(b.requests, message.Get("params.request.url").Str)
	case "Log.entryAdded", "Runtime.exceptionThrown", "Runtime.consoleAPICalled":
		b.problems = append(b.problems, message.Get("params").Raw)
	}
	return message
}

func (b *browser) open(t *testing.T, file string) {
	t.Helper()
	b.loaded, b.requests, b.problems = false, nil, nil
	b.call(t, "Page.navigate", params{"url": "file://" + file})
	for !b.loaded {
		b.read(t)
	}
}

func (b *browser) eval(t *testing.T, expression string) gjson.Result {
	t.Helper()
	return b.call(t, "Runtime.evaluate", params{"expression": expression, "returnByValue": true, "awaitPromise": true}).Get("result.value")
}

func (b *browser) resize(t *testing.T, width int) {
	t.Helper()
	b.call(t, "Emulation.setDeviceMetricsOverride", params{"width": width, "height": 4000, "deviceScaleFactor": 1, "mobile": false})
}

func TestChromiumOpensEveryKindOfPage(t *testing.T) {
	pages, dir := map[string]string{}, t.TempDir()
	for name, result := range historytest.Results(t) {
		require.NoError(t, reports.Save(filepath.Join(dir, name), result))
		pages[name] = filepath.Join(dir, name, "report.html")
	}
	run := filepath.Join(dir, "run")
	historytest.Save(t, run, historytest.Passing(t))
	pages["comparison"] = filepath.Join(dir, "compare.html")
	require.NoError(t, os.WriteFile(pages["comparison"], []byte(ratebench(t, "compare", run, run, "--format", "html").stdout), 0o644))

	b := startBrowser(t)
	for name, file := range pages {
		t.Run(name, func(t *testing.T) {
			b.resize(t, 360)
			b.open(t, file)
			assert.Regexp(t, "^(pass|fail|inconclusive)$", b.eval(t, `document.querySelector("h1").textContent`).Str)
			b.eval(t, `document.querySelectorAll("details").forEach(d => d.open = true)`)
			assert.LessOrEqual(t, b.eval(t, `document.documentElement.scrollWidth`).Int(), int64(360), "it scrolls sideways on a phone")

			if name != "empty" {
				b.resize(t, 1200)
				at := b.eval(t, `(r => [r.x + r.width / 3, r.y + r.height / 2])(document.querySelector(".plot").getBoundingClientRect())`).Array()
				b.call(t, "Input.dispatchMouseEvent", params{"type": "mouseMoved", "x": at[0].Num, "y": at[1].Num})
				assert.Regexp(t, `\d`, b.eval(t, `document.querySelector("#tip:not([hidden]) output").textContent`).Str, "no value on hover")
			}

			background := func(media string) string {
				b.call(t, "Emulation.setEmulatedMedia", params{"media": media, "features": []params{{"name": "prefers-color-scheme", "value": "dark"}}})
				return b.eval(t, `getComputedStyle(document.querySelector("header")).backgroundColor`).Str
			}
			assert.Equal(t, "rgb(255, 255, 255)", background("print"))
			assert.NotEqual(t, "rgb(255, 255, 255)", background("screen"))

			assert.Empty(t, b.problems)
			assert.Equal(t, []string{"file://" + file}, b.requests)
		})
	}

	t.Run("the test sees a page that misbehaves", func(t *testing.T) {
		file := filepath.Join(dir, "bad.html")
		require.NoError(t, os.WriteFile(file, []byte(`<img src="missing.png"><script>missing()</script>`), 0o644))
		b.open(t, file)
		assert.NotEmpty(t, b.problems)
		assert.Len(t, b.requests, 2)
	})
}
