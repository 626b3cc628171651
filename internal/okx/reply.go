package okx

import (
	"slices"
	"strconv"
	"strings"
	"time"
	"unsafe"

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

// view returns data as a string without copying it. Nothing taken from it may outlive data's contents.
func view(data []byte) string { return unsafe.String(unsafe.SliceData(data), len(data)) }

// text returns a string's value, or a number as written.
func text(value gjson.Result) string {
	if value.Type == gjson.Number {
		return value.Raw
	}
	return value.Str
}

// ReadReply gives each item its own sCode where the reply has one, and the envelope's code otherwise.
func (c *client) ReadReply(reply *venue.Reply, call *venue.Call, items []venue.Item, status int, _ venue.Header, body []byte) {
	var code, in, out string
	var data gjson.Result
	if gjson.Valid(view(body)) {
		gjson.Parse(view(body)).ForEach(func(key, value gjson.Result) bool {
			switch key.Str {
			case "code":
				code = text(value)
			case "data":
				data = value
			case "inTime":
				in = text(value)
			case "outTime":
				out = text(value)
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
		c.readItems(reply.Results, items, data)
	}
}

// readItems matches answers to items by client id. One without an id of ours
// is matched by its place, provided that there are as many answers as items.
func (c *client) readItems(results []venue.Result, items []venue.Item, data gjson.Result) {
	type unnamed struct {
		at     int
		result venue.Result
	}
	byPlace, count := make([]unnamed, 0, 20), 0
	data.ForEach(func(_, answer gjson.Result) bool {
		var code, id string
		answer.ForEach(func(key, value gjson.Result) bool {
			switch {
			case key.Str == "sCode":
				code = text(value)
			case (key.Str == "clOrdId" || key.Str == "algoClOrdId") && value.Str != "":
				id = value.Str
			}
			return true
		})
		order, ours := c.access.Mark.Number(id)
		switch {
		case code == "":
		case !ours:
			byPlace = append(byPlace, unnamed{count, classify(code)})
		case count < len(items) && items[count].Order == order:
			results[count] = classify(code)
		default:
			if at := slices.IndexFunc(items, func(item venue.Item) bool { return item.Order == order }); at >= 0 {
				results[at] = classify(code)
			}
		}
		count++
		return count <= len(items)
	})
	for _, answer := range byPlace {
		switch {
		case count == len(items):
			results[answer.at] = answer.result
		case count == 1 && answer.result.Outcome == history.Throttled: // one refusal for the whole batch
			for i := range results {
				results[i] = answer.result
			}
		}
	}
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
