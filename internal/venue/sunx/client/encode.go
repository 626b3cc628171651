package client

import (
	"net/http"
	"strconv"
	"time"

	"github.com/ratebench/ratebench/internal/venue"
)

// AppendREST appends a whole signed HTTP request. Its target holds the key, so it must never be quoted.
func (c *client) AppendREST(dst []byte, call *venue.Call, items []venue.Item, now time.Time) []byte {
	s := c.signers.Get().(*signer)
	defer c.signers.Put(s)

	var query []byte
	if call.Method == http.MethodGet {
		query = items[0].Head
	}
	dst = append(append(append(append(dst, call.Method...), ' '), c.access.BasePath...), call.Name...)
	switch {
	case !call.Public:
		s.begin(call.Method, c.host, call.Name)
		queryAt := len(s.text)
		if s.text = c.appendCredentials(s.text, now); len(query) > 0 {
			s.text = append(append(s.text, '&'), query...) // its names are in lower case, so they sort last
		}
		dst = append(append(dst, '?'), s.text[queryAt:]...)
		dst = appendEscaped(append(dst, "&Signature="...), s.sign())
	case len(query) > 0:
		dst = append(append(dst, '?'), query...)
	}
	if dst = append(dst, c.headers...); call.Method == http.MethodGet {
		return append(dst, "\r\n"...)
	}
	s.body = c.appendData(s.body[:0], call, items)
	dst = strconv.AppendInt(append(dst, "Content-Type: application/json\r\nContent-Length: "...), int64(len(s.body)), 10)
	return append(append(dst, "\r\n\r\n"...), s.body...)
}

// AppendWS appends a message. The connection's login stands in for a signature.
func (c *client) AppendWS(dst []byte, call *venue.Call, items []venue.Item, id uint64, _ time.Time) []byte {
	dst = append(append(append(dst, `{"op":"`...), call.Name...), `","cid":"`...)
	dst = append(strconv.AppendUint(dst, id, 10), `","data":`...)
	return append(c.appendData(dst, call, items), '}')
}

// appendData appends one object, an array of them, or for a batch of cancels one object with an array of ids.
func (c *client) appendData(dst []byte, call *venue.Call, items []venue.Item) []byte {
	switch {
	case call.OneInstrument:
		dst = append(append(dst, items[0].Head...), '[')
	case call.Batch:
		dst = append(dst, '[')
	}
	for i, item := range items {
		if i > 0 {
			dst = append(dst, ',')
		}
		if !call.OneInstrument {
			dst = append(dst, item.Head...)
		}
		if dst = append(c.access.Mark.AppendID(append(dst, '"'), item.Order), '"'); !call.OneInstrument {
			dst = append(dst, item.Tail...)
		}
	}
	switch {
	case call.OneInstrument:
		dst = append(append(dst, ']'), items[0].Tail...)
	case call.Batch:
		dst = append(dst, ']')
	}
	return dst
}
