package progress

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/ratebench/ratebench/internal/render/show"
)

const (
	framesPerSecond = 5
	gaugesShown     = 4
	barWidth        = 20
	nearlyFull      = 0.9 // the share of a limit from which its bar is yellow
)

// Escape sequences of a terminal.
const (
	eraseBelow = "\r\x1b[J"
	wrapOff    = "\x1b[?7l"
	wrapOn     = "\x1b[?7h"
	linesUp    = "\r\x1b[%dA"
)

// Show reports progress on w until stop is called: redrawn in place on a terminal, and
// otherwise a line a second. Once stop returns, the terminal holds nothing of it.
func (m *Monitor) Show(w io.Writer) (stop func()) {
	if _, _, ok := show.Terminal(w); !ok {
		return m.every(time.Second, func(s *snapshot, rate float64) {
			if s.elapsed > 0 { // a start may be fixed well ahead
				fmt.Fprintln(w, m.line(s, rate))
			}
		})
	}
	painter := show.PainterFor(w)
	halt := m.every(time.Second/framesPerSecond, func(s *snapshot, rate float64) {
		width, height, _ := show.Terminal(w)
		fmt.Fprint(w, frame(m.rows(s, rate), painter, width, height))
	})
	return sync.OnceFunc(func() {
		halt()
		fmt.Fprint(w, eraseBelow)
	})
}

// every calls draw at each interval, with the orders sent per second over about the last second.
func (m *Monitor) every(interval time.Duration, draw func(s *snapshot, rate float64)) (stop func()) {
	quit, done := make(chan struct{}), make(chan struct{})
	perSecond := int(time.Second / interval)
	recent := []*snapshot{m.snapshot()}
	go func() {
		defer close(done)
		ticker := time.NewTicker(interval)
		defer ticker.Stop()
		for {
			select {
			case <-quit:
				return
			case <-ticker.C:
			}
			s := m.snapshot()
			draw(s, s.rateSince(recent[0]))
			recent = append(recent, s)
			if len(recent) > perSecond {
				recent = recent[1:]
			}
		}
	}()
	return sync.OnceFunc(func() {
		close(quit)
		<-done
	})
}

// line is the progress for a log.
func (m *Monitor) line(s *snapshot, rate float64) string {
	text := m.clock(s) + "  " + traffic(s, rate) + "  " + counts(s)
	if len(s.buckets) > 0 && s.buckets[0].used > 0 {
		fullest := s.buckets[0]
		text += fmt.Sprintf("  fullest %s %d/%d", fullest.name(), fullest.used, fullest.Limit)
	}
	return text
}

type row struct {
	colour show.Colour
	text   string
}

// rows is the progress for a terminal.
func (m *Monitor) rows(s *snapshot, rate float64) []row {
	rows := []row{{show.Bold, m.clock(s)}, {"", traffic(s, rate)}, {"", counts(s)}}
	if m.duration > 0 {
		rows[0].text = bar(float64(s.elapsed)/float64(m.duration)) + "  " + rows[0].text
	}
	for _, u := range s.buckets[:min(len(s.buckets), gaugesShown)] {
		if u.used == 0 {
			break
		}
		colour := show.Green
		if u.share() > 1 {
			colour = show.Red
		} else if u.share() > nearlyFull {
			colour = show.Yellow
		}
		figures := fmt.Sprintf("%d/%d", u.used, u.Limit)
		rows = append(rows, row{colour, fmt.Sprintf("%s  %9s  %s", bar(u.share()), figures, u.name())})
	}
	return rows
}

// frame draws rows below the cursor's line and puts the cursor back. Whatever else is printed
// meanwhile then pushes the display down, instead of being erased with it. No row may wrap
// or scroll off the screen, or the way back would be longer than counted.
func frame(rows []row, painter show.Painter, width, height int) string {
	rows = rows[:min(len(rows), max(height-1, 1))]
	var b strings.Builder
	b.WriteString(eraseBelow + wrapOff)
	for _, r := range rows {
		b.WriteString("\r\n" + painter.Paint(r.colour, show.Clip(r.text, width-1)))
	}
	fmt.Fprintf(&b, wrapOn+linesUp, len(rows))
	return b.String()
}

func (m *Monitor) clock(s *snapshot) string {
	if m.duration == 0 {
		return show.Span(s.elapsed.Round(time.Second))
	}
	return fmt.Sprintf("%.0f s of %s", min(s.elapsed, m.duration).Seconds(), show.Span(m.duration))
}

func traffic(s *snapshot, rate float64) string {
	text := show.Count(int64(rate+0.5)) + " orders/s"
	if s.samples > 0 {
		text += "  p50 " + show.Micros(s.p50) + "  p99 " + show.Micros(s.p99)
	}
	return text
}

func counts(s *snapshot) string {
	var parts []string
	for i, n := range s.orders {
		if n > 0 || i == accepted || i == throttled {
			parts = append(parts, show.Count(n)+" "+string(outcomes[i]))
		}
	}
	return strings.Join(parts, ", ")
}

func bar(share float64) string {
	full := int(min(max(share, 0), 1) * barWidth)
	return strings.Repeat("█", full) + strings.Repeat("░", barWidth-full)
}

func (u bucketUse) name() string { return show.Line(show.Bucket(u.Rule.Name, u.Key, u.Account)) }
