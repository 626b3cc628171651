package ruletable

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

func rate(limit int, window time.Duration) string { return fmt.Sprintf("%d/%s", limit, span(window)) }

// span writes 1h, where time.Duration would write 1h0m0s.
func span(window time.Duration) string {
	const day = 24 * time.Hour
	if window > 0 && window%day == 0 {
		return fmt.Sprintf("%dd", window/day)
	}
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(window.String())
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// join joins those of parts that are not empty.
func join(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), separator)
}

func firstFew(names []string, most int) string {
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
}
