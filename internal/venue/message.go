package venue

import (
	"regexp"
	"strings"
	"unicode"

	"github.com/ratebench/ratebench/limits"
)

const (
	maxMessage = 200 // bytes
	// minToken is the length from which an unbroken run of characters is taken for a key or a signature.
	minToken = 24
	masked   = "***"
)

var (
	namedSecret = regexp.MustCompile(`(?i)((?:key|keyid|sign|signature|passphrase|secret|token)["']?\s*[=:]\s*["']?)[^\s&"',]+`)
	longToken   = regexp.MustCompile(`[\w+/=%-]{24,}`)
)

// CleanMessage makes a server's words fit to store and show: one short line of printable text, which does not point into text.
// Servers echo requests, so it masks the given secrets and whatever looks like one, and leaves out any JSON.
func CleanMessage(text string, secrets ...string) string {
	for _, secret := range secrets {
		if secret != "" {
			text = strings.ReplaceAll(text, secret, masked)
		}
	}
	if isPlain(text) {
		return strings.Clone(text)
	}
	text = text[:min(len(text), 4*maxMessage)]
	if at := strings.IndexByte(text, '{'); at >= 0 && strings.Contains(text[at:], `"`) {
		text = text[:at] + "{...}"
	}
	text = namedSecret.ReplaceAllString(text, "${1}"+masked)
	text = longToken.ReplaceAllStringFunc(text, maskToken)
	words := strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) })
	text = strings.Join(words, " ")
	if len(text) > maxMessage {
		text = text[:maxMessage-len("...")] + "..."
	}
	return strings.Clone(strings.ToValidUTF8(text, ""))
}

// isPlain says quickly that text needs no cleaning, as the usual refusals do not.
func isPlain(text string) bool {
	word := 0
	for _, c := range []byte(text) {
		word++
		if c == ' ' {
			word = 0
		}
		if word >= minToken || c < ' ' || c > '~' || c == '=' || c == ':' || c == '{' {
			return false
		}
	}
	return len(text) <= maxMessage
}

func maskToken(token string) string {
	if limits.ParseInstrument(token).Type == "OPTION" { // the only names that are so long
		return token
	}
	return masked
}
