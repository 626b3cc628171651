package show

import (
	"regexp"
	"strings"

	"github.com/clipperhouse/displaywidth"

	"github.com/ratebench/ratebench/internal/render/table"
)

// Line makes text safe to print on one line of a terminal.
func Line(text string) string { return table.Escape(text, false) }

// Columns returns how many columns of a terminal text takes. A Chinese character takes two.
func Columns(text string) int { return displaywidth.String(text) }

// Clip shortens text to at most width columns.
func Clip(text string, width int) string {
	width = max(width, 1)
	// Some characters take no column, so the length needs a bound of its own.
	const maxBytesPerColumn = 8
	if len(text) > maxBytesPerColumn*width {
		text = strings.ToValidUTF8(text[:maxBytesPerColumn*width], "") + "…"
	}
	return displaywidth.TruncateString(text, width, "…")
}

var wordWithUnit = regexp.MustCompile(`\S*\d [µm]?s\b\S*|\S+`)

// Wrap breaks text at spaces into lines of at most width columns. A longer word stays
// whole, and a number stays with its unit of time.
func Wrap(text string, width int) []string {
	lines := []string{""}
	used := 0 // columns of the last line
	for _, word := range wordWithUnit.FindAllString(text, -1) {
		size := Columns(word)
		last := len(lines) - 1
		switch {
		case used == 0:
			lines[last] += word
			used = size
		case used+1+size <= width:
			lines[last] += " " + word
			used += 1 + size
		default:
			lines = append(lines, word)
			used = size
		}
	}
	return lines
}
