// Package rest sends HTTP/1.1 requests over a pool of connections and stamps their times.
// It knows no exchange. It never sends a request twice and follows no redirect.
package rest

import (
	"context"
	"errors"
	"net"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
)

// ErrBusy means that no connection came free in time, so the request was not sent.
var ErrBusy = errors.New("no connection came free in time")

const (
	maxWaiting = 1 << 16
	maxDialing = 64
	tendEvery  = 25 * time.Millisecond
	redialRest = 100 * time.Millisecond
)

// Config sets up a Pool.
type Config struct {
	// Dial opens a connection. If that has a method Arrived() time.Time, itself or under its TLS, which tells when the
	// bytes of its latest read arrived, replies are stamped by it.
	Dial func(context.Context) (net.Conn, error)
	// Connections are kept open. While all are busy the pool opens more, up to MaxConnections.
	Connections, MaxConnections int
	Timeout                     time.Duration // from sending to the end of the reply, to within a thousandth
	MaxBody                     int
}

// Request is one exchange with the server.
type Request interface {
	// Encode appends the whole HTTP request. It is called at the moment of sending, at most once.
	Encode(dst []byte, now time.Time) []byte
	// Done is called exactly once. The reply is valid only during the call.
	Done(*Reply)
}

// Pool is a set of keep-alive connections to one server, each with one request in flight at most.
// It is safe for concurrent use.
type Pool struct {
	config Config
	ctx    context.Context
	cancel context.CancelFunc
	wg     sync.WaitGroup

	mu       sync.Mutex
	open     map[*conn]struct{}
	idle     []*conn // the latest used last, so that warm ones go first
	waiting  []waiter
	dialing  int
	dialErr  error // of the latest attempt
	redialAt time.Time
}

type waiter struct {
	request Request
	by      time.Time
}

// Open returns a pool with config.Connections already connected.
func Open(ctx context.Context, config Config) (*Pool, error) {
	config.MaxConnections = max(config.MaxConnections, config.Connections)
	p := &Pool{config: config, open: map[*conn]struct{}{}}
	p.ctx, p.cancel = context.WithCancel(context.WithoutCancel(ctx))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(maxDialing)
	for range config.Connections {
		group.Go(func() error {
			socket, err := config.Dial(ctx)
			if err == nil {
				p.adopt(socket)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		p.Close()
		return nil, err
	}
	p.wg.Go(p.tend)
	return p, nil
}

// Send writes r to an idle connection before it returns. If there is none it returns
// at once, and r goes out on the first that is free, unless that is after by.
func (p *Pool) Send(r Request, by time.Time) {
	for {
		p.mu.Lock()
		if len(p.idle) == 0 {
			break
		}
		c := p.idle[len(p.idle)-1]
		p.idle = p.idle[:len(p.idle)-1]
		p.mu.Unlock()
		if c.send(r) {
			return
		}
	}
	if len(p.waiting) >= maxWaiting || p.ctx.Err() != nil {
		err := p.whyUnsent()
		p.mu.Unlock()
		r.Done(&Reply{Err: err})
		return
	}
	p.waiting = append(p.waiting, waiter{r, by})
	p.grow()
	p.mu.Unlock()
}

func (p *Pool) whyUnsent() error {
	switch {
	case p.ctx.Err() != nil:
		return net.ErrClosed
	case p.dialErr != nil:
		return p.dialErr
	default:
		return ErrBusy
	}
}

// grow dials for each waiting request, and to replace connections that were lost. p.mu is held.
func (p *Pool) grow() {
	backingOff := p.dialErr != nil && (p.dialing > 0 || time.Now().Before(p.redialAt))
	if backingOff || p.ctx.Err() != nil {
		return
	}
	want := max(len(p.waiting), p.config.Connections-len(p.open))
	for p.dialing < min(want, maxDialing, p.config.MaxConnections-len(p.open)) {
		p.dialing++
		p.wg.Go(p.dial)
	}
}

func (p *Pool) dial() {
	socket, err := p.config.Dial(p.ctx)
	if err == nil {
		p.adopt(socket)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.dialing--
	p.dialErr = err
	if err != nil {
		p.redialAt = time.Now().Add(redialRest)
	} else if len(p.waiting) > 0 {
		p.grow()
	}
}

func (p *Pool) adopt(socket net.Conn) {
	c := &conn{pool: p, socket: socket}
	p.mu.Lock()
	if p.ctx.Err() != nil {
		p.mu.Unlock()
		socket.Close()
		return
	}
	p.open[c] = struct{}{}
	p.wg.Go(c.read)
	p.mu.Unlock()
	p.release(c)
}

// release gives c to the longest-waiting request that can still be sent, or makes it idle.
func (p *Pool) release(c *conn) {
	for {
		p.mu.Lock()
		if len(p.waiting) == 0 {
			p.idle = append(p.idle, c)
			p.mu.Unlock()
			return
		}
		next := p.waiting[0]
		p.waiting = p.waiting[1:]
		p.mu.Unlock()
		if time.Now().After(next.by) {
			next.request.Done(&Reply{Err: ErrBusy})
			continue
		}
		if !c.send(next.request) {
			p.Send(next.request, next.by)
		}
		return
	}
}

func (p *Pool) forget(c *conn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.open, c)
	p.idle = slices.DeleteFunc(p.idle, func(other *conn) bool { return other == c })
}

// tend gives up on requests that have waited too long, and keeps the pool at strength.
func (p *Pool) tend() {
	ticker := time.NewTicker(tendEvery)
	defer ticker.Stop()
	for closed := false; !closed; {
		select {
		case <-ticker.C:
		case <-p.ctx.Done():
			closed = true
		}
		var expired []Request
		now := time.Now()
		p.mu.Lock()
		p.waiting = slices.DeleteFunc(p.waiting, func(w waiter) bool {
			if closed || now.After(w.by) {
				expired = append(expired, w.request)
				return true
			}
			return false
		})
		err := p.whyUnsent()
		p.grow()
		p.mu.Unlock()
		for _, r := range expired {
			r.Done(&Reply{Err: err})
		}
	}
}

// Close ends every connection, and returns once every request has had its Done.
func (p *Pool) Close() {
	p.mu.Lock()
	p.cancel()
	for c := range p.open {
		p.wg.Go(func() { c.socket.Close() }) // TLS may block on saying goodbye
	}
	p.mu.Unlock()
	p.wg.Wait()
}
