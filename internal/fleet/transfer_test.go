package fleet

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/runfolder"
)

func TestAFolderTravelsInPieces(t *testing.T) {
	contents := map[string][]byte{
		runfolder.Profile: []byte("rules: {}"), runfolder.Header: []byte("{}"),
		"plan.yaml": bytes.Repeat([]byte("#"), pieceSize), runfolder.Records: bytes.Repeat([]byte("record\n"), pieceSize/3), runfolder.Ending: bytes.Repeat([]byte("e"), pieceSize+1),
	}
	var pieces []piece
	out := newOutbox(t.TempDir(), 2, func(_ context.Context, data []byte) error {
		assert.Less(t, len(data), 1<<19)
		pieces = append(pieces, decode[piece](data))
		return nil
	})
	for name, data := range contents {
		require.NoError(t, os.WriteFile(filepath.Join(out.dir, name), data, 0o644))
	}
	require.NoError(t, out.send(t.Context(), files))
	sent := len(pieces)
	require.NoError(t, out.send(t.Context(), files))
	require.Len(t, pieces, sent, "nothing is new")

	in := &inbox{dir: t.TempDir()}
	for i := range pieces {
		assert.NoFileExists(t, filepath.Join(in.dir, runfolder.Ending))
		if i+1 < len(pieces) {
			assert.False(t, in.take(&pieces[i+1]), "too early")
		}
		assert.True(t, in.take(&pieces[i]))
		assert.True(t, in.take(&pieces[i]), "again")
	}
	assert.True(t, in.read().whole)
	for name, want := range contents {
		got, err := os.ReadFile(filepath.Join(in.dir, name))
		require.NoError(t, err)
		assert.True(t, bytes.Equal(want, got), name)
	}
}

func TestAnInboxTakesOnlyARunFolder(t *testing.T) {
	for name, data := range map[string]string{"../outside": "x", runfolder.Profile: "extends: okx"} {
		in, p := &inbox{dir: filepath.Join(t.TempDir(), "shard")}, piece{File: name, Data: []byte(data), Last: true}
		p.Sum = p.sum(nil)
		in.take(&p)
		assert.Error(t, in.read().err, name)
		assert.NoFileExists(t, filepath.Join(in.dir, name))
	}
}
