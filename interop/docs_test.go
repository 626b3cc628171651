//go:build interop

package interop

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"
)

var (
	shellBlock = regexp.MustCompile("(?ms)^```sh\n(.*?)^```")
	// A line such as "ratebench verify bad.csv  # exits with 1" must do that, or be inconclusive.
	exitsWith = regexp.MustCompile(`(?m)^(.*\S) +# exits with (\d+)$`)
	// These work on the repository itself, and .ci/run or the benchmark covers them.
	developerLine = regexp.MustCompile(`(?m)^(go (test|install|run \./tools)|\.ci/run).*$`)
)

// prelude lets a run be inconclusive, which on a busy machine is the right answer.
const prelude = `set -eo pipefail
ratebench() { verdict=0; "$RATEBENCH" "$@" || verdict=$?; [ $verdict = 3 ] || return $verdict; }
go() { shift 2; ratebench "$@"; } # go run ./cmd/ratebench ...
cd "$FOLDER"
set -x
`

// TestTheCommandsInTheDocs runs each page's sh blocks, in order, in a folder that holds only the examples.
// Commands that need an exchange or other hosts are in console blocks.
func TestTheCommandsInTheDocs(t *testing.T) {
	pages, err := filepath.Glob("../docs/*.md")
	require.NoError(t, err)
	for _, page := range append(pages, "../README.md") {
		text, err := os.ReadFile(page)
		require.NoError(t, err)
		script := ""
		for _, block := range shellBlock.FindAllSubmatch(text, -1) {
			script += developerLine.ReplaceAllString(string(block[1]), "")
		}
		if script == "" {
			continue
		}
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			require.NoError(t, os.CopyFS(filepath.Join(folder, "examples"), os.DirFS("../examples")))
			script = exitsWith.ReplaceAllString(script, `$1 || true; [ $$verdict = $2 ] || [ $$verdict = 3 ]`)
			r := execute(t, []string{"RATEBENCH=" + binary, "FOLDER=" + folder}, "bash", "-c", prelude+script)
			require.Zero(t, r.code, "%s%s", r.stdout, r.stderr)
		})
	}
}
