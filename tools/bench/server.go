//go:build linux

package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/gobwas/ws"
)

const (
	orderPath = "/api/v5/trade/order"
	orderBody = `{"instId":"BTC-USDT-SWAP","ordType":"ioc","px":"125","side":"buy","sz":"0.01",` +
		`"tag":"rbABCDEFGHIJKL","tdMode":"cross","clOrdId":"rbABCDEFGHIJKL0000000001"}`
	orderReply = `{"code":"0","msg":"","data":[{"clOrdId":"","ordId":"312269865356374016","tag":"","ts":"1695190491421",` +
		`"sCode":"0","sMsg":"Order placed"}],"inTime":"1695190491421339","outTime":"1695190491423240"}`

	nginxConfig = `daemon off; master_process off; pid nginx.pid;
events { worker_connections 4096; }
http {
  access_log off; keepalive_requests 1000000000;
  client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
  server {
    listen %s;
    location = %s { default_type application/json; return 200 '%s'; }
    location / { return 404; }
  }
}`
)

// serveFixedReplies does what nginx cannot: it notes when each order arrives, and answers over WebSocket.
func serveFixedReplies(ctx context.Context, address string) error {
	var mu sync.Mutex
	var arrivals []time.Duration
	start := time.Now()
	mux := http.NewServeMux()
	mux.HandleFunc(orderPath, func(w http.ResponseWriter, _ *http.Request) {
		at := time.Since(start)
		mu.Lock()
		arrivals = append(arrivals, at)
		mu.Unlock()
		_, _ = io.WriteString(w, orderReply) // the client counts failures
	})
	mux.HandleFunc("/arrivals", func(w http.ResponseWriter, _ *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		_ = json.NewEncoder(w).Encode(arrivals) // likewise
		arrivals = nil
	})
	mux.HandleFunc("/ws/v5/private", func(w http.ResponseWriter, r *http.Request) {
		if conn, _, _, err := ws.UpgradeHTTP(r, w); err == nil {
			answerOrders(conn)
		}
	})
	server := &http.Server{Addr: address, Handler: mux, ReadHeaderTimeout: time.Minute}
	context.AfterFunc(ctx, func() { server.Close() })
	return server.ListenAndServe()
}

// answerOrders gives each message the fixed reply under its own id, and anything without an id a login's.
func answerOrders(conn net.Conn) {
	defer conn.Close()
	in, out := bufio.NewReaderSize(conn, 64<<10), bufio.NewWriterSize(conn, 64<<10)
	buffer, reply := make([]byte, 64<<10), []byte(nil)
	for {
		header, err := ws.ReadHeader(in)
		if err != nil || header.Length > int64(len(buffer)) {
			return
		}
		message := buffer[:header.Length]
		if _, err := io.ReadFull(in, message); err != nil {
			return
		}
		ws.Cipher(message, header.Mask, 0)
		if id, _, _ := bytes.Cut(message, []byte(",")); bytes.HasPrefix(id, []byte(`{"id"`)) {
			reply = append(append(append(reply[:0], id...), `,"op":"order",`...), orderReply[1:]...)
		} else {
			reply = append(reply[:0], `{"event":"login","code":"0"}`...)
		}
		if ws.WriteFrame(out, ws.NewTextFrame(reply)) != nil || in.Buffered() == 0 && out.Flush() != nil {
			return
		}
	}
}
