package clientlog

import (
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
)

// A venue's own list of an account's orders has an id and a time of creation for each, and names no call.
var (
	orderIDNames      = []string{"ordid", "orderid"}
	creationTimeNames = []string{"ctime", "createdtime", "createdat", "createtime", "createdate", "ordertime"}
)

// isOrderHistory takes the names of a first row's columns.
func (f *file) isOrderHistory(names []string) bool {
	if f.naming.hasAny(names, fieldOp, fieldEndpoint, fieldMethod, fieldMessage, fieldLevel) {
		return false
	}
	hasCreation := findName(names, creationTimeNames) != "" || containsName(names, "time") && containsName(names, "updateTime")
	return findName(names, orderIDNames) != "" && hasCreation
}

// findName returns the first of names that is among the wanted, or "".
func findName(names, wanted []string) string {
	at := slices.IndexFunc(names, func(name string) bool { return slices.Contains(wanted, logtext.Squash(name)) })
	if at < 0 {
		return ""
	}
	return names[at]
}

// startOrderHistory has the file's columns read as those of an order history.
func (f *file) startOrderHistory(names []string) {
	f.orderHistory = true
	creation := findName(names, creationTimeNames)
	_, timeChosen := f.naming.chosen[fieldTime]
	for _, name := range names {
		c := f.column(name)
		switch {
		case name == creation && !timeChosen:
			c.field = fieldTime
		case name == findName(names, orderIDNames):
			c.field, c.rank = fieldID, 0
		case c.field == fieldTime && (timeChosen || creation == ""), c.field == fieldInstrument, c.field == fieldAccount:
		default:
			c.field = unused // its status, type and category are the order's, and not a request's
		}
	}
}

// addListed adds a row of a table or a JSON list.
func (f *file) addListed(r *row) bool {
	if !f.orderHistory {
		return f.add(r)
	}
	// Pages that overlap repeat orders, and so may pages that were asked for twice.
	key := r.values[fieldID] + " " + r.values[fieldInstrument]
	if r.values[fieldID] != "" && f.listed[key] {
		return true
	}
	if f.listed == nil || len(f.listed) >= maxRemembered {
		f.listed = map[string]bool{}
	}
	f.listed[strings.Clone(key)] = true

	r.strict = true
	r.values[fieldOp] = "order"
	r.values[fieldOutcome] = "accepted"
	// Orders that were created in one instant may have come in one batch.
	// The time stands in for a request id, under a name that leaves that in doubt.
	r.values[fieldRequest] = r.values[fieldTime]
	r.ranks[fieldRequest] = uint8(slices.Index(usualNames[fieldRequest], "requestid"))
	return f.add(r)
}
