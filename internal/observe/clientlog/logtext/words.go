package logtext

import (
	"iter"
	"strings"
)

// Tone is what the words of a message say of the request beside them.
type Tone struct {
	Reply   bool // it is about the answer, as "response" and "<--" are
	Done    bool // it may be, as "received" and "placed" are
	Failure bool // it is a warning or an error
	Retry   bool
}

// ToneOf reads the words of a message.
func ToneOf(text string) (tone Tone) {
	received, sending := false, false
	var buffer [len("handlerestresponse")]byte
	for i := 0; i < len(text); i++ {
		word := buffer[:0]
		start := i
		for ; i < len(text) && isLetter(text[i]); i++ {
			if len(word) < len(buffer) {
				word = append(word, text[i]|0x20)
			}
		}
		if inName := start > 0 && text[start-1] == '.' || i+1 < len(text) && text[i] == '.' && isLetter(text[i+1]); inName {
			continue // of a logger or a source file
		}
		switch string(word) {
		case "response", "reply", "resp", "responded", "handlerestresponse", "responsebody", "responseheaders", "onmessage":
			tone.Reply = true
		case "received", "recv", "rcv", "ack", "acked", "result", "answer", "answered":
			received = true
		case "placed", "accepted", "rejected", "confirmed", "completed", "finished", "done":
			tone.Done = true
		case "request", "req", "send", "sending", "sent", "requestbody", "requestheaders":
			sending = true
		case "retry", "retrying", "resend", "resending":
			tone.Retry = true
		case "warn", "warning", "wrn", "error", "err", "exception", "critical", "fatal", "failed":
			tone.Failure = true
		}
	}
	tone.Done = tone.Done || received && !sending
	tone.Reply = tone.Reply || strings.Contains(text, "<--") || strings.Contains(text, " << ")
	return tone
}

// Tone reads the words before the address, and the one after it.
func (m *Message) Tone() Tone {
	tone := ToneOf(m.Head)
	if len(m.Start) != len(m.Head) {
		tone = ToneOf(m.Start + m.Head)
	}
	tone.Reply = tone.Reply || strings.HasPrefix(m.Tail, ", Response:")
	return tone
}

// IsProse reports whether the words round the address make a statement about it, as in "limiter for GET /x set to 20".
func (m *Message) IsProse() bool {
	after, _, _ := strings.Cut(strings.TrimLeft(m.Tail, " "), " ")
	before := trimNonLetters(m.Head)
	before = lastWord(before[:len(before)-len(lastWord(before))]) // the word before the method
	return isAmong(after, wordsAfterMention) || isAmong(before, wordsBeforeMention)
}

var (
	wordsBeforeMention = []string{"will", "would", "see", "skip", "skipping", "registered", "registering", "route"}
	wordsAfterMention  = []string{"is", "set", "allows", "limit", "limited", "will", "can", "may", "must", "should"}
)

// Pairs yields each key and value of text that have the separator between them: "=" for logfmt, ":" for prose.
func Pairs(text string, separator byte) iter.Seq2[string, string] {
	return func(yield func(key, value string) bool) {
		for {
			at := strings.IndexByte(text, separator)
			if at < 0 {
				return
			}
			start := at
			for start > 0 && (isWordByte(text[start-1]) || isDigit(text[start-1]) || text[start-1] == '.') {
				start--
			}
			key, rest := text[start:at], text[at+1:]
			if separator == ':' {
				rest = strings.TrimLeft(rest, " ")
			}
			value, rest := cutValue(rest, separator)
			if key != "" && isWordByte(key[0]) && !yield(key, value) {
				return
			}
			text = rest
		}
	}
}

func cutValue(text string, separator byte) (value, rest string) {
	if text != "" && (text[0] == '"' || text[0] == '\'') {
		end := quotedLength(text)
		return unquote(text[:end]), text[end:]
	}
	end := strings.IndexAny(text, " \t\n")
	if end < 0 {
		end = len(text)
	}
	value = strings.TrimRight(text[:end], `,;)]}:"`)
	if separator == ':' {
		return value, text // it may be the next key, as in "request: method: POST"
	}
	return value, text[end:]
}

