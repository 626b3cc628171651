package arrival

import (
	"crypto/tls"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

type stamped struct {
	net.Conn
	at time.Time
}

func (s stamped) Arrived() time.Time { return s.at }

func TestTheStampIsFoundUnderTLSUnderTLS(t *testing.T) {
	at := time.Now().Add(-time.Hour)
	throughProxy := tls.Client(tls.Client(stamped{at: at}, nil), nil)
	assert.Equal(t, at, Clock(throughProxy)())
	assert.WithinDuration(t, time.Now(), Clock(&net.TCPConn{})(), time.Minute)
}

func TestAReplyIsNeverAnsweredBeforeItWasSent(t *testing.T) {
	sent := time.Now().Add(-time.Hour)
	assert.Equal(t, sent.Add(time.Second), Answered(sent, sent.Add(time.Second)))
	assert.WithinDuration(t, time.Now(), Answered(sent, sent.Add(-time.Second)), time.Minute)
}
