package venue

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/input"
)

// Params is an item's parameters while its template is made.
type Params map[string]any

// NewParams copies a plan's parameters, with its numbers as the strings that exchanges want.
func NewParams(given map[string]any) Params {
	p := Params{}
	for key, value := range given {
		p[key] = quoteNumbers(value)
	}
	return p
}

func quoteNumbers(value any) any {
	switch v := value.(type) {
	case json.Number:
		return v.String()
	case []any:
		list := make([]any, len(v))
		for i := range v {
			list[i] = quoteNumbers(v[i])
		}
		return list
	case map[string]any:
		object := maps.Clone(v)
		for key := range v {
			object[key] = quoteNumbers(v[key])
		}
		return object
	}
	return value
}

// Forbid refuses the parameters that say whose order it is and where it is charged, in any letter case.
func (p Params) Forbid(reserved ...string) error {
	for key := range p {
		if slices.ContainsFunc(reserved, func(name string) bool { return strings.EqualFold(name, key) }) {
			return input.Errorf("order: %s is set by ratebench, which needs it to tell its own orders from yours", key).Fix("remove it")
		}
	}
	return nil
}

// CheckCase refuses any of the names in another letter case, which a venue might obey while a guard overlooks it.
func (p Params) CheckCase(names ...string) error {
	for key := range p {
		for _, name := range names {
			if key != name && strings.EqualFold(key, name) {
				return input.Errorf("order: %s is in the wrong letter case", key).Fix("write %s", name)
			}
		}
	}
	return nil
}

// Has says whether any of the parameters is set.
func (p Params) Has(keys ...string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { return p[key] != nil })
}

// Text is empty for a parameter that is missing.
func (p Params) Text(key string) string {
	if p[key] == nil {
		return ""
	}
	return fmt.Sprint(p[key])
}

// Number is zero for a parameter that is missing or no number.
func (p Params) Number(key string) decimal.Decimal {
	value, err := decimal.NewFromString(p.Text(key))
	if err != nil || outOfRange(value) {
		return decimal.Zero
	}
	return value
}

// Fallback sets a parameter unless the plan has.
func (p Params) Fallback(key string, value any) {
	if !p.Has(key) {
		p[key] = fmt.Sprint(value)
	}
}

// InDollars takes a dollar stablecoin for a dollar. Any other currency gives NaN.
func InDollars(amount decimal.Decimal, currency string) float64 {
	if !amount.IsPositive() || !strings.HasPrefix(currency, "USD") {
		return math.NaN()
	}
	return amount.InexactFloat64()
}
