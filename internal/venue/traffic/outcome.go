package traffic

import (
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue"
)

// hasForeignThrottle says whether a reply has a code that a user's rule names, in a form that the venue's Wire cannot read.
func (r *Reader) hasForeignThrottle(body string) bool {
	foreign := func(code string) bool { return !venue.IsCode(code) }
	if !slices.ContainsFunc(r.throttles, foreign) {
		return false
	}
	code := venue.Text(firstAt(gjson.Parse(body), r.codePaths))
	return foreign(code) && slices.Contains(r.throttles, code)
}

// readByProfile reads a reply at the paths that the profile gives.
func (r *Reader) readByProfile(reply *venue.Reply, sent venue.Sent, response *venue.Response) {
	root := gjson.Parse(response.Body)
	status := response.Status
	if root.Type != gjson.JSON || !gjson.Valid(response.Body) {
		result := response.Uncoded()
		if r.throttlesByStatus(status) {
			result.Outcome = history.Throttled
		}
		reply.Fill(sent.Orders, result)
		return
	}
	if own := root.Get("status"); status == 0 && own.Type == gjson.Number { // a message may carry one
		status = int(own.Int())
	}
	whole := r.readResult(root, status, response)
	reply.Fill(sent.Orders, whole)

	items := root
	if !items.IsArray() {
		items = firstAt(root, r.table.Reply.Items)
	}
	if whole.Outcome == history.Accepted && sent.Op.CarriesOrders() && items.IsArray() {
		sent.Match(reply.Results, items, func(item gjson.Result) (string, venue.Result) { return "", r.readResult(item, status, response) })
	}
}

// readResult reads a reply, or one of its items. Without a code, it has succeeded unless the status says otherwise.
func (r *Reader) readResult(object gjson.Result, status int, response *venue.Response) venue.Result {
	var code, message string
	if object.IsObject() {
		code = venue.Text(firstAt(object, r.codePaths))
		message = firstAt(object, r.messagePaths).Str
	}
	switch {
	case code != "":
		return response.WithMessage(r.classify(code, status), message)
	case status >= http.StatusMultipleChoices:
		return response.WithMessage(r.byStatus(status), message)
	case object.Get("success").Type == gjson.False:
		return response.WithMessage(venue.Result{Outcome: history.Rejected, Code: "error"}, message)
	}
	return venue.Accepted
}

func firstAt(object gjson.Result, paths []string) gjson.Result {
	for _, path := range paths {
		if value := object.Get(path); value.Exists() {
			return value
		}
	}
	return gjson.Result{}
}

// classify says what a code means, by the venue's Wire as far as that can tell, and otherwise by the profile.
func (r *Reader) classify(code string, status int) venue.Result {
	if at := slices.Index(r.throttles, code); at >= 0 {
		return venue.Result{Outcome: history.Throttled, Code: r.throttles[at]}
	}
	if r.facts.Wire != nil {
		if result := r.facts.Wire.Classify(code, status); result != venue.Unreadable {
			return result
		}
	}
	if r.succeeds(code) {
		return venue.Accepted
	}
	result := venue.Result{Outcome: venue.ClassOfStatus(status).Outcome, Code: cleanCode(code)}
	if r.throttlesByStatus(status) {
		result.Outcome = history.Throttled
	}
	return result
}

// succeeds says whether a code means success. Where the profile names none, the usual ones do.
func (r *Reader) succeeds(code string) bool {
	if ok := r.table.Reply.OK; len(ok) > 0 {
		return slices.Contains(ok, code)
	}
	return code == "0" || code == "200" || strings.EqualFold(code, "ok") || strings.EqualFold(code, "success")
}

// cleanCode keeps a code of any form, from -1003 to a short sentence.
func cleanCode(code string) string {
	if isWords(code) {
		return boundedCopy(code)
	}
	return boundedCopy(venue.CleanMessage(code))
}

func (r *Reader) throttlesByStatus(status int) bool {
	return slices.Contains(r.table.Reply.Statuses, status)
}

// byStatus is the result of a request of which only the HTTP status is known; 0 stands for none.
// A 2xx leaves the outcome unknown, since venues refuse orders with HTTP 200 too.
func (r *Reader) byStatus(status int) venue.Result {
	switch {
	case status == http.StatusSwitchingProtocols:
		return venue.Accepted
	case status < http.StatusMultipleChoices:
		return venue.Result{Outcome: history.Unknown}
	}
	result := venue.ByStatus(status)
	if r.throttlesByStatus(status) {
		result.Outcome = history.Throttled
	}
	return result
}

// Outcome says what a logged code and HTTP status mean, and returns the code to record. Either may be missing.
func (r *Reader) Outcome(code string, status int) (history.Outcome, string) {
	var result venue.Result
	switch {
	case code == "":
		result = r.byStatus(status)
	case code == "0", code == "200":
		result = venue.Accepted
		if status >= http.StatusMultipleChoices { // a logger's zero for "no code"
			result = r.byStatus(status)
		}
	case r.isStatus(code):
		status, _ = strconv.Atoi(code)
		result = r.byStatus(status)
	default:
		result = r.classify(code, status)
	}
	return result.Outcome, result.Code
}

// isStatus says whether a logged code is an HTTP status, and none of the venue's own.
func (r *Reader) isStatus(code string) bool {
	own := r.facts.Codes[code] != "" || slices.Contains(r.throttles, code) || r.succeeds(code)
	inRange := len(code) == 3 && code >= "100" && code < "600"
	return !own && inRange && venue.IsCode(code)
}
