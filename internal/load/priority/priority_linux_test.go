package priority

import (
	"math"
	"os"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// levels returns the level of every thread, each level once.
func levels(t *testing.T) map[Level]bool {
	threads, err := os.ReadDir("/proc/self/task")
	require.NoError(t, err)
	found := map[Level]bool{}
	for _, thread := range threads {
		id, err := strconv.Atoi(thread.Name())
		require.NoError(t, err)
		attributes, err := unix.SchedGetAttr(id, 0)
		if err != nil {
			t.Skipf("this system does not tell a thread's priority: %v", err)
		}
		found[levelOf(attributes)] = true
	}
	return found
}

func TestEveryThreadHasWhatWasGrantedUntilItIsRestored(t *testing.T) {
	before := levels(t)
	granted, restore := Raise(1000)
	during := levels(t)
	restore()

	assert.Equal(t, map[Level]bool{granted: true}, during)
	assert.Equal(t, before, levels(t))
}

func TestALoadThatFillsACoreIsNeverRealTime(t *testing.T) {
	assert.EqualValues(t, unix.SCHED_RR, wishes(5000)[0].Policy)
	for _, wish := range wishes(math.Inf(1)) {
		assert.EqualValues(t, unix.SCHED_NORMAL, wish.Policy)
	}
}
