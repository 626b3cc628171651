package sandbox

import (
	"context"
	"io"
	"net"
	"sync"
	"time"
)

const dialTimeout = 10 * time.Second

// forward joins a connection from the sandbox to a new one to an allowed address, until both sides or ctx end.
func forward(ctx context.Context, inside net.Conn, to Address) error {
	defer inside.Close()
	dialer := net.Dialer{Timeout: dialTimeout}
	outside, err := dialer.DialContext(ctx, "tcp", to.String())
	if err != nil {
		return err
	}
	defer outside.Close()
	stopWatching := context.AfterFunc(ctx, func() {
		inside.Close()
		outside.Close()
	})
	defer stopWatching()

	var copying sync.WaitGroup
	copying.Go(func() { copyToEnd(outside, inside) })
	copyToEnd(inside, outside)
	copying.Wait()
	return nil
}

func copyToEnd(to, from net.Conn) {
	_, _ = io.Copy(to, from) // however it ends, the other side is told that nothing more will come
	_ = to.(*net.TCPConn).CloseWrite()
}
