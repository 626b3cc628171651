//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/testkit/listingtest"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/registry"
)

// TestTheChecklistForGoingLive runs the page's commands for an exchange as they are typed, against a simulator with
// real contract sizes. It adds only that server's address, a shorter duration, and --yes for the typed confirmation.
func TestTheChecklistForGoingLive(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile(root + "/docs/going-live.md")
	require.NoError(t, err)
	var blocks []string
	for _, block := range regexp.MustCompile("(?ms)^```console\n(.*?)^```").FindAllStringSubmatch(string(page), -1) {
		if strings.HasPrefix(block[1], "$ ratebench cleanup") { // it needs the run before it
			blocks[len(blocks)-1] += block[1]
		} else {
			blocks = append(blocks, block[1])
		}
	}
	require.Len(t, blocks, 3)
	for _, block := range blocks {
		t.Run("", func(t *testing.T) {
			t.Parallel()
			followChecklist(t, block)
		})
	}
}

func followChecklist(t *testing.T, block string) {
	environment, confirm := "demo", ""
	if strings.Contains(block, "--target live") {
		environment, confirm = "live", " --yes"
	}
	okx, err := registry.Lookup("okx")
	require.NoError(t, err)
	server, err := okx.Simulate(simulator.Options{
		TLS: true, Account: simulator.Account{Environment: environment, Traits: "no-options no-disclaimer holds=USDT"},
		InstrumentFiles: []string{listingtest.Write(t)},
	})
	require.NoError(t, err)
	defer server.Close()
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "ca.pem"), server.CertPEM, 0o600))

	for line := range strings.Lines(block) {
		line = strings.TrimSpace(strings.TrimPrefix(line, "$ "))
		if strings.HasPrefix(line, "ratebench run") {
			line += " --ca-file ca.pem --url " + server.URL + confirm
		}
		if strings.HasPrefix(line, "ratebench run") && !strings.Contains(line, "--dry-run") {
			line += " --duration 1500ms"
		}
		command := exec.CommandContext(t.Context(), "sh", "-c", line)
		command.Dir = dir
		command.Env = append(os.Environ(),
			"OKX_API_KEY="+venue.SimKey, "OKX_API_SECRET="+venue.SimSecret, "OKX_API_PASSPHRASE="+venue.SimPassphrase)
		output, err := command.CombinedOutput()
		stalled := command.ProcessState.ExitCode() == 3 && strings.Contains(string(output), "fell behind")
		assert.True(t, err == nil || stalled, "%s: %v\n%s", line, err, output)
	}
	assert.Empty(t, server.OpenOrders("default"))
}
