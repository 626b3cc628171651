package priority

import (
	"errors"
	"os"
	"strconv"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// mostRealTime is the most requests a second that are sent at real-time priority. They take a fraction of a core;
	// a generator that fills its core at that priority would lock everything else out of it.
	mostRealTime = 10_000
	highNice     = -15
	shortSlice   = 100 * time.Microsecond // the shortest that Linux takes
)

// Raise gives the process the best level that the system allows for a load of so many requests a second,
// until restore is called. A process that the user has given a priority of their own keeps it.
func Raise(requestsPerSecond float64) (granted Level, restore func()) {
	before, err := unix.SchedGetAttr(0, 0)
	if err != nil {
		return Normal, func() {}
	}
	if before.Policy != unix.SCHED_NORMAL || before.Nice != 0 {
		return levelOf(before), func() {}
	}
	for _, wish := range wishes(requestsPerSecond) {
		if setAllThreads(wish) == nil {
			break
		}
	}
	restore = func() { _ = setAllThreads(unix.SchedAttr{}) } // giving up priority is always allowed
	after, err := unix.SchedGetAttr(0, 0)
	if err != nil {
		return Normal, restore
	}
	return levelOf(after), restore
}

// wishes lists what to ask for, the best first.
func wishes(requestsPerSecond float64) []unix.SchedAttr {
	realTime := unix.SchedAttr{Policy: unix.SCHED_RR, Priority: 1}
	high := unix.SchedAttr{Nice: highNice, Runtime: uint64(shortSlice)}
	shortSlices := unix.SchedAttr{Runtime: uint64(shortSlice)}
	if requestsPerSecond > mostRealTime {
		return []unix.SchedAttr{{Nice: highNice}} // short slices would only interrupt a generator that is always busy
	}
	return []unix.SchedAttr{realTime, high, shortSlices}
}

func levelOf(attributes *unix.SchedAttr) Level {
	switch {
	case attributes.Policy == unix.SCHED_RR, attributes.Policy == unix.SCHED_FIFO:
		return RealTime
	case attributes.Nice < 0:
		return High
	case attributes.Runtime == uint64(shortSlice): // an older kernel accepts the wish and reports 0
		return ShortSlices
	default:
		return Normal
	}
}

// setAllThreads goes through the threads one by one, since each has a priority of its own. A new thread
// takes that of its maker, so the list is read again until it holds none that was made meanwhile.
func setAllThreads(attributes unix.SchedAttr) error {
	done := map[int]bool{}
	for {
		threads, err := os.ReadDir("/proc/self/task")
		if err != nil {
			return err
		}
		known := len(done)
		for _, thread := range threads {
			id, err := strconv.Atoi(thread.Name())
			if err != nil || done[id] {
				continue
			}
			done[id] = true
			err = unix.SchedSetAttr(id, &attributes, 0)
			if err != nil && !errors.Is(err, unix.ESRCH) { // ESRCH: the thread has ended
				return err
			}
		}
		if len(done) == known {
			return nil
		}
	}
}
