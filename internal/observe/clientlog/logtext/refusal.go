package logtext

import (
	"regexp"
	"strings"
)

var (
	// A client's own limiter also logs "rate limit", so free text must have the words of a server or of ccxt.
	refusalInText = regexp.MustCompile(`(?i)too[ _]?many[ _]?(?:requests|visits)|RateLimitExceeded|DDoSProtection|` +
		`requests too frequent|too much request weight|too many new orders|rate limit reached\. please refer|` +
		`请求(?:频率过快|过于频繁|太频繁)|` +
		`\b(?:http(?:/[\d.]+)?|status|code|(?-i:[Ee]rror))[ :=]{1,3}(?:is )?429\b`)
	// refusalClues are parts of those words. Most lines have none, and a regexp is slow.
	refusalClues = [...]string{"429", "any", "LimitExc", "DDoS", "frequent", "much", "refer", "频"}
	otherService = regexp.MustCompile(`(?i)telegram|discord|slack|coingecko|sentry|webhook`)
)

// TellsOfRefusal reports whether free text says that a server refused a request because of a limit.
// It leaves out the services to which bots send their alerts.
func TellsOfRefusal(text string) bool {
	if len(text) < len("code 429") {
		return false
	}
	for _, clue := range refusalClues {
		if strings.Contains(text, clue) {
			return refusalInText.MatchString(text) && !otherService.MatchString(text)
		}
	}
	return false
}

// NamesRefusal is TellsOfRefusal for a request's status or error, in which fewer words will do.
func NamesRefusal(value string) bool {
	if len(value) < len("throttled") { // as codes and statuses are
		return false
	}
	lowered := strings.ToLower(value)
	for _, name := range [...]string{"throttled", "ratelimit", "rate limit", "rate_limit", "rate-limit"} {
		if strings.Contains(lowered, name) {
			return true
		}
	}
	return TellsOfRefusal(lowered) || strings.Contains(lowered, "ddosprotection")
}

var errorCode = regexp.MustCompile(`(?i)(?:\bcode|error|failed)[ :=(\[]{1,3}(-?\d+)\b`)

// ErrorCode returns the number in words such as "failed: 50011", or "".
func ErrorCode(text string) string {
	// A regexp is slow. These are its words without their first letter, which may be a capital.
	if !strings.Contains(text, "ode") && !strings.Contains(text, "rror") && !strings.Contains(text, "ailed") {
		return ""
	}
	if found := errorCode.FindStringSubmatch(text); found != nil {
		return found[1]
	}
	return ""
}