// Form returns the first word of text that is a form body, as "symbol=BTCUSDT&side=BUY" is, or "".
func Form(text string) string {
	and := strings.IndexByte(text, '&')
	if and < 0 {
		return ""
	}
	start := strings.LastIndexAny(text[:and], " \t\n\"':") + 1
	end := len(text)
	if n := strings.IndexAny(text[and:], " \t\n\"'"); n >= 0 {
		end = and + n
	}
	if strings.Count(text[start:and], "=") > 1 { // body=symbol=BTCUSDT
		start += strings.IndexByte(text[start:], '=') + 1
	}
	if !strings.Contains(text[start:and], "=") {
		return ""
	}
	return strings.TrimRight(text[start:end], ".,")
}

// IsHeaders reports whether the literal holds HTTP headers, by its label or by its first key.
func (l Literal) IsHeaders() bool {
	if strings.Contains(l.Label, "eader") {
		return true
	}
	key := strings.TrimLeft(l.Text, "{ \t\n\"'")
	if end := strings.IndexAny(key, `"':=}`); end >= 0 {
		key = key[:end]
	}
	return l.Text[0] == '{' && (strings.Contains(key, "-") || isAmong(key, headersOfOneWord))
}

var headersOfOneWord = []string{"date", "server", "connection", "accept", "host", "authorization", "vary", "cookie"}

// Header returns the value of a header, from headers printed as an object or one to a line, or "".
func Header(headers, name string) string {
	for at := 0; at+len(name) < len(headers); at++ {
		if headers[at]|0x20 != name[0]|0x20 || !strings.EqualFold(headers[at:at+len(name)], name) {
			continue
		}
		value, isKey := strings.CutPrefix(strings.TrimLeft(headers[at+len(name):], `"'`), ":")
		if !isKey || at > 0 && (isLetter(headers[at-1]) || headers[at-1] == '-') {
			continue
		}
		value = strings.TrimLeft(value, " [")
		if value != "" && (value[0] == '"' || value[0] == '\'') {
			return unquote(value[:quotedLength(value)])
		}
		if end := strings.IndexAny(value, "\n]}"); end >= 0 {
			value = value[:end]
		}
		return strings.TrimSpace(value)
	}
	return ""
}

// SigningTime returns the value of the first header or parameter whose name ends in "timestamp", or "".
func SigningTime(text string) string {
	for _, name := range [...]string{"TIMESTAMP", "imestamp"} {
		_, rest, found := strings.Cut(text, name)
		if !found {
			continue
		}
		value := strings.TrimLeft(rest, "\"':= ")
		if end := strings.IndexAny(value, "\"'&,} \n\\"); end >= 0 {
			value = value[:end]
		}
		value = strings.ReplaceAll(value, "%3A", ":")
		if strings.Contains(value, ":") && !strings.HasSuffix(value, "Z") {
			return value + "Z" // venues take it as UTC
		}
		return value
	}
	return ""
}

// WithoutColours removes the escape sequences that loggers write for a terminal.
func WithoutColours(text string) string {
	if strings.IndexByte(text, '\x1b') < 0 {
		return text
	}
	var out strings.Builder
	for {
		before, after, found := strings.Cut(text, "\x1b[")
		out.WriteString(before)
		if !found {
			return out.String()
		}
		text = strings.TrimPrefix(strings.TrimLeft(after, "0123456789;"), "m")
	}
}

// APIKey returns the value of the header that names an API key, as OK-ACCESS-KEY and X-MBX-APIKEY do, or "".
func APIKey(headers string) string {
	for _, ending := range [...]string{"-KEY", "-APIKEY", "-Key", "-Apikey", "-key", "-apikey"} {
		name, rest, found := strings.Cut(headers, ending)
		if !found || strings.HasSuffix(name, "ocket") { // Sec-WebSocket-Key
			continue
		}
		value := strings.TrimLeft(rest, "\\\"':=[ ")
		if end := strings.IndexAny(value, "\\\"',]} \n"); end >= 0 {
			value = value[:end]
		}
		return value
	}
	return ""
}
