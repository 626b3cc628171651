package client

import (
	"net/http"
	"strconv"
	"time"

	"github.com/ratebench/ratebench/internal/venue"
)

// AppendREST appends a whole signed HTTP request.
func (c *client) AppendREST(dst []byte, call *venue.Call, items []venue.Item, now time.Time) []byte {
	s := c.signers.get()
	defer c.signers.Put(s)

	dst = append(append(append(dst, call.Method...), ' '), c.access.BasePath...)
	pathAt := len(dst)
	dst = append(dst, call.Name...)
	switch s.body = s.body[:0]; {
	case call.Method == http.MethodGet:
		if len(items[0].Head) > 0 {
			dst = append(append(dst, '?'), items[0].Head...)
		}
	case call.Batch:
		s.body = append(c.appendItems(append(s.body, '['), items), ']')
	default:
		s.body = c.appendItems(s.body, items)
	}

	if call.Public {
		dst = append(dst, c.publicHeaders...)
	} else {
		s.text = s.appendTimestamp(s.text[:0], now)
		timestamp := len(s.text)
		s.text = append(append(s.text, call.Method...), dst[pathAt:]...)
		dst = append(append(append(dst, c.privateHeaders...), "OK-ACCESS-TIMESTAMP: "...), s.text[:timestamp]...)
		dst = append(s.appendSignature(append(dst, "\r\nOK-ACCESS-SIGN: "...), s.text, s.body), "\r\n"...)
	}
	if ttl := items[0].TTL; ttl > 0 {
		dst = append(strconv.AppendInt(append(dst, "expTime: "...), now.Add(ttl).UnixMilli(), 10), "\r\n"...)
	}
	if call.Method != http.MethodGet {
		dst = append(strconv.AppendInt(append(dst, "Content-Length: "...), int64(len(s.body)), 10), "\r\n"...)
	}
	return append(append(dst, "\r\n"...), s.body...)
}

// AppendWS appends a message. The connection's login stands in for a signature.
func (c *client) AppendWS(dst []byte, call *venue.Call, items []venue.Item, id uint64, now time.Time) []byte {
	dst = strconv.AppendUint(append(dst, `{"id":"`...), id, 10)
	dst = append(append(dst, `","op":"`...), call.Name...)
	if ttl := items[0].TTL; ttl > 0 {
		dst = strconv.AppendInt(append(dst, `","expTime":"`...), now.Add(ttl).UnixMilli(), 10)
	}
	return append(c.appendItems(append(dst, `","args":[`...), items), "]}"...)
}

func (c *client) appendItems(dst []byte, items []venue.Item) []byte {
	for i, item := range items {
		if i > 0 {
			dst = append(dst, ',')
		}
		if dst = append(dst, item.Head...); item.Tail != nil {
			dst = append(c.access.Mark.AppendID(dst, item.Order), item.Tail...)
		}
	}
	return dst
}
