package simulator

import (
	"bufio"
	"bytes"
	"crypto/tls"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/gobwas/ws"
	"github.com/valyala/fasthttp"
)

// conn is one client's connection. It uses fasthttp's parser but no HTTP server,
// because faults need the bytes and a server's timers would outlive a synctest bubble.
type conn struct {
	net.Conn
	raw     net.Conn // below TLS; closing it never waits
	server  *Server
	id      uint64
	reader  *bufio.Reader
	in, out *rand.Rand // jitter

	date       []byte // the last Date header
	dateSecond int64  // the Unix time that it states
}

func (s *Server) newConn(raw net.Conn, id uint64) *conn {
	stream := streamConnections + 2*id
	c := &conn{Conn: raw, raw: raw, server: s, id: id, in: random(s.options.Seed, stream), out: random(s.options.Seed, stream+1)}
	if s.tls != nil {
		c.Conn = tls.Server(raw, s.tls)
	}
	c.reader = bufio.NewReaderSize(c.Conn, maxHeader)
	return c
}

// oneWay returns the network's delay for one message.
func (c *conn) oneWay(jitter *rand.Rand) time.Duration {
	o := &c.server.options
	if o.Jitter <= 0 {
		return o.Latency / 2
	}
	return (o.Latency + time.Duration(jitter.Int64N(int64(o.Jitter)))) / 2
}

// allow gives the client so long for what is read next. An error would come back from that read.
func (c *conn) allow(d time.Duration) { _ = c.SetReadDeadline(time.Now().Add(d)) }

func (c *conn) write(data []byte) bool {
	_ = c.SetWriteDeadline(time.Now().Add(slowClient)) // an error would come back from the write
	_, err := c.Write(data)
	return err == nil
}

func (c *conn) pad() bool {
	for range paddings {
		if !c.write(padding) {
			return false
		}
	}
	return true
}

func (c *conn) serve() {
	var request fasthttp.Request
	var wire []byte
	s, call := c.server, &Call{header: &request.Header, Connection: strconv.FormatUint(c.id+1, 10)}
	for c.readRequest(&request) && s.sleepUntil(s.elapsed()+c.oneWay(c.in)) {
		call.reset()
		call.Method, call.Body = string(request.Header.Method()), string(request.Body())
		call.Target = pathAndQuery(string(request.Header.RequestURI()))
		call.Handshake = bytes.EqualFold(request.Header.Peek("Upgrade"), []byte("websocket"))
		out := s.handle(call)
		if !s.sleepUntil(out + c.oneWay(c.out)) {
			return
		}
		if call.Status == http.StatusSwitchingProtocols && (call.Fault == "" || call.Fault == Fill || call.Fault == WrongQuota) {
			c.upgrade(call)
			return
		}
		var ok bool
		wire, ok = c.reply(wire[:0], call, request.Header.ConnectionClose())
		if !ok {
			return
		}
	}
}

// pathAndQuery drops the scheme and host, which a client sends when it takes the server for a plain HTTP proxy.
func pathAndQuery(target string) string {
	_, address, isURL := strings.Cut(target, "://")
	if !isURL || strings.HasPrefix(target, "/") {
		return target
	}
	_, rest, _ := strings.Cut(address, "/")
	return "/" + rest
}

func (c *conn) readRequest(request *fasthttp.Request) bool {
	request.Reset()
	c.allow(keepAlive)
	if _, err := c.reader.Peek(1); err != nil {
		return false
	}
	c.allow(slowClient)
	err := request.Header.Read(c.reader)
	if err == nil && request.MayContinue() {
		c.write([]byte("HTTP/1.1 100 Continue\r\n\r\n"))
	}
	if err == nil {
		err = request.ContinueReadBody(c.reader, maxBody, false)
	}
	if err == nil {
		return true
	}
	status := http.StatusBadRequest
	if errors.Is(err, fasthttp.ErrBodyTooLarge) {
		status = http.StatusRequestEntityTooLarge
	}
	c.write(append(appendHead(nil, status, "text/plain", 0), "Connection: close\r\n\r\n"...))
	// Closing with input unread would reset the connection and lose the reply.
	c.allow(time.Second / 4)
	_, _ = io.CopyN(io.Discard, c.reader, 16*maxBody)
	return false
}

func appendHead(b []byte, status int, contentType string, length int) []byte {
	b = strconv.AppendInt(append(b, "HTTP/1.1 "...), int64(status), 10)
	b = append(append(b, ' '), http.StatusText(status)...)
	b = append(append(b, "\r\nContent-Type: "...), contentType...)
	b = strconv.AppendInt(append(b, "\r\nContent-Length: "...), int64(length), 10)
	return append(b, "\r\n"...)
}

// dateHeader returns the header line that states the venue's time.
func (c *conn) dateHeader(now time.Time) []byte {
	if now.Unix() != c.dateSecond {
		c.dateSecond = now.Unix()
		c.date = append(fasthttp.AppendHTTPDate(append(c.date[:0], "Date: "...), now), "\r\n"...)
	}
	return c.date
}

// reply sends call's answer through wire, and says whether the connection goes on.
func (c *conn) reply(wire []byte, call *Call, last bool) ([]byte, bool) {
	status, contentType, body, length := call.Status, "application/json", call.Reply, len(call.Reply)
	switch call.Fault {
	case DropReply:
		c.allow(keepAlive)
		_, _ = io.Copy(io.Discard, c.reader) // until the client gives up
		return wire, false
	case Disconnect:
		return wire, false
	case HTML:
		status, contentType, body, length = http.StatusBadGateway, "text/html", []byte(gatewayPage), len(gatewayPage)
	case Truncated:
		body = body[:length/2]
	case Oversized:
		length += paddings * len(padding)
	}
	wire = append(appendHead(wire, status, contentType, length), call.Headers...)
	wire = append(wire, c.dateHeader(call.Out)...)
	if last {
		wire = append(wire, "Connection: close\r\n"...)
	}
	wire = append(wire, "\r\n"...)
	switch {
	case call.Method == http.MethodHead:
		return wire, c.write(wire) && !last
	case call.Fault == Oversized:
		return wire, c.write(wire) && c.pad() && c.write(body) && !last
	}
	wire = append(wire, body...)
	return wire, c.write(wire) && !last && call.Fault != Truncated
}

// upgrade completes a handshake that the Dialect has granted, and serves the WebSocket.
func (c *conn) upgrade(call *Call) {
	var response bytes.Buffer
	_, err := ws.Upgrade(struct {
		io.Reader
		io.Writer
	}{bytes.NewReader(call.header.Header()), &response})
	if c.write(response.Bytes()) && err == nil {
		newSocket(c, call).serve()
	}
}
