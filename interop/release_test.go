//go:build interop

package interop

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAReleaseArchiveRunsInAnEmptyFolder(t *testing.T) {
	dist, unpacked, empty := t.TempDir(), t.TempDir(), t.TempDir()
	build := exec.CommandContext(t.Context(), "go", "run", "./tools/release", "-out", dist, "-platforms", runtime.GOOS+"/"+runtime.GOARCH, "v9.9.9")
	build.Dir = ".."
	output, err := build.CombinedOutput()
	require.NoError(t, err, string(output))

	name := "ratebench-v9.9.9-" + runtime.GOOS + "-" + runtime.GOARCH
	r := execute(t, nil, "sh", "-c", `cd "$0" && sha256sum -c SHA256SUMS && tar -xzf "$1.tar.gz" -C "$2"`, dist, name, unpacked)
	require.Zero(t, r.code, r.stderr)
	assert.FileExists(t, filepath.Join(unpacked, name, "licences", "github.com", "spf13", "cobra", "LICENSE.txt"))

	r = execute(t, nil, "sh", "-c", `cd "$0" && "$1" --version && "$1" run --duration 2s`, empty, filepath.Join(unpacked, name, "ratebench"))
	assert.Contains(t, []int{0, 3}, r.code, "a pass, or on a busy machine no verdict: %s%s", r.stdout, r.stderr)
	assert.Contains(t, r.stdout, "ratebench version v9.9.9")
	runs, err := os.ReadDir(filepath.Join(empty, "runs"))
	require.NoError(t, err)
	assert.Len(t, runs, 1)
}
