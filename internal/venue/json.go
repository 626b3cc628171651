package venue

import (
	"slices"
	"strconv"
	"unsafe"

	"github.com/shopspring/decimal"
	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
)

// View returns data as a string without copying it. Nothing taken from it may outlive data's contents.
func View(data []byte) string { return unsafe.String(unsafe.SliceData(data), len(data)) }

// Text returns a string's value, or a number as written.
func Text(value gjson.Result) string {
	if value.Type == gjson.Number {
		return value.Raw
	}
	return value.Str
}

// Number is a decimal that a venue sends as a number or a string, empty or null where it does not apply.
type Number struct{ decimal.Decimal }

// UnmarshalJSON implements json.Unmarshaler.
func (n *Number) UnmarshalJSON(data []byte) error {
	if string(data) == `""` {
		return nil
	}
	err := n.Decimal.UnmarshalJSON(data)
	if outOfRange(n.Decimal) {
		return strconv.ErrRange
	}
	return err
}

// outOfRange keeps out exponents that would take gigabytes to calculate with.
func outOfRange(d decimal.Decimal) bool { return max(d.Exponent(), -d.Exponent()) > 30 }

// Match gives each item the result of its answer in an array. read returns an answer's client id and
// result, whose Outcome is empty if it has none. An answer without an id of ours is matched by its
// place, provided that there are as many answers as items.
func (m Mark) Match(results []Result, items []Item, answers gjson.Result, read func(answer gjson.Result) (id string, result Result)) {
	type unnamed struct {
		at     int
		result Result
	}
	byPlace, count := make([]unnamed, 0, 20), 0
	answers.ForEach(func(_, answer gjson.Result) bool {
		id, result := read(answer)
		order, ours := m.Number(id)
		switch {
		case result.Outcome == "":
		case !ours:
			byPlace = append(byPlace, unnamed{count, result})
		case count < len(items) && items[count].Order == order:
			results[count] = result
		default:
			if at := slices.IndexFunc(items, func(item Item) bool { return item.Order == order }); at >= 0 {
				results[at] = result
			}
		}
		count++
		return count <= len(items)
	})
	for _, answer := range byPlace {
		switch {
		case count == len(items):
			results[answer.at] = answer.result
		case count == 1 && answer.result.Outcome == history.Throttled: // one refusal for the whole batch
			for i := range results {
				results[i] = answer.result
			}
		}
	}
}
