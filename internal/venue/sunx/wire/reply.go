package wire

import (
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// Classify says what a code means for an order.
func (Wire) Classify(code string, status int) venue.Result {
	switch {
	case code == success:
		return venue.Accepted
	case !isRefusal(code):
		return venue.Unreadable
	}
	result := Codes.Classify(code, status)
	result.Filled = code == codeFilled
	return result
}

func isRefusal(code string) bool {
	return code != "0" && code != success && (venue.IsCode(code) || Codes.Has(code))
}

// envelope is the top level of a reply.
type envelope struct {
	code            string // empty if it is in none of the venue's forms
	message         string
	data, rateLimit gjson.Result
}

// readEnvelope reads both forms: a code, or a status with an err_code, which market data and logins spell err-code.
func readEnvelope(body string) (e envelope) {
	if !gjson.Valid(body) {
		return e
	}
	var status, failure string
	gjson.Parse(body).ForEach(func(key, value gjson.Result) bool {
		switch key.Str {
		case "code":
			e.code = venue.Text(value)
		case "status":
			status = value.Str
		case "err_code", "err-code":
			failure = venue.Text(value)
		case "message", "msg", "err_msg", "err-msg":
			e.message = value.Str
		case "data":
			e.data = value
		case "rate_limit":
			e.rateLimit = value
		}
		return true
	})
	switch {
	case isRefusal(failure):
		e.code = failure
	case status == "error" && (e.code == "" || e.code == success):
		e.code = otherError
	case e.code == "" && (status == "ok" || failure == "0"):
		e.code = success
	}
	return e
}

// ReadReply gives each order its own code where the reply has one, and the envelope's otherwise.
func (w Wire) ReadReply(reply *venue.Reply, sent venue.Sent, response *venue.Response) {
	e := readEnvelope(response.Body)
	result := w.Classify(e.code, response.Status)
	unexplained429 := response.Status == http.StatusTooManyRequests && (!Codes.Has(e.code) || e.code == otherError)
	switch {
	case result == venue.Unreadable, unexplained429:
		reply.Fill(sent.Orders, response.Uncoded())
	case sent.Op == limits.OpRead && result.Cause == venue.Gone:
		reply.Fill(sent.Orders, venue.Accepted) // "there is no such order" answers the question
	case !sent.Op.CarriesOrders():
		reply.Fill(sent.Orders, response.WithMessage(result, e.message))
	case result == venue.Accepted:
		reply.Fill(sent.Orders, venue.Unreadable) // until its own answer says otherwise
		w.readAnswers(reply.Results, sent, &e, response)
	default:
		reply.Fill(sent.Orders, response.WithMessage(result, e.message))
		w.readAnswers(reply.Results, sent, &e, response)
	}
	reply.Quota = readQuota(response.Header, e.rateLimit)
}

func (w Wire) readAnswers(results []venue.Result, sent venue.Sent, e *envelope, response *venue.Response) {
	read := func(answer gjson.Result) (string, venue.Result) {
		return w.readAnswer(answer, e.code == success, response)
	}
	if e.data.IsArray() {
		sent.Match(results, e.data, read)
		return
	}
	_, own := read(e.data)
	if own.Outcome != "" && sent.Orders == 1 {
		results[0] = own
	}
}

// readAnswer reads what became of one order. In a successful reply, an answer
// without a code of its own is an acknowledgement if it names the order.
func (w Wire) readAnswer(answer gjson.Result, succeeded bool, response *venue.Response) (clientID string, result venue.Result) {
	var code, message, orderID string
	answer.ForEach(func(key, value gjson.Result) bool {
		switch key.Str {
		case "code":
			code = venue.Text(value)
		case "message":
			message = value.Str
		case "client_order_id":
			clientID = venue.Text(value)
		case "order_id", "successes":
			orderID = venue.Text(value)
		}
		return true
	})
	switch {
	case code != "":
		result = response.WithMessage(w.Classify(code, response.Status), message)
	case succeeded && (orderID != "" || clientID != ""):
		result = venue.Accepted
	}
	return clientID, result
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
			text = venue.Text(object.Get(strings.TrimPrefix(headerName, "ratelimit-")))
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
	millis := func(headerName string) time.Duration {
		return time.Duration(max(number(headerName, latestMillis), 0)) * time.Millisecond
	}
	limit := number("ratelimit-limit", mostRequests)
	if limit <= 0 {
		return history.Quota{}
	}
	return history.Quota{
		Limit:     int(limit),
		Remaining: int(number("ratelimit-remaining", mostRequests)),
		Window:    millis("ratelimit-interval"),
		Reset:     millis("ratelimit-reset"),
	}
}
