package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/require"
)

var writtenFile = regexp.MustCompile(`(?s)cat > (kraken\.\w+) <<'EOF'\n(.*?)EOF\n`)

func TestTheDocsProfileForAnotherExchange(t *testing.T) {
	page, err := os.ReadFile(root + "/docs/limits.md")
	require.NoError(t, err)
	script := `status 1 ratebench verify kraken.csv --limits kraken.yaml --format json
stdout '"peak": 21'
exec ratebench verify five.csv --limits kraken.yaml
`
	files := writtenFile.FindAllStringSubmatch(string(page), -1)
	require.Len(t, files, 2)
	for _, file := range files {
		script += "-- " + file[1] + " --\n" + file[2]
	}
	logLines := strings.SplitAfter(files[1][2], "\n")
	script += "-- five.csv --\n" + strings.Join(logLines[:6], "") // without the last request, which is the one too many
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "kraken.txtar"), []byte(script), 0o644))
	testscript.Run(t, testscript.Params{Dir: dir, Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": status}})
}
