package venue

import (
	"html"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"
)

const statusPrefix = "http-"

// ByStatus is the result of a reply that carries none of the venue's codes, as from a gateway.
// Only a status that says that the request was turned away rules out that it was carried out.
func ByStatus(status int) Result {
	if status < http.StatusMultipleChoices {
		return Unreadable
	}
	class := ClassOfStatus(status)
	if status == http.StatusForbidden || status == http.StatusUnavailableForLegalReasons {
		class.Cause = Gateway
	}
	return Result{Outcome: class.Outcome, Code: statusPrefix + strconv.Itoa(status), Cause: class.Cause}
}

// Uncoded is ByStatus with what the reply itself says: its title or text, and how long to wait.
func (r *Response) Uncoded() Result {
	result := ByStatus(r.Status)
	if result == Unreadable {
		return result
	}
	if r.Header != nil {
		const longest = 7 * 24 * 60 * 60
		seconds, err := strconv.Atoi(View(r.Header.Header("Retry-After")))
		if err == nil && seconds > 0 && seconds <= longest {
			result.RetryAfter = time.Duration(seconds) * time.Second
		}
	}
	return r.WithMessage(result, headline(r.Body))
}

var pageTitle = regexp.MustCompile(`(?is)<(?:title|h1)[^>]*>([^<]+)`)

// headline returns the title of a page, the message of a JSON object, or the first line of plain text.
func headline(body string) string {
	const searched = 4096
	body = strings.TrimSpace(body[:min(len(body), searched)])
	switch {
	case strings.HasPrefix(body, "<"):
		if title := pageTitle.FindStringSubmatch(body); title != nil {
			return html.UnescapeString(title[1])
		}
		return ""
	case strings.HasPrefix(body, "{"):
		return gjson.Get(body, "[message,msg,error].0").Str
	}
	line, _, _ := strings.Cut(body, "\n")
	return line
}

// explainStatus explains a code that ByStatus made. Both results are empty for any other code.
func explainStatus(code string) (meaning, remedy string) {
	digits, isStatus := strings.CutPrefix(code, statusPrefix)
	status, _ := strconv.Atoi(digits) // 0 matches nothing below
	switch {
	case !isStatus:
		return "", ""
	case status/100 == 3:
		return "the server redirected, and ratebench follows no redirect", "give the final address"
	case status == http.StatusTooManyRequests:
		return "a gateway in front of the venue throttled this address, without a code of the venue's",
			"stop other traffic from this address, or send from another"
	case status == http.StatusForbidden, status == http.StatusUnavailableForLegalReasons:
		return "a gateway or a regional block answered, not the venue, so the key was not checked",
			"check --site, and that this machine's address and country may reach the venue"
	case status/100 == 5:
		return "a gateway answered, without a code of the venue's; the request may have taken effect", ""
	}
	return "", ""
}

// addStatusMeanings explains the statuses of gateways beside a venue's own codes.
func addStatusMeanings(meanings map[string]string) {
	for _, status := range []int{403, 429, 451, 500, 502, 503, 504} {
		code := ByStatus(status).Code
		meanings[code], _ = explainStatus(code)
	}
}
