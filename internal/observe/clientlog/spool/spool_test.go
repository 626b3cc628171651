package spool

import (
	"cmp"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestItemsComeBackStablySortedWhateverTheMemory(t *testing.T) {
	type item struct {
		at   int64
		text string
	}
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	for _, memory := range []int{1, 1000, DefaultMemory} {
		random, s := rand.New(rand.NewPCG(1, 2)), New(memory)
		var want []item
		for i := range 500 {
			want = append(want, item{random.Int64N(50) - 25, strconv.Itoa(i)})
			require.NoError(t, s.Add(want[i].at, []byte(want[i].text)))
			require.Less(t, len(s.data), memory)
		}
		slices.SortStableFunc(want, func(a, b item) int { return cmp.Compare(a.at, b.at) })
		for range 2 {
			var got []item
			require.NoError(t, s.Each(func(at int64, text []byte) error {
				got = append(got, item{at, string(text)})
				return nil
			}))
			assert.Equal(t, want, got)
		}
		assert.ErrorIs(t, s.Each(func(int64, []byte) error { return os.ErrClosed }), os.ErrClosed)
		s.Close()
	}
	left, _ := os.ReadDir(dir)
	assert.Empty(t, left)
}
