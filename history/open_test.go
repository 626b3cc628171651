package history

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/runfolder"
	"github.com/ratebench/ratebench/limits"
)

// cutShort makes a finished log of ten records and removes the last three lines.
func cutShort(t *testing.T) (dir string) {
	dir = t.TempDir()
	w, err := Create(dir, Header{Kind: KindLog}, &limits.Profile{}, nil)
	require.NoError(t, err)
	for sent := range time.Duration(10) {
		r := record(sent, sent)
		require.NoError(t, w.Write(&r))
	}
	require.NoError(t, w.Close(Ending{}))
	path := filepath.Join(dir, runfolder.Records)
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	kept := strings.SplitAfter(string(text), "\n")[:7]
	require.NoError(t, os.WriteFile(path, []byte(strings.Join(kept, "")+"\n\n\n"), 0o600))
	return dir
}

func openAndRead(t *testing.T, dir string) ([]Record, error) {
	h, err := Open(dir)
	require.NoError(t, err)
	return readAll(h)
}

func TestAHistoryThatHasLostLinesSaysSo(t *testing.T) {
	dir := cutShort(t)
	_, err := openAndRead(t, dir)
	require.ErrorContains(t, err, "10 requests were recorded, and 7 are left")

	require.NoError(t, os.Remove(filepath.Join(dir, runfolder.Ending)))
	records, err := openAndRead(t, dir)
	require.NoError(t, err, "the remedy works")
	require.Len(t, records, 7)
}

func TestAnEndingWithoutACountIsHeldToTheSavedReport(t *testing.T) {
	dir := cutShort(t)
	require.NoError(t, os.WriteFile(filepath.Join(dir, runfolder.Ending), []byte(`{"elapsed_ns": 9}`), 0o600))
	_, err := openAndRead(t, dir)
	require.NoError(t, err)

	require.NoError(t, os.WriteFile(filepath.Join(dir, runfolder.ReportJSON), []byte(`{"totals": {"requests": 10}}`), 0o600))
	_, err = openAndRead(t, dir)
	require.ErrorContains(t, err, "lost lines")
}

func TestAStoredRuleNeedNotMatchAnyCall(t *testing.T) {
	match := limits.Match{Ops: []limits.Op{limits.OpRead}, Endpoints: []string{"unheard-of"}}
	profile := &limits.Profile{Name: "mine", Venue: "okx", Rules: []limits.Rule{{Name: "mine", Limit: 1, Window: time.Second, Match: match}}}
	dir := t.TempDir()
	w, err := Create(dir, Header{Kind: KindLog}, profile, nil)
	require.NoError(t, err)
	require.NoError(t, w.Close(Ending{}))

	h, err := Open(dir)
	require.NoError(t, err)
	require.Equal(t, match, h.Profile.Rule("mine").Match)
}
