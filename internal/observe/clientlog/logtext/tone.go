package logtext

import (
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
				word = append(word, lower(text[i]))
			}
		}
		afterDot := start > 0 && text[start-1] == '.'
		beforeDot := i+1 < len(text) && text[i] == '.' && isLetter(text[i+1])
		if afterDot || beforeDot {
			continue // it is part of the name of a logger or a source file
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
