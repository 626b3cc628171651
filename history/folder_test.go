package history

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runfolder"
	"github.com/ratebench/ratebench/limits"
)

func TestFolderKeepsEverything(t *testing.T) {
	profile, err := limits.Load("okx")
	require.NoError(t, err)
	dir := filepath.Join(t.TempDir(), "runs", "one")
	w, err := Create(dir, Header{Kind: KindRun, Name: "one"}, profile, []byte("the plan"))
	require.NoError(t, err)
	var writers sync.WaitGroup
	for range 4 {
		writers.Go(func() {
			for sent := range time.Duration(1000) {
				r := record(sent, sent)
				assert.NoError(t, w.Write(&r))
			}
		})
	}
	writers.Wait()
	require.NoError(t, w.Close(Ending{Elapsed: time.Second, Interrupted: true}))
	require.ErrorIs(t, w.Write(&Record{}), io.ErrClosedPipe)

	h, err := Open(dir)
	require.NoError(t, err)
	require.Equal(t, []any{1, "one", "the plan"}, []any{h.Header.Version, h.Header.Name, string(h.Plan)})
	require.Equal(t, profile.Rules, h.Profile.Rules)
	require.Equal(t, &Ending{Elapsed: time.Second, Interrupted: true}, h.Ending)
	all, err := readAll(h)
	require.NoError(t, err)
	require.Len(t, all, 4000)
}

func TestAKilledRunKeepsAllButTheLastMoment(t *testing.T) {
	dir := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		w, err := Create(dir, Header{Kind: KindRun}, &limits.Profile{}, nil)
		require.NoError(t, err)
		defer w.Close(Ending{})
		r := record(1, 2)
		require.NoError(t, w.Write(&r))
		time.Sleep(250 * time.Millisecond)

		h, err := Open(dir)
		require.NoError(t, err)
		require.Nil(t, h.Ending)
		all, err := readAll(h)
		require.NoError(t, err)
		require.Equal(t, []Record{r}, all)
	})
}

func TestNothingIsOverwritten(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, "notes")
	require.NoError(t, os.WriteFile(file, []byte("mine"), 0o644))
	for _, taken := range []string{dir, file} {
		_, err := Create(taken, Header{}, &limits.Profile{}, nil)
		require.ErrorAs(t, err, new(*input.Error))
	}
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Len(t, entries, 1)
}

// disk is a file whose writes wait for a result.
type disk chan error

func (d disk) Write(p []byte) (int, error) { return len(p), <-d }
func (d disk) Close() error                { return nil }

func TestASlowDiskHoldsWritersBackAndAFullOneStopsThem(t *testing.T) {
	dir := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		file, failed := make(disk), make(chan error)
		w := newWriter(dir, file)
		go func() {
			r := record(1, 2)
			for {
				if err := w.Write(&r); err != nil {
					failed <- err
					return
				}
			}
		}()
		synctest.Wait()
		require.InDelta(t, maxPending, len(w.pending), 1000)

		full := errors.New("no space left on device")
		file <- full
		require.ErrorIs(t, <-failed, full)
		require.ErrorIs(t, w.Close(Ending{}), full)
		require.NoFileExists(t, filepath.Join(dir, runfolder.Ending))
	})
}

func TestOpenRefuses(t *testing.T) {
	_, err := Open(t.TempDir())
	require.ErrorContains(t, err, "not a run folder")
	for change, want := range map[[2]string]string{
		{runfolder.Header, `{"version": 2, "streams": "new"}`}: "format version 2, and this ratebench knows up to 1; upgrade",
		{runfolder.Header, `{}`}:                               "has no version",
		{runfolder.Header, `{"vers`}:                           "run.json: the file is damaged",
		{runfolder.Ending, `[]`}:                               "end.json: the file is damaged",
		{runfolder.Profile, ""}:                                "profile.yaml: the file is empty",
	} {
		dir := t.TempDir()
		require.NoError(t, os.CopyFS(dir, os.DirFS("testdata/v1")))
		require.NoError(t, os.WriteFile(filepath.Join(dir, change[0]), []byte(change[1]), 0o644))
		_, err := Open(dir)
		require.ErrorAs(t, err, new(*input.Error), want)
		assert.ErrorContains(t, err, want)
	}
}

func TestAddJoinsNeighboursThatFaredAlike(t *testing.T) {
	var r Record
	for _, o := range []Order{{Outcome: Accepted, ID: "a"}, {Outcome: Accepted, ID: "b"}, {Outcome: Throttled, ID: "c"}, {Outcome: Accepted, ID: "d"}} {
		o.Count = 1
		r.Add(o)
	}
	require.Equal(t, []Order{{Count: 2, Outcome: Accepted, ID: "a"}, {Count: 1, Outcome: Throttled, ID: "c"}, {Count: 1, Outcome: Accepted, ID: "d"}}, r.Orders)
	require.Equal(t, 4, r.Request(&limits.Request{}).Size())
}

func TestAFileInARunFolderPointsAtItsFolder(t *testing.T) {
	dir := t.TempDir()
	header := filepath.Join(dir, "run.json")
	require.NoError(t, os.WriteFile(header, []byte("{}"), 0o644))
	_, err := Open(header)
	require.ErrorContains(t, err, "name its folder, "+dir)
}
