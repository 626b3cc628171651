package plans

import (
	"strconv"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/ratebench/ratebench/internal/input"
)

// maxShare is a thousand times a limit.
const maxShare = 1000

// String returns r as a plan writes it: 54/2s, 90% or max.
func (r Rate) String() string {
	switch {
	case r.Max:
		return "max"
	case r.Share > 0:
		return decimal.NewFromFloat(r.Share).Shift(2).String() + "%"
	default:
		return strconv.FormatFloat(r.Count, 'f', -1, 64) + "/" + r.Per.String()
	}
}

func parseRate(text string) (Rate, *input.Error) {
	switch {
	case strings.EqualFold(text, "max"):
		return Rate{Max: true}, nil
	case strings.HasSuffix(text, "%"):
		share, err := parseShare(text)
		if err == nil && (share == 0 || share > maxShare) {
			err = input.Errorf("%.40q is out of range", text).Fix("use a share above 0%%, up to %d%%", maxShare*100)
		}
		return Rate{Share: share}, err
	}
	count, per, err := input.Rate(text)
	if err != nil && !strings.Contains(text, "/") {
		err.Remedy += ", or as a share of the limit (90%), or max"
	}
	return Rate{Count: count, Per: per}, err
}

// parseShare reads 90% as 0.9. It moves the decimal point, since dividing would turn 0.7% into 0.006999...
func parseShare(text string) (float64, *input.Error) {
	percent, err := input.Number(strings.TrimSuffix(text, "%"))
	return decimal.NewFromFloat(percent).Shift(-2).InexactFloat64(), err
}
