package watch

import (
	"cmp"
	"sync"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/observe/relay"
)

// What a pass does not cover.
const (
	leftRunning     = "Processes that the program left running were stopped, so what they had yet to send is not covered."
	noProxiedSocket = "No WebSocket came through the proxy, so any that the program opened directly is not covered."
	noProxiedREST   = "No REST request came through the proxy, so any that the program sent directly is not covered."
	severalKeys     = "Each API key was counted as an account of its own, though keys of one account share its limits."
)

// trafficSeen says what kinds of request have been recorded. observe is safe for concurrent use.
type trafficSeen struct {
	mu              sync.Mutex
	rest, socket    bool
	firstAccount    string
	furtherAccounts bool
}

func (s *trafficSeen) observe(record *history.Record) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if record.Via == "ws" {
		s.socket = true
	} else {
		s.rest = true
	}
	s.firstAccount = cmp.Or(s.firstAccount, record.Account)
	if record.Account != "" && record.Account != s.firstAccount {
		s.furtherAccounts = true
	}
}

// omissions says what the record may lack, or hold apart wrongly.
func (s *trafficSeen) omissions(o *Options) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	var omissions []string
	if o.Proxy && s.rest && !s.socket {
		omissions = append(omissions, noProxiedSocket)
	}
	if o.Proxy && s.socket && !s.rest {
		omissions = append(omissions, noProxiedREST)
	}
	if (o.Proxy || o.Sandbox) && s.furtherAccounts {
		omissions = append(omissions, severalKeys)
	}
	return omissions
}

// observedWriter shows each record to observe as it writes it.
type observedWriter struct {
	relay.Writer
	observe func(*history.Record)
}

func (w observedWriter) Write(record *history.Record) error {
	w.observe(record)
	return w.Writer.Write(record)
}
