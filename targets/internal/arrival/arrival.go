// Package arrival tells when a connection's latest bytes arrived.
package arrival

import (
	"net"
	"time"
)

// stamper is a connection that knows when the bytes of its latest read arrived.
type stamper interface{ Arrived() time.Time }

// wrapper is a connection on top of another, as a TLS one is.
type wrapper interface{ NetConn() net.Conn }

// Clock returns a function that tells a time by which all that was read from conn so far had arrived.
// That is the connection's own stamp if it has one, and otherwise the present. Only conn's reader may call it.
func Clock(conn net.Conn) func() time.Time {
	for {
		switch c := conn.(type) {
		case stamper:
			return c.Arrived
		case wrapper:
			conn = c.NetConn()
		default:
			return time.Now
		}
	}
}

// Answered returns when a request was answered, given when its reply arrived. Bytes that were there before
// the request was sent say nothing of when the server saw it, so the present stands in for their stamp.
func Answered(sent, arrived time.Time) time.Time {
	if arrived.Before(sent) {
		return time.Now()
	}
	return arrived
}
