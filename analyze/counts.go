package analyze

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/ratebench/ratebench/internal/render/show"
)

// maxNames bounds the names that are counted apart.
const maxNames = 100

// counts counts requests by a name.
type counts map[string]int64

func (c counts) add(name string, n int64) {
	if len(c) >= maxNames && c[name] == 0 {
		name = "others"
	}
	c[name] += n
}

func (c counts) total() int64 {
	var total int64
	for _, n := range c {
		total += n
	}
	return total
}

// names lists the names, the most frequent first.
func (c counts) names() []string {
	return slices.SortedFunc(maps.Keys(c), func(a, b string) int { return cmp.Or(cmp.Compare(c[b], c[a]), cmp.Compare(a, b)) })
}

// String is the only name, or "candles (40) and books (2)".
func (c counts) String() string {
	names := c.names()
	if len(names) == 1 {
		return names[0]
	}
	for i, name := range names {
		names[i] = fmt.Sprintf("%s (%s)", name, show.Count(c[name]))
	}
	return show.List(names)
}
