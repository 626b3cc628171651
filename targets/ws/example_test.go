package ws_test

import (
	"context"
	"fmt"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strconv"
	"time"

	frames "github.com/gobwas/ws"
	"github.com/gobwas/ws/wsutil"

	"github.com/ratebench/ratebench/targets/ws"
)

// number is a Request that is only its id, and hands on its reply.
type number chan string

func (number) Encode(dst []byte, id uint64, _ time.Time) []byte {
	return strconv.AppendUint(dst, id, 10)
}

func (n number) Done(reply *ws.Reply) { n <- string(reply.Body) }

func Example() {
	echo := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if conn, _, _, err := frames.UpgradeHTTP(r, w); err == nil {
			defer conn.Close()
			message, _ := wsutil.ReadClientText(conn)
			_ = wsutil.WriteServerText(conn, message)
		}
	}))
	defer echo.Close()

	address := echo.Listener.Addr().String()
	socket, err := ws.Open(context.Background(), ws.Config{
		URL:     &url.URL{Scheme: "ws", Host: address},
		Dial:    func(context.Context) (net.Conn, error) { return net.Dial("tcp", address) },
		Timeout: 10 * time.Second,
		Read: func(data []byte) ws.Message {
			id, _ := strconv.ParseUint(string(data), 10, 64)
			return ws.Message{ID: id, Body: data}
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	defer socket.Close()

	reply := make(number, 1)
	socket.Send(reply, time.Now().Add(10*time.Second))
	fmt.Println(<-reply)
	// Output: 1
}
