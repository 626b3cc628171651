package rawio

import (
	"bytes"
	"io"
	"net"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func pair(t *testing.T) (client, server net.Conn) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	client, err = net.Dial("tcp", listener.Addr().String())
	require.NoError(t, err)
	server, err = listener.Accept()
	require.NoError(t, err)
	t.Cleanup(func() { client.Close(); server.Close() })
	return Conn(client), Conn(server)
}

func TestMoreThanASocketHoldsArrivesWhole(t *testing.T) {
	client, server := pair(t)
	sent := bytes.Repeat([]byte("0123456789abcdefg"), 1<<20)
	go func() {
		n, err := client.Write(sent)
		assert.NoError(t, err)
		assert.Len(t, sent, n)
		client.Close()
	}()
	got, err := io.ReadAll(server)
	require.NoError(t, err)
	assert.True(t, bytes.Equal(sent, got))
}

func TestDeadlinesAndClosingStillWork(t *testing.T) {
	client, _ := pair(t)
	require.NoError(t, client.SetDeadline(time.Now().Add(20*time.Millisecond)))
	_, err := client.Read(make([]byte, 1))
	require.ErrorIs(t, err, os.ErrDeadlineExceeded)
	_, err = client.Write(make([]byte, 32<<20))
	require.ErrorIs(t, err, os.ErrDeadlineExceeded)

	require.NoError(t, client.SetDeadline(time.Time{}))
	time.AfterFunc(20*time.Millisecond, func() { client.Close() })
	_, err = client.Read(make([]byte, 1))
	assert.ErrorIs(t, err, net.ErrClosed)
}
