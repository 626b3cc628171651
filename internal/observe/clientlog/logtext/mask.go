package logtext

import (
	"regexp"
	"strings"
)

const hidden = "…"

var (
	token = regexp.MustCompile(`"[A-Za-z_@]{1,20}":|[^\s"'=,;(){}\[\]|]+`)
	// Instrument is a name with a usual quote currency, in the spellings of venues and of trading libraries.
	Instrument  = regexp.MustCompile(`\b[A-Z0-9]{2,10}[-/_]?(?:USD[TC]?|EUR|BTC|ETH)\b(?:[-:.][A-Z0-9]{1,8}\b){0,4}`)
	numberish   = regexp.MustCompile(`^(?:\d{1,5}(?:[.:/-]\d{1,6})*|1\d{9}(?:\d{3}|\.\d+)?|[-\d/]{10}T[\d:.+-]+Z?|[-<>#*]+)[.:]?$`)
	namesSecret = regexp.MustCompile(`(?i)key|secret|pass|pwd|token|sign|auth|bearer|cookie|credential|login`)
	plainPath   = regexp.MustCompile(`^(?:[a-z_-]{0,32}|[a-z]{1,16}(?:[A-Z][a-z]{1,12}){1,4}|[a-z]{0,12}\d{1,3}[a-z]{0,2})$`)
	randomRun   = regexp.MustCompile(`[A-Za-z0-9+/=_-]{16,}`)
	mixesDigits = regexp.MustCompile(`\d[A-Za-z]+\d.*[A-Za-z]|[a-z][A-Z]+[a-z]{1,2}[A-Z]`)
)

// shownWords is what Mask may show of a line, besides numbers and instruments.
var shownWords = strings.Fields(`trace debug info warn warning error level msg message time ts timestamp event type action op
	get post put delete http request response status code method url path body id at for of on to with in the a
	order orders create created creating place placed placing submit submitted submitting send sent sending new
	posting posted submitorder cancelorder modifyorder placeorder createorder
	cancel canceled cancelled canceling cancelling amend amended edit replace modify buy sell limit market maker
	side price px size sz qty quantity amount symbol pair instid instrument`)

// Mask returns a line with all that could be a secret left out. A passphrase can be any word and stand anywhere,
// so it shows only what it knows: the keys of JSON, words of trading, short numbers, times and instruments.
func Mask(line string) string {
	const most = 200           // characters
	const mostRead = 20 * most // bytes; hiding shortens a line
	const secretTokens = 2     // as in "Authorization: Bearer TOKEN"
	afterSecret := 0           // how many more tokens to hide
	line = strings.ReplaceAll(line[:min(len(line), mostRead)], `\"`, `"`)
	masked := token.ReplaceAllStringFunc(line, func(word string) string {
		known := isAmong(strings.TrimRight(word, ".:"), shownWords) || numberish.MatchString(word) || Instrument.FindString(word) == word
		switch {
		case word[0] == '"': // the key of an object
			afterSecret = 0
			if namesSecret.MatchString(word) {
				afterSecret = secretTokens
			}
			return word
		case strings.Trim(word, `:\`) == "":
			return word
		case namesSecret.MatchString(word):
			afterSecret = secretTokens
		case afterSecret > 0:
			afterSecret--
		case known:
			return word
		}
		return hidden
	})
	if runes := []rune(masked); len(runes) > most {
		return string(runes[:most]) + hidden
	}
	return masked
}

// MaskPath leaves out the parts of a path that are not words, such as a listen key or a token.
func MaskPath(path string) string {
	segments := strings.Split(path, "/")
	for i, segment := range segments {
		if !plainPath.MatchString(segment) {
			segments[i] = hidden
		}
	}
	const mostSegments = 10
	return strings.Join(segments[:min(len(segments), mostSegments)], "/")
}

// LooksLikeKey reports whether text holds a long run of letters and digits in no order, as keys and signatures do.
func LooksLikeKey(text string) bool {
	for _, run := range randomRun.FindAllString(text, -1) {
		if mixesDigits.MatchString(run) {
			return true
		}
	}
	return false
}

// NamesSecret reports whether a column of that name would hold one.
func NamesSecret(name string) bool { return namesSecret.MatchString(name) }

// MaskName returns a short value of a log for a message, unless it could be a secret or hold one.
func MaskName(text string) string {
	const longest = 40
	if len(text) > longest || LooksLikeKey(text) || strings.ContainsAny(text, "=?@{") {
		return hidden
	}
	return text
}

// MaskCall words a call as a log or a flag gives it, without its host, its query or a key in its path.
func MaskCall(text string) string {
	method, address := CutMethod(text)
	if !strings.Contains(address, "/") {
		return MaskName(text)
	}
	_, path, _ := SplitAddress(address)
	return strings.TrimSpace(method + " " + MaskPath(path))
}
