package client

import (
	"net/http"
	"strconv"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// envelope is the top level of a reply.
type envelope struct {
	code            string // empty if it is in none of the venue's forms
	data, rateLimit gjson.Result
}

// parse reads both envelopes: a code, or a status with an err_code, which market data spells err-code.
func parse(body []byte) (e envelope) {
	if !gjson.Valid(venue.View(body)) {
		return e
	}
	var status, failure string
	gjson.Parse(venue.View(body)).ForEach(func(key, value gjson.Result) bool {
		switch key.Str {
		case "code":
			e.code = venue.Text(value)
		case "status":
			status = value.Str
		case "err_code", "err-code":
			failure = venue.Text(value)
		case "data":
			e.data = value
		case "rate_limit":
			e.rateLimit = value
		}
		return true
	})
	switch {
	case failure != "" && failure != "0" && failure != success && classify(failure) != unreadable:
		e.code = failure
	case status == "error" && (e.code == "" || e.code == success):
		e.code = otherError
	case status == "ok" && e.code == "":
		e.code = success
	}
	return e
}

// ReadReply gives each item its own code where the reply has one, and the envelope's otherwise.
func (c *client) ReadReply(reply *venue.Reply, call *venue.Call, items []venue.Item, status int, header venue.Header, body []byte) {
	e := parse(body)
	switch result := classify(e.code); {
	case result == unreadable, status == http.StatusTooManyRequests && (codes[e.code] == "" || e.code == otherError):
		reply.Fill(len(items), venue.ByStatus(status))
	case call.Op == limits.OpRead && result.Cause == venue.Gone:
		reply.Fill(len(items), accepted) // "there is no such order" answers the question
	case call.Op == limits.OpRead:
		reply.Fill(len(items), result)
	default:
		if result == accepted {
			result = unreadable // until its own answer says otherwise
		}
		reply.Fill(len(items), result)
		if e.data.IsArray() {
			c.access.Mark.Match(reply.Results, items, e.data, e.readAnswer)
		} else if _, own := e.readAnswer(e.data); own.Outcome != "" && len(items) == 1 {
			reply.Results[0] = own
		}
	}
	reply.Quota = readQuota(header, e.rateLimit)
}

// readAnswer reads what became of one order. An answer without a code of its own is an acknowledgement if it names the order.
func (e envelope) readAnswer(answer gjson.Result) (id string, result venue.Result) {
	var code, orderID string
	answer.ForEach(func(key, value gjson.Result) bool {
		switch key.Str {
		case "code":
			code = venue.Text(value)
		case "client_order_id":
			id = venue.Text(value)
		case "order_id":
			orderID = venue.Text(value)
		}
		return true
	})
	switch {
	case code != "":
		result = classify(code)
	case e.code == success && (orderID != "" || id != ""):
		result = accepted
	}
	return id, result
}

// readQuota reads the ratelimit-* headers, or the rate_limit of a message, which may be an object within a string.
func readQuota(header venue.Header, object gjson.Result) history.Quota {
	if object.Type == gjson.String {
		object = gjson.Parse(object.Str)
	}
	// number is -1 for a figure that is missing or not from 0 to most.
	number := func(headerName string, most int64) int64 {
		var text string
		if header != nil {
			text = venue.View(header.Header(headerName))
		} else {
			text = venue.Text(object.Get(headerName[len("ratelimit-"):]))
		}
		if text == "" {
			return -1
		}
		if n, err := strconv.ParseInt(text, 10, 64); err == nil && n >= 0 && n <= most {
			return n
		}
		return -1
	}
	const mostRequests, latestMillis = 1e9, 9e12
	limit := number("ratelimit-limit", mostRequests)
	if limit <= 0 {
		return history.Quota{}
	}
	return history.Quota{
		Limit: int(limit), Remaining: int(number("ratelimit-remaining", mostRequests)),
		Window: time.Duration(max(number("ratelimit-interval", latestMillis), 0)) * time.Millisecond,
		Reset:  time.Duration(max(number("ratelimit-reset", latestMillis), 0)) * time.Millisecond,
	}
}
