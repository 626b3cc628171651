package venue

import (
	"strconv"
	"unsafe"

	"github.com/shopspring/decimal"
	"github.com/tidwall/gjson"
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
