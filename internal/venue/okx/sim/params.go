package sim

import (
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
)

// problem is the first thing found wrong with an order. Later findings are dropped,
// so checks can follow each other without testing for errors.
type problem struct{ code, message string }

func (p *problem) ok() bool { return p.code == "" }

func (p *problem) require(condition bool, code string) {
	if !condition && p.ok() {
		p.code, p.message = code, messages[code]
	}
}

// valid blames a parameter unless the condition holds.
func (p *problem) valid(condition bool, name string) {
	if !condition && p.ok() {
		p.code, p.message = "51000", "Parameter "+name+" error"
	}
}

func (p *problem) present(condition bool, name string) {
	if !condition && p.ok() {
		p.code, p.message = "50014", "Parameter "+name+" can not be empty."
	}
}

func (p *problem) adopt(other problem) {
	if p.ok() {
		*p = other
	}
}

// params is a JSON object being checked. A null or an empty string counts as left out.
type params struct {
	problem
	fields []field
	// names has the nameBit of each field. Most parameters that are asked for are left out, and this says so without a search.
	names uint64
}

func nameBit(name string) uint64 {
	if name == "" {
		return 1
	}
	return 1 << ((uint(name[0]) + 7*uint(len(name))) % 64)
}

func (p *params) add(name, text string) {
	p.fields = append(p.fields, field{name, text})
	p.names |= nameBit(name)
}

// clone returns the same parameters, with no problem found yet.
func (p *params) clone() params { return params{fields: slices.Clone(p.fields), names: p.names} }

// field holds a string's value, or any other value as it was written.
type field struct{ name, text string }

func (p *params) parse(object gjson.Result) {
	*p = params{fields: p.fields[:0]}
	object.ForEach(func(name, value gjson.Result) bool {
		if value.Type == gjson.String {
			p.add(name.Str, value.Str)
		} else if value.Type != gjson.Null {
			p.add(name.Str, value.Raw)
		}
		return true
	})
}

func (p *params) get(name string) string {
	if p.names&nameBit(name) == 0 {
		return ""
	}
	for i := range p.fields {
		if p.fields[i].name == name {
			return p.fields[i].text
		}
	}
	return ""
}

func (p *params) has(name string) bool { return p.get(name) != "" }

// set adds or replaces a parameter.
func (p *params) set(name, text string) {
	p.fields = slices.DeleteFunc(p.fields, func(f field) bool { return f.name == name })
	p.add(name, text)
}

// keep returns a copy of the named parameters that shares no memory with the request.
func (p *params) keep(names []string) params {
	const longest = 40 // no parameter that is in use would have passed its check with more
	var kept params
	for _, name := range names {
		if text := p.get(name); text != "" && len(text) <= longest {
			kept.add(name, strings.Clone(text))
		}
	}
	return kept
}

// echo appends the named parameters to an open object.
func (p *params) echo(b []byte, names []string) []byte {
	for _, name := range names {
		b = members(b, name, p.get(name))
	}
	return b
}

func (p *params) need(names ...string) {
	for _, name := range names {
		p.present(p.has(name), name)
	}
}

// together requires both parameters or neither.
func (p *params) together(a, b string) {
	if p.has(a) || p.has(b) {
		p.need(a, b)
	}
}

// oneOf requires exactly one of the parameters, and returns its name.
func (p *params) oneOf(names ...string) (given string) {
	for _, name := range names {
		if p.has(name) {
			p.valid(given == "", name)
			given = name
		}
	}
	p.present(given != "", names[0])
	return given
}

// choice returns the parameter, which must be left out or among the choices.
func (p *params) choice(name string, choices ...string) string {
	text := p.get(name)
	at := slices.Index(choices, text)
	if at < 0 {
		p.valid(text == "", name)
		return ""
	}
	return choices[at]
}

func (p *params) flag(name string) bool { return p.choice(name, "true", "false") == "true" }

// identifier returns a copy of a parameter of letters and digits.
func (p *params) identifier(name string, longest int) string {
	text := p.get(name)
	if !isIdentifier(text, longest) {
		p.valid(false, name)
		return ""
	}
	return strings.Clone(text)
}

// number returns a parameter that is not negative, or 0 if it is left out.
func (p *params) number(name string) float64 {
	text := p.get(name)
	if !isDecimal(text) {
		p.valid(text == "", name)
		return 0
	}
	value, _ := strconv.ParseFloat(text, 64) // isDecimal has checked it
	return value
}

// positive is number for a parameter that cannot be zero.
func (p *params) positive(name string) float64 {
	value := p.number(name)
	p.valid(value > 0 || !p.has(name), name)
	return value
}

// priceOrMarket checks an order price for which -1 means the market.
func (p *params) priceOrMarket(name string) {
	if p.get(name) != "-1" {
		p.positive(name)
	}
}

// objects returns a parameter that is an array of objects.
func (p *params) objects(name string) []params {
	text := p.get(name)
	if text == "" {
		return nil
	}
	array := gjson.Parse(text)
	p.valid(array.IsArray(), name)
	var list []params
	for _, element := range array.Array() {
		p.valid(element.IsObject(), name)
		list = append(list, params{})
		list[len(list)-1].parse(element)
	}
	return list
}

func isIdentifier(text string, longest int) bool {
	for _, c := range []byte(text) {
		isDigit, isLetter := '0' <= c && c <= '9', 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z'
		if !isDigit && !isLetter {
			return false
		}
	}
	return len(text) <= longest
}

// isDecimal accepts digits with at most one point. It has no exponent, which could make a number of any size.
func isDecimal(text string) bool {
	points := 0
	for _, c := range []byte(text) {
		if c == '.' {
			points++
		} else if c < '0' || c > '9' {
			return false
		}
	}
	return points <= 1 && len(text) > points && len(text) <= 40
}
