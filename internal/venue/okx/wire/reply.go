package wire

import (
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

const (
	success        = "0"
	allFailed      = "1"
	someFailed     = "2"
	illegalRequest = "60012"
)

// Classify says what a code means for an order.
func (Wire) Classify(code string, status int) venue.Result {
	switch {
	case code == success:
		return venue.Accepted
	case !venue.IsCode(code):
		return venue.Unreadable
	}
	main, _, refined := strings.Cut(code, "_") // 51008_1000 is a case of 51008
	if !refined || !Codes.Has(main) {
		main = code
	}
	result := Codes.Classify(main, status)
	if main != code {
		result.Code = strings.Clone(code)
	}
	aboutTheKey := len(code) == 5 && strings.HasPrefix(code, "501") // 50100 to 50199
	if aboutTheKey && !Codes.Has(code) && result.Cause == venue.Other {
		result.Cause = venue.Auth
	}
	return result
}

// envelope is the top level of a reply.
type envelope struct {
	code, message string
	event         string
	in, out       string
	data          gjson.Result
}

// readEnvelope returns the zero envelope for a body that is not JSON.
func readEnvelope(body string) (e envelope) {
	if !gjson.Valid(body) {
		return e
	}
	gjson.Parse(body).ForEach(func(key, value gjson.Result) bool {
		switch key.Str {
		case "code":
			e.code = venue.Text(value)
		case "msg":
			e.message = value.Str
		case "event":
			e.event = value.Str
		case "data":
			e.data = value
		case "inTime":
			e.in = venue.Text(value)
		case "outTime":
			e.out = venue.Text(value)
		}
		return true
	})
	if e.code == illegalRequest { // the rest is the request itself, which may be a login
		e.message, _, _ = strings.Cut(e.message, ":")
	}
	if e.code == "" && (e.event == "subscribe" || e.event == "unsubscribe") {
		e.code = success
	}
	return e
}

// setTimes gives reply the venue's own times, if they make sense.
func (e *envelope) setTimes(reply *venue.Reply) {
	in, out := micros(e.in), micros(e.out)
	if !in.IsZero() && !out.Before(in) {
		reply.In, reply.Out = in, out
	}
}

// ReadReply gives each order its own sCode where the reply has one, and the envelope's code otherwise.
func (w Wire) ReadReply(reply *venue.Reply, sent venue.Sent, response *venue.Response) {
	if !readOneAccepted(reply, sent, response.Body) {
		w.readAnyReply(reply, sent, response)
	}
}

func (w Wire) readAnyReply(reply *venue.Reply, sent venue.Sent, response *venue.Response) {
	e := readEnvelope(response.Body)
	if !venue.IsCode(e.code) {
		reply.Fill(sent.Orders, response.Uncoded())
		return
	}
	// These codes say only how many of the answers in data succeeded.
	countsAnswers := e.code == success || e.code == allFailed || e.code == someFailed
	result := venue.Unreadable
	if !countsAnswers || !sent.Op.CarriesOrders() {
		result = response.WithMessage(w.Classify(e.code, response.Status), e.message)
	}
	if sent.Op == limits.OpRead && result.Cause == venue.Gone {
		result = venue.Accepted // "there is no such order" answers the question
	}
	reply.Fill(sent.Orders, result)
	e.setTimes(reply)
	if e.data.IsArray() && (sent.Op.CarriesOrders() || e.code == allFailed) {
		sent.Match(reply.Results, e.data, func(answer gjson.Result) (string, venue.Result) { return w.readAnswer(answer, response) })
	}
}

// readAnswer reads what became of one order.
func (w Wire) readAnswer(answer gjson.Result, response *venue.Response) (clientID string, result venue.Result) {
	var code, message string
	answer.ForEach(func(key, value gjson.Result) bool {
		switch {
		case key.Str == "sCode":
			code = venue.Text(value)
		case key.Str == "sMsg":
			message = value.Str
		case isClientID(key.Str) && value.Str != "":
			clientID = value.Str
		}
		return true
	})
	if code == "" {
		return clientID, venue.Result{}
	}
	return clientID, response.WithMessage(w.Classify(code, response.Status), message)
}

func isClientID(key string) bool { return key == "clOrdId" || key == "algoClOrdId" }

func micros(text string) time.Time {
	if text == "" {
		return time.Time{}
	}
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil || n <= 0 {
		return time.Time{}
	}
	return time.UnixMicro(n)
}
