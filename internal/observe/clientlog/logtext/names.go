package logtext

import (
	"strings"
	"unicode"
)

func notAlphanumeric(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }

// Squash makes instId, INST_ID and "Inst Id" one name.
func Squash(name string) string {
	return strings.Join(Words(name), "")
}

// CutMethod splits "GET /x HTTP/1.1" into its method and address. Other text has no method.
func CutMethod(text string) (method, rest string) {
	word, rest, _ := strings.Cut(text, " ")
	method = Method(word)
	if method == "" {
		return "", text
	}
	rest, _, _ = strings.Cut(strings.TrimSpace(rest), " HTTP/")
	return method, rest
}

// Words splits a name at all that is neither a letter nor a digit, in lower case.
func Words(name string) []string { return strings.FieldsFunc(strings.ToLower(name), notAlphanumeric) }

// IsSocket reports whether an address is that of a WebSocket.
func IsSocket(address string) bool {
	return strings.HasPrefix(address, "ws://") || strings.HasPrefix(address, "wss://")
}

// HostsIn returns the words of text that have the form of a host name.
func HostsIn(text string) map[string]bool {
	hosts := map[string]bool{}
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r != '.' && r != '-' && notAlphanumeric(r) }) {
		if strings.Contains(word, ".") && word[len(word)-1] >= 'a' {
			hosts[word] = true
		}
	}
	return hosts
}
