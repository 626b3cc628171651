package logtext

import (
	"iter"
	"strings"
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
