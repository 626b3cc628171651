package logtext

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
)

// statusBeforeRequest has a group for each of HAProxy, AWS's load balancer and Squid.
var statusBeforeRequest = regexp.MustCompile(`\d/\+?\d+ (\d{3}) \+?\d+ | (\d{3}) (?:\d{3}|-) \d+ \d+ "| TCP_\w+/(\d{3}) `)

// Status returns the HTTP status that the line gives beside its address or a word such as "response", or 0.
func (m *Message) Status() int {
	if status := leadingStatus(m.Tail); status != 0 {
		return status
	}
	if last := m.Plain[len(m.Plain)-1]; m.Address != "" && len(m.Literals) > 0 { // as in "POST /x {...} -> 429"
		if status := leadingStatus(last); status != 0 {
			return status
		}
	}
	if strings.HasPrefix(m.Tail, " HTTP/") || strings.Contains(m.Head, " TCP_") {
		if found := statusBeforeRequest.FindStringSubmatch(m.Start); found != nil {
			return leadingStatus(found[1] + found[2] + found[3])
		}
	}
	for _, marker := range [...]string{"<--", "HTTP/", "esponse", "eply"} {
		if at := strings.Index(m.Head, marker); at >= 0 {
			_, rest, _ := strings.Cut(m.Head[at:], " ")
			_, afterDash, _ := strings.Cut(rest, "ms - ") // .NET has "response headers after 45ms - 429"
			return cmp.Or(leadingStatus(rest), leadingStatus(afterDash))
		}
	}
	return 0
}

// leadingStatus reads a status that only words such as "HTTP/1.1" and "returned" precede.
func leadingStatus(text string) int {
	for {
		for text != "" && punctuation[text[0]] {
			text = text[1:]
		}
		end := 0
		for end < len(text) && !punctuation[text[end]] {
			end++
		}
		word, rest := strings.TrimSuffix(text[:end], "."), text[end:]
		if len(word) == 3 && word[0] >= '1' && word[0] <= '5' {
			status, err := strconv.Atoi(word)
			if err != nil || startsWithUnit(rest) {
				return 0
			}
			return status
		}
		if !strings.HasPrefix(word, "HTTP/") && !isAmong(word, wordsBeforeStatus) {
			return 0
		}
		text = rest
	}
}

var wordsBeforeStatus = []string{
	"response", "status", "code", "http", "returned", "responded", "failed", "with", "got", "error", "is", "→",
}

func startsWithUnit(text string) bool {
	text = strings.TrimLeft(text, " -")
	return strings.HasPrefix(text, "ms") || strings.HasPrefix(text, "byte")
}
