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
	dst = venue.Append(dst, call.Method, " ", c.access.BasePath, call.Name)
	switch {
	case !call.Public:
		s.begin(call.Method, c.host, call.Name)
		queryAt := len(s.text)
		s.text = c.appendCredentials(s.text, now)
		if len(query) > 0 {
			s.text = venue.Append(s.text, "&", venue.View(query)) // its names are in lower case, so they sort last
		}
		dst = venue.Append(dst, "?", venue.View(s.text[queryAt:]), "&Signature=")
		dst = appendEscaped(dst, s.sign())
	case len(query) > 0:
		dst = venue.Append(dst, "?", venue.View(query))
	}
	dst = append(dst, c.headers...)
	if call.Method == http.MethodGet {
		return append(dst, "\r\n"...)
	}
	s.body = c.appendData(s.body[:0], call, items)
	dst = append(dst, "Content-Type: application/json\r\n"...)
	dst = venue.AppendHeader(dst, "Content-Length", int64(len(s.body)))
	return venue.Append(dst, "\r\n", venue.View(s.body))
}

// AppendWS appends a message. The connection's login stands in for a signature.
func (c *client) AppendWS(dst []byte, call *venue.Call, items []venue.Item, id uint64, _ time.Time) []byte {
	dst = venue.Append(dst, `{"op":"`, call.Name, `","cid":"`)
	dst = strconv.AppendUint(dst, id, 10)
	dst = append(dst, `","data":`...)
	dst = c.appendData(dst, call, items)
	return append(dst, '}')
}

// appendData appends one object, an array of them, or for a batch of cancels one object with an array of ids.
func (c *client) appendData(dst []byte, call *venue.Call, items []venue.Item) []byte {
	first := items[0]
	switch {
	case first.Tail == nil: // it names the order by the venue's id
		return append(dst, first.Head...)
	case !call.Batch:
		return c.appendItem(dst, first)
	case call.OneInstrument:
		dst = append(dst, first.Head...)
		dst = venue.AppendArray(dst, items, c.appendID)
		return append(dst, first.Tail...)
	}
	return venue.AppendArray(dst, items, c.appendItem)
}

func (c *client) appendItem(dst []byte, item venue.Item) []byte {
	dst = append(dst, item.Head...)
	dst = c.appendID(dst, item)
	return append(dst, item.Tail...)
}

func (c *client) appendID(dst []byte, item venue.Item) []byte {
	dst = append(dst, '"')
	dst = c.access.Mark.AppendID(dst, item.Order)
	return append(dst, '"')
}
