package client

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

var (
	timeOuts = []string{"50004", "51149"}
	causes   = map[string]venue.Cause{
		"51400": venue.Gone, "51503": venue.Gone, "51603": venue.Gone,
		"51008": venue.Funds,
		"50001": venue.Transient, "50004": venue.Transient, "50013": venue.Transient, "50026": venue.Transient,
		"60004": venue.Auth, "60005": venue.Auth, "60006": venue.Auth, "60007": venue.Auth,
		"60009": venue.Auth, "60011": venue.Auth, "60024": venue.Auth, "60032": venue.Auth,
	}
	unreadable = venue.Result{Outcome: history.Unknown, Code: history.CodeUnreadable}
)

// classify says what a code means for an order. code may point into a buffer that will be reused.
func classify(code string) venue.Result {
	switch {
	case code == "0":
		return venue.Result{Outcome: history.Accepted}
	case !venue.IsCode(code):
		return unreadable
	}
	result := venue.Result{Outcome: history.Rejected, Code: strings.Clone(code), Cause: causes[code]}
	switch {
	case slices.Contains(Facts.Throttles, code):
		result.Outcome = history.Throttled
	case slices.Contains(timeOuts, code):
		result.Outcome = history.Unknown
	case len(code) == 5 && strings.HasPrefix(code, "501"):
		result.Cause = venue.Auth
	}
	return result
}

// ReadReply gives each item its own sCode where the reply has one, and the envelope's code otherwise.
func (c *client) ReadReply(reply *venue.Reply, call *venue.Call, items []venue.Item, status int, _ venue.Header, body []byte) {
	var code, in, out string
	var data gjson.Result
	if gjson.Valid(venue.View(body)) {
		gjson.Parse(venue.View(body)).ForEach(func(key, value gjson.Result) bool {
			switch key.Str {
			case "code":
				code = venue.Text(value)
			case "data":
				data = value
			case "inTime":
				in = venue.Text(value)
			case "outTime":
				out = venue.Text(value)
			}
			return true
		})
	}
	hasItems := call.Op != limits.OpRead && call.Op != limits.OpControl
	switch {
	case !venue.IsCode(code):
		reply.Fill(len(items), venue.ByStatus(status))
		return
	case hasItems && (code == "0" || code == "1" || code == "2"):
		reply.Fill(len(items), unreadable) // these say only how many succeeded
	case call.Op == limits.OpRead && causes[code] == venue.Gone:
		reply.Fill(len(items), classify("0")) // "there is no such order" answers the question
	default:
		reply.Fill(len(items), classify(code))
	}
	if reply.In, reply.Out = micros(in), micros(out); reply.In.IsZero() || reply.Out.Before(reply.In) {
		reply.In, reply.Out = time.Time{}, time.Time{}
	}
	if hasItems && data.IsArray() {
		c.access.Mark.Match(reply.Results, items, data, readAnswer)
	}
}

func readAnswer(answer gjson.Result) (id string, result venue.Result) {
	answer.ForEach(func(key, value gjson.Result) bool {
		switch {
		case key.Str == "sCode" && venue.Text(value) != "":
			result = classify(venue.Text(value))
		case (key.Str == "clOrdId" || key.Str == "algoClOrdId") && value.Str != "":
			id = value.Str
		}
		return true
	})
	return id, result
}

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
