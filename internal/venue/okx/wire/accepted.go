package wire

import (
	"strings"

	"github.com/ratebench/ratebench/internal/venue"
)

// readOneAccepted reads the commonest reply, that a single order was accepted, in one pass and not the
// general reader's four. It reports false for anything else, and for any other way of writing that.
func readOneAccepted(reply *venue.Reply, sent venue.Sent, body string) bool {
	if sent.Orders != 1 || !sent.Op.CarriesOrders() {
		return false
	}
	var e envelope
	var answerCode, clientID string
	ofEnvelope := func(key, value string) {
		switch key {
		case "code":
			e.code = value
		case "inTime":
			e.in = value
		case "outTime":
			e.out = value
		case "data":
			answerCode = "" // a second one, which the general reader would take
		}
	}
	ofAnswer := func(key, value string) {
		switch {
		case key == "sCode":
			answerCode = value
		case isClientID(key) && value != "":
			clientID = value
		}
	}
	c := cursor{rest: body}
	wellFormed := c.skip(`{`) && c.fields(ofEnvelope) &&
		c.skip(`,"data":[{`) && c.fields(ofAnswer) && c.skip(`}]`) &&
		(!c.skip(`,`) || c.fields(ofEnvelope)) && c.rest == `}`
	if !wellFormed || e.code != success || answerCode != success {
		return false
	}
	at, known := sent.Position(clientID, 0)
	if known && at < 0 {
		return false
	}
	reply.Fill(1, venue.Accepted)
	e.setTimes(reply)
	return true
}

// cursor reads JSON that has no spaces between its parts and no escapes.
type cursor struct{ rest string }

func (c *cursor) skip(prefix string) (found bool) {
	c.rest, found = strings.CutPrefix(c.rest, prefix)
	return found
}

// fields reads as many "key":"value" as there are, with commas between them. It reports whether there was one.
func (c *cursor) fields(each func(key, value string)) bool {
	found := false
	for next := *c; ; {
		key, isKey := next.text()
		if !isKey || !next.skip(`:`) {
			return found
		}
		value, isValue := next.text()
		if !isValue {
			return found
		}
		each(key, value)
		*c, found = next, true
		if !next.skip(`,`) {
			return true
		}
	}
}

// text reads a string.
func (c *cursor) text() (string, bool) {
	rest := c.rest
	if rest == "" || rest[0] != '"' {
		return "", false
	}
	end := 1
	for end < len(rest) && !endsPlainText[rest[end]] {
		end++
	}
	if end == len(rest) || rest[end] != '"' {
		return "", false
	}
	c.rest = rest[end+1:]
	return rest[1:end], true
}

var endsPlainText = func() (set [256]bool) {
	for b := range set {
		set[b] = b < ' ' || b == '"' || b == '\\'
	}
	return set
}()
