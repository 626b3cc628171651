package runfolder

import (
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var noon = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

func TestRunsThatStartTogetherGetAFolderEach(t *testing.T) {
	parent := filepath.Join(t.TempDir(), "runs")
	dirs := make([]string, 32)
	var runs sync.WaitGroup
	for i := range dirs {
		runs.Go(func() { dirs[i], _ = Reserve(parent, "my plan!", noon) })
	}
	runs.Wait()

	slices.Sort(dirs)
	assert.Len(t, slices.Compact(dirs), 32)
	assert.Equal(t, filepath.Join(parent, "20260301-120000-my-plan"), dirs[0])
}

func TestOnlyAnUnusedFolderIsReleased(t *testing.T) {
	parent := filepath.Join(t.TempDir(), "runs")
	_, release := Reserve(parent, "unused", noon)
	release()
	assert.NoDirExists(t, parent)

	dir, release := Reserve(parent, "used", noon)
	require.NoError(t, os.WriteFile(filepath.Join(dir, Header), nil, 0o600))
	release()
	assert.FileExists(t, filepath.Join(dir, Header))
}

func TestAParentThatIsAFileIsLeftToTheWriterToReport(t *testing.T) {
	parent := filepath.Join(t.TempDir(), "runs")
	require.NoError(t, os.WriteFile(parent, nil, 0o600))
	dir, release := Reserve(parent, "run", noon)
	release()
	assert.Equal(t, filepath.Join(parent, "20260301-120000-run"), dir)
	assert.FileExists(t, parent)
}
