package rest_test

import (
	"context"
	"fmt"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/ratebench/ratebench/targets/rest"
)

// ping is a Request that hands on its reply's status.
type ping chan int

func (ping) Encode(dst []byte, _ time.Time) []byte {
	return append(dst, "GET /ping HTTP/1.1\r\nHost: example\r\n\r\n"...)
}

func (p ping) Done(reply *rest.Reply) { p <- reply.Status }

func Example() {
	server := httptest.NewServer(http.NotFoundHandler())
	defer server.Close()

	pool, err := rest.Open(context.Background(), rest.Config{
		Dial:        func(context.Context) (net.Conn, error) { return net.Dial("tcp", server.Listener.Addr().String()) },
		Connections: 2, Timeout: 10 * time.Second, MaxBody: 1 << 20,
	})
	if err != nil {
		log.Fatal(err)
	}
	defer pool.Close()

	status := make(ping, 1)
	pool.Send(status, time.Now().Add(time.Second))
	fmt.Println(<-status)
	// Output: 404
}
