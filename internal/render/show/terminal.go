package show

import (
	"io"
	"os"
	"strings"

	"golang.org/x/term"
)

// Terminal returns the size of w if it is a terminal that understands escape sequences.
func Terminal(w io.Writer) (width, height int, ok bool) {
	file, isFile := w.(*os.File)
	if !isFile || os.Getenv("TERM") == "dumb" || !term.IsTerminal(int(file.Fd())) || !enableEscapes(file) {
		return 0, 0, false
	}
	width, height, _ = term.GetSize(int(file.Fd()))
	if width <= 0 || height <= 0 {
		const usualWidth, usualHeight = 80, 24
		return usualWidth, usualHeight, true
	}
	return width, height, true
}

// Colour is a way to set text off on a terminal.
type Colour string

// The colours, as their SGR parameters.
const (
	Bold   Colour = "1"
	Dim    Colour = "2"
	Red    Colour = "1;31"
	Green  Colour = "1;32"
	Yellow Colour = "1;33"
)

// Painter colours text if it is true.
type Painter bool

// PainterFor colours only for a terminal, and never under NO_COLOR.
func PainterFor(w io.Writer) Painter {
	_, _, ok := Terminal(w)
	return Painter(ok && os.Getenv("NO_COLOR") == "")
}

// Paint returns text in colour c. The empty Colour leaves it as it is.
func (p Painter) Paint(c Colour, text string) string {
	if !p || c == "" {
		return text
	}
	return "\x1b[" + string(c) + "m" + text + "\x1b[0m"
}

// Width is how many columns a summary takes.
const Width = 100

// Hang returns a label in colour c and then text, wrapped with a hanging indent as wide as the label.
func (p Painter) Hang(c Colour, label, text string) string {
	lines := Wrap(Line(text), Width-Columns(label))
	return p.Paint(c, label) + strings.Join(lines, "\n"+strings.Repeat(" ", Columns(label))) + "\n"
}

// VerdictColour returns the colour of "pass", "fail" or "inconclusive".
func VerdictColour(verdict string) Colour {
	switch verdict {
	case "pass":
		return Green
	case "fail":
		return Red
	}
	return Yellow
}
