// Package interrupt turns signals into the user's requests to stop: a first to stop in good order, and a second to stop at once.
package interrupt

import (
	"os"
	"os/signal"
	"syscall"
	"time"
)

// repeatGrace is how soon a repeated signal is still the first one. timeout(1) signals the process and
// then its group, and taking that for two would skip the clean-up.
const repeatGrace = 250 * time.Millisecond

// Listen takes over SIGINT, SIGTERM, SIGHUP and any others given, for the rest of the
// process's life. The channel gets a signal for the first request to stop, and one for the second.
func Listen(others ...os.Signal) <-chan os.Signal {
	signals := make(chan os.Signal, 4)
	requests := make(chan os.Signal, 2)
	signal.Notify(signals, append(others, os.Interrupt, syscall.SIGTERM)...)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	// Otherwise a reader of the progress lines that went away would kill a run with its orders open.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	go forwardRequests(signals, requests)
	return requests
}

// forwardRequests passes on the first signal, and the first later one that is neither a quick repeat of it nor a hang-up.
func forwardRequests(signals <-chan os.Signal, requests chan<- os.Signal) {
	first := <-signals
	at := time.Now()
	requests <- first
	for next := range signals {
		isRepeat := next == first && time.Since(at) <= repeatGrace
		if !isRepeat && next != syscall.SIGHUP {
			requests <- next
			return
		}
	}
}
