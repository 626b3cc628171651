package interrupt

import (
	"os"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestWhatCountsAsASecondRequest(t *testing.T) {
	for _, c := range []struct {
		next     os.Signal
		after    time.Duration
		requests int
	}{
		{os.Interrupt, time.Millisecond, 1},
		{os.Interrupt, time.Second, 2},
		{syscall.SIGTERM, time.Millisecond, 2},
		{syscall.SIGHUP, time.Second, 1},
	} {
		synctest.Test(t, func(t *testing.T) {
			signals, requests := make(chan os.Signal), make(chan os.Signal, 2)
			go forwardRequests(signals, requests)
			signals <- os.Interrupt
			time.Sleep(c.after)
			signals <- c.next
			close(signals)
			synctest.Wait()
			assert.Len(t, requests, c.requests, "%v after %v", c.next, c.after)
		})
	}
}
