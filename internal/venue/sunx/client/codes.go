package client

import (
	"slices"
	"strings"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue"
)

const success = "200"

// codes explains HTX's codes in our words. SunX is presumed to use the same.
var codes = map[string]string{
	"403":   "the key is not known, or may not do this",
	"429":   "over a rate limit",
	"500":   "an error inside the venue; the request may have taken effect",
	"1000":  "an error inside the venue; the request may have taken effect",
	"1001":  "the venue was not ready",
	"1003":  "the signature was wrong",
	"1004":  "the venue was busy; this is not a rate limit",
	"1005":  "the request timed out inside the venue; it may have taken effect",
	"1010":  "the account does not exist",
	"1014":  "the contract is not known",
	"1017":  "the order does not exist",
	"1030":  "the request was malformed",
	"1032":  "over a rate limit",
	"1038":  "the price was not a multiple of the tick",
	"1039":  "the price was outside the allowed band",
	"1040":  "the volume was not a whole number of contracts",
	"1047":  "margin was insufficient",
	"1048":  "there was no position to reduce",
	"1050":  "the client order id was already in use",
	"1051":  "there was no order to cancel",
	"1052":  "the batch was too large",
	"1056":  "the contract was being settled",
	"1058":  "the contract was suspended",
	"1061":  "the order does not exist",
	"1062":  "the order was already being cancelled",
	"1063":  "the order had already been filled",
	"1066":  "a required parameter was empty",
	"1067":  "a parameter was invalid",
	"1071":  "the order had already been cancelled",
	"1084":  "the account is barred from placing orders for cancelling too many; this is not a rate limit",
	"1205":  "the key lacks the permission",
	"1220":  "futures trading is not switched on for the account",
	"1234":  "too many orders were pending on the contract; this is not a rate limit",
	"1253":  "the signature was wrong",
	"2002":  "the connection was not logged in",
	"2003":  "the login failed",
	"12001": "the signature's timestamp was malformed or more than 5 minutes off",

	// Market data and the gateway use words.
	"invalid-parameter":       "a parameter was invalid",
	"api-signature-not-valid": "the key, signature or timestamp was wrong",
	otherError:                "the venue refused the request, and gave no code",
}

const otherError = "error"

var (
	throttles = []string{"1032", "429"}
	undecided = []string{"500", "1000", "1005"}
	causes    = map[string]venue.Cause{
		"1017": venue.Gone, "1061": venue.Gone, "1062": venue.Gone, "1063": venue.Gone, "1071": venue.Gone,
		"1047": venue.Funds,
		"500":  venue.Transient, "1000": venue.Transient, "1001": venue.Transient, "1004": venue.Transient, "1005": venue.Transient, "1056": venue.Transient,
		"403": venue.Auth, "1003": venue.Auth, "1010": venue.Auth, "1205": venue.Auth, "1220": venue.Auth, "1253": venue.Auth,
		"2002": venue.Auth, "2003": venue.Auth, "12001": venue.Auth, "api-signature-not-valid": venue.Auth,
		"1084": venue.Auth, // so that a run stops instead of earning a longer ban
	}
	accepted   = venue.Result{Outcome: history.Accepted}
	unreadable = venue.Result{Outcome: history.Unknown, Code: history.CodeUnreadable}
)

// classify says what a code means for an order. code may point into a buffer that will be reused.
func classify(code string) venue.Result {
	switch {
	case code == success:
		return accepted
	case code == "0", !venue.IsCode(code) && codes[code] == "":
		return unreadable
	}
	result := venue.Result{Outcome: history.Rejected, Code: strings.Clone(code), Cause: causes[code], Filled: code == "1063"}
	switch {
	case slices.Contains(throttles, code):
		result.Outcome = history.Throttled
	case slices.Contains(undecided, code):
		result.Outcome = history.Unknown
	}
	return result
}

// Remedy says what to do about a refusal.
func (c *client) Remedy(code string) string {
	switch code {
	case "403", "1205":
		return "check the access key, that it has the Trade permission, and its IP list"
	case "1003", "1253", "2003", "api-signature-not-valid":
		if c.key == nil {
			return "check the secret; if it is an Ed25519 key, give it as PEM or after " + seedPrefix
		}
		return "check that the private key is the one whose public half was registered"
	case "12001":
		return "synchronise this machine's clock"
	case "1010", "1220":
		return "open a USDT-margined futures account first"
	case "1032":
		return "something else is using the same budget; stop it, or try again"
	case "1052":
		return "lower max_batch in a profile that extends " + c.facts.Name
	case "1084":
		return "wait for the ban to end, 5 to 30 minutes, and use a shorter or slower plan"
	}
	return ""
}
