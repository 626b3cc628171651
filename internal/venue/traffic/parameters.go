package traffic

import (
	"net/url"
	"strings"

	"github.com/tidwall/gjson"
)

// parameters are a request's, wherever it carries them. Their strings point into the request.
type parameters struct {
	query, form string
	object      gjson.Result // of a JSON body or a message; until takeList, it may be an array
	broken      bool         // the body is JSON that is malformed or cut short
}

func (p *parameters) setBody(body string) {
	body = strings.TrimSpace(body)
	if !strings.HasPrefix(body, "{") && !strings.HasPrefix(body, "[") {
		p.form = body
		return
	}
	p.object = gjson.Parse(body)
	p.broken = !gjson.Valid(body)
}

// each calls visit with every parameter until it returns false. A value in a query or a form is still escaped.
func (p *parameters) each(visit func(name string, value gjson.Result, escaped bool) bool) {
	for _, pairs := range [...]string{p.query, p.form} {
		for pairs != "" {
			var pair string
			pair, pairs, _ = strings.Cut(pairs, "&")
			name, value, _ := strings.Cut(pair, "=")
			if !visit(name, gjson.Result{Type: gjson.String, Str: value}, true) {
				return
			}
		}
	}
	if p.object.IsObject() {
		p.object.ForEach(func(name, value gjson.Result) bool { return visit(name.Str, value, false) })
	}
}

// text returns a value as the venue reads it. A list or an object stays JSON.
func text(value gjson.Result, escaped bool) string {
	switch {
	case value.Type == gjson.Null:
		return ""
	case value.Type != gjson.String:
		return value.Raw
	case !escaped:
		return value.Str
	}
	plain, err := url.QueryUnescape(value.Str)
	if err != nil {
		return value.Str
	}
	return plain
}

// find returns the first value that is not empty, of a parameter whose name fits.
func (p *parameters) find(fits func(name string) bool) (found string) {
	p.each(func(name string, value gjson.Result, escaped bool) bool {
		if fits(name) {
			found = text(value, escaped)
		}
		return found == ""
	})
	return found
}

// get returns a parameter's value. A name such as "action.orders" leads into a parameter that holds JSON.
func (p *parameters) get(wanted string) string {
	value := p.find(func(name string) bool { return name == wanted })
	outer, path, isPath := strings.Cut(wanted, ".")
	if value != "" || !isPath {
		return value
	}
	return text(gjson.Get(p.get(outer), path), false)
}

// first returns the value of the first of the names that the request has. "a+b" stands for both values.
func (p *parameters) first(names []string) string {
	for _, name := range names {
		name, second, both := strings.Cut(name, "+")
		value := p.get(name)
		if both {
			value = strings.TrimSpace(value + " " + p.get(second))
		}
		if value != "" {
			return value
		}
	}
	return ""
}

// encode returns the named parameters as a query.
func (p *parameters) encode(names []string) string {
	var query []byte
	for _, name := range names {
		value := p.get(name)
		if value == "" {
			continue
		}
		if len(query) > 0 {
			query = append(query, '&')
		}
		query = append(query, name+"="+url.QueryEscape(withoutObjects(value))...)
	}
	return string(query)
}

// withoutObjects puts a 0 for each item in a list of objects, since a weight counts a list by its commas.
func withoutObjects(value string) string {
	if !strings.HasPrefix(value, "[") || !strings.Contains(value, "{") {
		return value
	}
	return zeros(length(gjson.Parse(value)))
}

func length(list gjson.Result) int { return int(list.Get("#").Int()) }

// zeros stands in for a list of n items, of which only the number matters: "0,0,0". It has at least one.
func zeros(n int) string { return "0" + strings.Repeat(",0", max(n-1, 0)) }

// bodyIsList is the [limits.Call.Orders] of a call whose whole body is the list of orders.
const bodyIsList = "."

// takeList returns the list of a request's orders, or nothing if it has none.
// It leaves the parameters of the whole request in p.object.
func (p *parameters) takeList(call *knownCall) (list gjson.Result) {
	if p.object.IsArray() {
		list = p.object
		p.object = list.Get("0") // a message often wraps its one object in a list
	}
	switch {
	case !call.Op.CarriesOrders():
		return gjson.Result{}
	case call.Orders == "", call.Orders == bodyIsList && list.Exists():
		return list
	}
	if named := asList(p.get(call.Orders)); named.Exists() {
		return named
	}
	return p.longestList()
}

// longestList finds a batch's list under another name than the profile's, as when cancels give client ids.
func (p *parameters) longestList() (longest gjson.Result) {
	most := 0
	p.each(func(_ string, value gjson.Result, escaped bool) bool {
		list := gjson.Parse(text(value, escaped))
		n := length(list)
		if list.IsArray() && n > most {
			longest, most = list, n
		}
		return true
	})
	return longest
}

// asList reads a JSON array, or ids separated by commas.
func asList(value string) gjson.Result {
	switch {
	case value == "":
		return gjson.Result{}
	case strings.HasPrefix(value, "[") && gjson.Valid(value):
		return gjson.Parse(value)
	case strings.ContainsAny(value, "[{"):
		return gjson.Result{}
	}
	return gjson.Parse("[" + zeros(1+strings.Count(value, ",")) + "]")
}

// clientID returns the client's id of an order, under any of the names that exchanges give it.
func (p *parameters) clientID() string { return p.find(isClientIDName) }

func isClientIDName(name string) bool {
	switch name {
	case "clientOrderId", "newClientOrderId", "origClientOrderId", "client_order_id", "clientOid", "client_oid",
		"orderLinkId", "clOrdId", "cl_ord_id", "cloid":
		return true
	}
	return false
}
