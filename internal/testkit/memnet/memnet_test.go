package memnet

import (
	"bytes"
	"io"
	"net"
	"os"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/nettest"
)

func pair(t *testing.T) (client, server net.Conn) {
	l := Listen()
	defer l.Close()
	client, err := l.DialContext(t.Context(), "tcp", "anywhere:1")
	require.NoError(t, err)
	server, err = l.Accept()
	require.NoError(t, err)
	return client, server
}

func TestBehavesAsANetConn(t *testing.T) {
	nettest.TestConn(t, func() (net.Conn, net.Conn, func(), error) {
		a, b := pair(t)
		return a, b, func() { a.Close(); b.Close() }, nil
	})
}

func TestDeadlinesAndBackPressureInVirtualTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client, server := pair(t)
		start := time.Now()
		require.NoError(t, client.SetDeadline(start.Add(time.Hour)))
		n, err := client.Write(bytes.Repeat([]byte("x"), capacity+1))
		assert.Equal(t, capacity, n)
		assert.ErrorIs(t, err, os.ErrDeadlineExceeded)
		assert.Equal(t, time.Hour, time.Since(start))

		client.Close()
		data, err := io.ReadAll(server)
		assert.NoError(t, err)
		assert.Len(t, data, capacity)
		_, err = server.Write([]byte("x"))
		assert.ErrorIs(t, err, syscall.EPIPE)
	})
}

func TestAClosedListenerRefuses(t *testing.T) {
	l := Listen()
	waiting, err := l.DialContext(t.Context(), "", "")
	require.NoError(t, err)
	l.Close()
	_, err = waiting.Read(make([]byte, 1))
	assert.ErrorIs(t, err, io.EOF)
	_, err = l.DialContext(t.Context(), "", "")
	assert.ErrorIs(t, err, syscall.ECONNREFUSED)
	_, err = l.Accept()
	assert.ErrorIs(t, err, net.ErrClosed)
}
