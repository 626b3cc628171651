// Package relay passes a program's REST and WebSocket traffic on to a demo exchange, and records both directions.
//
// Each connection of the program gets one connection to the exchange, and the same bytes go through
// both. The relay reads them as they pass, but has no way to write a request of its own.
package relay

import (
	"context"
	"net"
	"net/url"
	"strconv"
	"sync"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/dial"
	"github.com/ratebench/ratebench/internal/observe/gateway"
	"github.com/ratebench/ratebench/internal/venue/traffic"
	"github.com/ratebench/ratebench/limits"
)

// Bounds on what a Relay holds.
const (
	maxConnections = 2048
	maxHead        = 64 << 10 // of an HTTP request or reply
	maxKept        = 1 << 20  // of a body or a message; the rest passes unread
	maxKeptListing = 16 << 20 // of a list of instruments, whose codes later orders use
	maxPipelined   = 256      // unanswered HTTP requests on a connection; the next one waits
	maxUnanswered  = 8192     // unanswered requests on a socket; the oldest is given up
	// replyTimeout is how long a request on a socket or on a closed connection may wait before its outcome is unknown.
	replyTimeout = 30 * time.Second
	// drainTimeout is how long replies are awaited once the program has closed a socket, or has ended.
	drainTimeout = 3 * time.Second
)

// Options says where to relay to, and how to read what passes.
type Options struct {
	Hosts limits.Hosts
	// URL, if it is not nil, gets what would have gone to the demo hosts.
	URL    *url.URL
	Dialer dial.Dialer

	Traffic *traffic.Reader
	// Ignore returns a label for a call that is to be passed on and left out of the record.
	Ignore func(call, path string) (label string)
	// Warn is told once of each kind of request that is not passed on. It must be safe for concurrent use.
	Warn func(string)
}

// Writer takes the history. A *history.Writer is one.
type Writer interface {
	Write(*history.Record) error
	Close(history.Ending) error
}

// Relay is a running relay.
type Relay struct {
	options  Options
	listener net.Listener
	recorder *recorder

	ctx     context.Context // when it ends, so does every connection
	cancel  context.CancelFunc
	running sync.WaitGroup
}

// Start relays the plain HTTP connections that come to listener. The records' times count from start.
func Start(o Options, listener net.Listener, writer Writer, start time.Time) *Relay {
	r := &Relay{options: o, listener: listener}
	r.ctx, r.cancel = context.WithCancel(context.Background())
	r.recorder = newRecorder(o, writer, start, r.cancel)
	r.running.Go(r.accept)
	return r
}

func (r *Relay) accept() {
	slots := make(chan struct{}, maxConnections)
	accepted := 0
	gateway.Each(r.listener, func(program net.Conn) {
		select {
		case slots <- struct{}{}:
		default:
			r.recorder.refuse(tooManyConnections)
			program.Close()
			return
		}
		accepted++
		c := newConnection(r, program, strconv.Itoa(accepted))
		r.running.Go(func() {
			c.serve()
			<-slots
		})
	})
}

// Failed is closed if the history can no longer be written. Nothing is relayed after that, and Finish returns the error.
func (r *Relay) Failed() <-chan struct{} { return r.ctx.Done() }

// Requests returns how many requests have arrived, passed on or not.
func (r *Relay) Requests() int64 { return r.recorder.requests.Load() }

// Finish waits a little for the replies still due, ends every connection, and completes the history.
func (r *Relay) Finish(ending history.Ending) error {
	r.listener.Close()
	timer := time.AfterFunc(drainTimeout, r.cancel)
	r.running.Wait()
	timer.Stop()
	r.cancel()
	return r.recorder.finish(ending)
}
