// Package logtext takes a line of free text apart: an HTTP request or reply, the objects beside it,
// and key=value pairs. It knows how programs write such things, and nothing of any venue.
package logtext

import (
	"strings"
)

// maxLiterals is enough for the headers and bodies of a request and of its reply.
const maxLiterals = 5

// Message is the parts of one line. They point into it.
type Message struct {
	// Method is empty if the line has none before the address. Address is a URL or a path, or empty.
	Method, Address string
	AddressStart    int // in the line
	// Host is that of a path, where the line gives it apart, as urllib3 does.
	Host string
	// Start is the line up to its first literal or address. Head is the text just before the address, or else Start.
	// Tail follows the address, up to any literal.
	Start, Head, Tail string
	Literals          []Literal
	// Plain holds all the text that is neither a literal nor the address.
	Plain []string
}

// Parse sets m to the parts of a line. It takes the first address that has a method, or else the first that wanted accepts.
// An address inside a literal is left there.
func (m *Message) Parse(line string, wanted func(address string) bool) {
	*m = Message{Literals: m.Literals[:0], Plain: m.Plain[:0]}
	for text := line; ; {
		plain, rest := cutAtLiteral(text)
		found := m.Address == "" && m.findAddress(plain, wanted)
		if found {
			m.AddressStart = len(line) - len(text) + len(m.Head)
			m.Plain = append(m.Plain, m.Head, m.Tail)
		} else {
			m.Plain = append(m.Plain, plain)
		}
		if rest == "" || len(m.Literals) == maxLiterals {
			break
		}
		var l Literal
		l, text = cutLiteral(rest)
		l.Start, l.End = len(line)-len(rest), len(line)-len(text)
		l.Label = lastWord(m.Plain[len(m.Plain)-1])
		l.AfterAddress = m.Address != ""
		m.Literals = append(m.Literals, l)
	}
	m.Start = m.Plain[0]
	if m.Address == "" {
		m.Head = m.Start
	} else if m.Method == "" {
		m.Method = methodOfCurl(line)
	}
}

// IsRequestLine reports whether the line is the first of an HTTP request as it is sent: "POST /x HTTP/1.1".
func (m *Message) IsRequestLine() bool {
	return m.Method != "" && strings.TrimSpace(m.Head) == m.Method && strings.HasPrefix(strings.TrimSpace(m.Tail), "HTTP/")
}

// EndOfLiteralsBefore returns where the plain text starts that leads up to a place in the line.
func (m *Message) EndOfLiteralsBefore(place int) (end int) {
	for _, literal := range m.Literals {
		if literal.End <= place {
			end = literal.End
		}
	}
	return end
}

func cutAtLiteral(text string) (plain, rest string) {
	if start := literalStart(text); start >= 0 {
		return text[:start], text[start:]
	}
	return text, ""
}

func (m *Message) findAddress(text string, wanted func(string) bool) bool {
	host := ""
	for start, end := NextAddress(text, 0); end > 0; start, end = NextAddress(text, end) {
		address, method := text[start:end], methodBefore(text[:start])
		if method != "" || m.Address == "" && wanted(address) {
			m.Method, m.Address, m.Host = method, address, host
			m.Head, m.Tail = text[:start], text[end:]
		}
		if method != "" {
			break
		}
		host = ""
		if strings.HasPrefix(text[end:], ` "`) {
			host, _, _ = SplitAddress(address)
		}
	}
	return m.Address != ""
}

// endsAddress marks the bytes that a URL cannot hold, or that loggers put round one.
var endsAddress = byteSet(" \t\n\r\"'`<>\\|{}()\x1b")

var punctuation = byteSet(" \t\"',:;=-><[]()|")

func byteSet(members string) (set [256]bool) {
	for _, c := range []byte(members) {
		set[c] = true
	}
	return set
}

// NextAddress finds a URL, with or without its scheme, or a path, from an offset on. It returns 0, 0 if there is none.
func NextAddress(text string, from int) (start, end int) {
	for {
		slash := strings.IndexByte(text[from:], '/')
		if slash < 0 {
			return 0, 0
		}
		slash += from
		end = slash + 1
		for end < len(text) && !endsAddress[text[end]] {
			end++
		}
		if start := addressStart(text, slash); start >= 0 && end > slash+1 {
			return start, start + len(strings.TrimRight(text[start:end], ",.;:]"))
		}
		from = end
		if comma := strings.IndexAny(text[slash:end], ",;="); comma >= 0 { // another value follows in the same word
			from = slash + comma
		}
	}
}

// addressStart returns where an address with this first slash starts, or -1 if it is in a date, a symbol or a file's name.
func addressStart(text string, slash int) int {
	if slash > 0 && strings.HasPrefix(text[slash-1:], "://") {
		return len(strings.TrimRight(text[:slash-1], "htpswHTPSW"))
	}
	start := slash
	for start > 0 && !endsAddress[text[start-1]] && strings.IndexByte("=:,;[", text[start-1]) < 0 {
		start--
	}
	word := text[start:slash]
	isVersion := len(word) == 2 && word[0] == 'v' && isDigit(word[1])
	if word == "" || word == "api" || isVersion || isHostName(word) {
		return start
	}
	return -1
}

func isHostName(word string) bool { return strings.Contains(word, ".") && isLetter(word[len(word)-1]) }

// SplitAddress returns the host of a URL, without any user or password, its path and its query.
func SplitAddress(address string) (host, path, query string) {
	path, query, _ = strings.Cut(address, "?")
	_, rest, hasScheme := strings.Cut(path, "://")
	if !hasScheme {
		rest = path
	}
	host, _, hasPath := strings.Cut(rest, "/")
	if !hasScheme && (!hasPath || !strings.Contains(host, ".")) {
		return "", path, query
	}
	return host[strings.LastIndexByte(host, '@')+1:], rest[len(host):], query
}

// Method returns the HTTP method that a word is, in any letter case, or "".
func Method(word string) string {
	for _, method := range [...]string{"GET", "POST", "PUT", "DELETE", "PATCH"} {
		if len(word) == len(method) && strings.EqualFold(word, method) {
			return method
		}
	}
	return ""
}

// methodBefore looks at the last few words, as in "POST /x" and "sending POST request to /x".
// Further back it must be in capitals, since "get" and "put" are common words.
func methodBefore(text string) string {
	const reach = 80 // bytes
	const mostWords = 4
	text = text[max(len(text)-reach, 0):]
	for distance := range mostWords {
		text = trimNonLetters(text)
		word := lastWord(text)
		if method := Method(word); method != "" && (word == method || distance == 0) {
			return method
		}
		text = text[:len(text)-len(word)]
	}
	return ""
}

// lower returns a letter in lower case.
func lower(letter byte) byte { return letter | 0x20 }

func isLetter(c byte) bool { return 'a' <= lower(c) && lower(c) <= 'z' }
func isDigit(c byte) bool  { return '0' <= c && c <= '9' }

// isWordByte takes in the underscore, so that response_time is not the word "response".
func isWordByte(c byte) bool { return isLetter(c) || c == '_' }

func trimNonLetters(text string) string {
	for text != "" && !isWordByte(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	return text
}

func lastWord(text string) string {
	text = trimNonLetters(text)
	start := len(text)
	for start > 0 && isWordByte(text[start-1]) {
		start--
	}
	return text[start:]
}

func isAmong(word string, words []string) bool {
	for _, w := range words {
		if len(w) == len(word) && strings.EqualFold(w, word) {
			return true
		}
	}
	return false
}
