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

	dst = venue.Append(dst, call.Method, " ", c.access.BasePath)
	pathAt := len(dst)
	dst = append(dst, call.Name...)
	s.body = s.body[:0]
	switch {
	case call.Batch:
		s.body = venue.AppendArray(s.body, items, c.appendItem)
	case call.Method != http.MethodGet:
		s.body = c.appendItem(s.body, items[0])
	case len(items[0].Head) > 0:
		dst = venue.Append(dst, "?", venue.View(items[0].Head))
	}

	if call.Public {
		dst = append(dst, c.publicHeaders...)
	} else {
		s.text = s.appendTimestamp(s.text[:0], now)
		timestampEnd := len(s.text)
		s.text = venue.Append(s.text, call.Method, venue.View(dst[pathAt:]))
		dst = venue.Append(dst, c.privateHeaders, "OK-ACCESS-TIMESTAMP: ", venue.View(s.text[:timestampEnd]), "\r\nOK-ACCESS-SIGN: ")
		dst = s.appendSignature(dst, s.text, s.body)
		dst = append(dst, "\r\n"...)
	}
	if ttl := items[0].TTL; ttl > 0 {
		dst = venue.AppendHeader(dst, "expTime", now.Add(ttl).UnixMilli())
	}
	if call.Method != http.MethodGet {
		dst = venue.AppendHeader(dst, "Content-Length", int64(len(s.body)))
	}
	return venue.Append(dst, "\r\n", venue.View(s.body))
}

// AppendWS appends a message. The connection's login stands in for a signature.
func (c *client) AppendWS(dst []byte, call *venue.Call, items []venue.Item, id uint64, now time.Time) []byte {
	dst = append(dst, `{"id":"`...)
	dst = strconv.AppendUint(dst, id, 10)
	dst = venue.Append(dst, `","op":"`, call.Name)
	if ttl := items[0].TTL; ttl > 0 {
		dst = append(dst, `","expTime":"`...)
		dst = strconv.AppendInt(dst, now.Add(ttl).UnixMilli(), 10)
	}
	dst = append(dst, `","args":`...)
	dst = venue.AppendArray(dst, items, c.appendItem)
	return append(dst, '}')
}

func (c *client) appendItem(dst []byte, item venue.Item) []byte {
	dst = append(dst, item.Head...)
	if item.Tail == nil {
		return dst
	}
	dst = c.access.Mark.AppendID(dst, item.Order)
	return append(dst, item.Tail...)
}
