package venue

import (
	"net/http"
	"strconv"

	"github.com/ratebench/ratebench/history"
)

// ByStatus is the result of a reply that carries none of the venue's codes, as from a gateway.
// Only a status that says that the request was turned away rules out that it was carried out.
func ByStatus(status int) Result {
	code := "http-" + strconv.Itoa(status)
	switch {
	case status == http.StatusTooManyRequests:
		return Result{Outcome: history.Throttled, Code: code}
	case status == http.StatusUnauthorized, status == http.StatusForbidden:
		return Result{Outcome: history.Rejected, Code: code, Cause: Auth}
	case status >= 500, status == http.StatusRequestTimeout:
		return Result{Outcome: history.Unknown, Code: code, Cause: Transient}
	case status >= 300:
		return Result{Outcome: history.Rejected, Code: code}
	default:
		return Result{Outcome: history.Unknown, Code: history.CodeUnreadable}
	}
}

// IsCode says whether text can be a venue's code. Other text from a server is never stored or shown.
func IsCode(text string) bool {
	for i := range len(text) {
		if text[i]-'0' > 9 && text[i] != '_' {
			return false
		}
	}
	return text != "" && len(text) <= 12
}
