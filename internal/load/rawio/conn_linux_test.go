package rawio

import (
	"io"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// stampedPair returns a connection whose stamps have begun, and its peer.
func stampedPair(t *testing.T) (*conn, io.Writer) {
	if !KernelStamps() {
		t.Skip("this kernel does not stamp TCP")
	}
	client, server := pair(t)
	require.True(t, stampsArrive(server, client.(*conn)))
	require.NoError(t, client.SetDeadline(time.Time{}))
	return client.(*conn), server
}

func TestALateReaderLearnsWhenBytesArrived(t *testing.T) {
	client, server := stampedPair(t)
	before := time.Now()
	_, err := server.Write([]byte("reply"))
	require.NoError(t, err)
	time.Sleep(200 * time.Millisecond)
	_, err = client.Read(make([]byte, 64))
	require.NoError(t, err)

	assert.False(t, client.Arrived().Before(before))
	assert.Greater(t, time.Since(client.Arrived()), 100*time.Millisecond)
	assert.Contains(t, client.Arrived().String(), "m=", "it has a monotonic reading")
}

func TestOneReadOfSeveralRepliesIsStampedByTheLast(t *testing.T) {
	client, server := stampedPair(t)
	_, err := server.Write([]byte("first"))
	require.NoError(t, err)
	time.Sleep(20 * time.Millisecond)
	beforeSecond := time.Now()
	_, err = server.Write([]byte("second"))
	require.NoError(t, err)
	_, err = io.ReadFull(client, make([]byte, len("firstsecond")))
	require.NoError(t, err)

	assert.False(t, client.Arrived().Before(beforeSecond))
}

func TestAStepOfTheWallClockNeverMakesAReplyEarlier(t *testing.T) {
	const ms = time.Millisecond
	assert.Equal(t, 3*ms, trustedAge(3*ms, 0))
	assert.Equal(t, 3*ms, trustedAge(503*ms, 500*ms), "set forward after the bytes arrived")
	assert.Zero(t, trustedAge(3*ms, 500*ms), "set forward before they arrived")
	assert.Zero(t, trustedAge(-497*ms, -500*ms), "set back after they arrived")
	assert.Equal(t, 3*ms, trustedAge(3*ms, -500*ms), "set back before they arrived")
}
