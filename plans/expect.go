package plans

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ratebench/ratebench/internal/input"
)

// percentileKey matches p50, p99.9, and p999 and p9999, which leave the point out.
var percentileKey = regexp.MustCompile(`^p(?:(\d{1,2})(?:[._](\d{1,4}))?|(99)(\d{1,4}))$`)

func (e *Expect) read(n *input.Node) error {
	allowances := map[string]**Allowance{"throttled": &e.Throttled, "rejected": &e.Rejected, "unknown": &e.Unknown}
	err := n.Each(func(item *input.Node) error {
		key := strings.ToLower(item.Key)
		if dst, ok := allowances[key]; ok {
			return input.Parsed(dst, parseAllowance)(item)
		}
		return e.readPercentile(key, item)
	})
	slices.SortFunc(e.Latency, func(a, b Percentile) int { return cmp.Compare(a.P, b.P) })
	return err
}

func (e *Expect) readPercentile(key string, n *input.Node) error {
	var bound Percentile
	if key == "max" || key == "p100" {
		bound.P = 100
	} else if m := percentileKey.FindStringSubmatch(key); m != nil {
		bound.P, _ = strconv.ParseFloat(m[1]+m[3]+"."+m[2]+m[4], 64) // the pattern leaves only digits
	}
	if bound.P == 0 {
		keys := []string{"throttled", "rejected", "unknown", "p50", "p90", "p99", "p99.9", "max"}
		return n.Errorf("unknown key %.60q", n.Key).Fix("%s", input.Suggest(key, keys))
	}
	if slices.ContainsFunc(e.Latency, func(other Percentile) bool { return other.P == bound.P }) {
		return n.Errorf("%s is a percentile that is already given", key).Fix("keep one")
	}
	err := input.Parsed(&bound.Max, positiveDuration)(n)
	e.Latency = append(e.Latency, bound)
	return err
}

func parseAllowance(text string) (*Allowance, *input.Error) {
	switch strings.ToLower(text) {
	case "none", "0":
		return &Allowance{}, nil
	case "some":
		return &Allowance{Some: true, MaxShare: 1}, nil
	case "any":
		return &Allowance{MaxShare: 1}, nil
	}
	share, err := parseShare(text)
	if err != nil || !strings.HasSuffix(text, "%") || share > 1 {
		return nil, input.Errorf("%.40q is not an allowance", text).Fix("use none, some, any, or a share from 0%% to 100%%, such as 0.5%%")
	}
	return &Allowance{MaxShare: share}, nil
}
