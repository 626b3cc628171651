package events

import (
	"context"
	"fmt"
	"hash/maphash"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// minCopied is how many instants in a row two logs with unrelated names must share to be taken for copies.
const minCopied = 5

// minUneven is how often the gap between shared instants must change before chance is ruled out.
const minUneven = 20

// span is a stretch of time, ends included.
type span struct{ from, to int64 }

func (f *Log) isCopyAt(at int64) bool {
	for _, s := range f.copies {
		if s.from <= at && at <= s.to {
			return true
		}
	}
	return false
}

// copyFinder goes through the instants of all logs, and notes at which of them two logs say exactly the same.
type copyFinder struct {
	at       int64
	current  []digest // of the files that have events at this instant
	instants []int64  // so far, by file
	matches  map[[2]int]*match
}

type digest struct {
	file   int
	sum    uint64
	events int64
}

// match is the instants that two files share. Each pair of numbers is for the earlier file, then the later.
type match struct {
	span
	instants, events int64
	gap, uneven      int64    // the time between the last two, and how often that has changed
	first, last      [2]int64 // which of the file's own instants they are
}

// FindCopies finds logs that repeat another, whole or in the stretch that both cover, so that their requests count once.
// It returns notes for the report.
func (s *Store) FindCopies(ctx context.Context) (notes []string, err error) {
	if !slices.ContainsFunc(s.Logs, func(f *Log) bool { return slices.ContainsFunc(s.Logs, f.Overlaps) }) {
		return nil, nil
	}
	c := &copyFinder{instants: make([]int64, len(s.Logs)), matches: map[[2]int]*match{}}
	err = s.spool.Each(func(at int64, item []byte) error {
		if at != c.at {
			c.endInstant()
			c.at = at
		}
		c.add(item)
		return ctx.Err()
	})
	c.endInstant()
	for _, later := range s.Logs {
		for _, earlier := range s.Logs[:later.number] {
			pair := [2]int{earlier.number, later.number}
			if m := c.matches[pair]; m != nil && c.isUnbroken(pair, m) {
				notes = append(notes, s.markCopy(later, earlier, m)...)
			}
		}
	}
	return notes, err
}

func (c *copyFinder) add(item []byte) {
	file, content := cutOrigin(item)
	if len(c.current) == 0 || c.current[len(c.current)-1].file != file { // within an instant, events come by file
		c.current = append(c.current, digest{file: file})
		c.instants[file]++
	}
	d := &c.current[len(c.current)-1]
	d.sum += maphash.Bytes(hashSeed, content)
	d.events++
}

func (c *copyFinder) endInstant() {
	for i, d := range c.current {
		same := slices.IndexFunc(c.current[:i], func(earlier digest) bool { return earlier.sum == d.sum })
		if same < 0 {
			continue
		}
		pair := [2]int{c.current[same].file, d.file}
		here := [2]int64{c.instants[pair[0]], c.instants[pair[1]]}
		if c.matches[pair] == nil {
			c.matches[pair] = &match{span: span{from: c.at}, first: here}
		}
		m := c.matches[pair]
		gap := c.at - m.to
		gapChanged := time.Duration(gap-m.gap).Abs() > time.Millisecond
		onWholeSecond := c.at%int64(time.Second) == 0
		if gapChanged && !onWholeSecond {
			m.uneven++
		}
		m.gap = gap
		m.to = c.at
		m.last = here
		m.instants++
		m.events += d.events
	}
	c.current = c.current[:0]
}

// isUnbroken reports whether two files agree at every instant from the start of one to the end of one.
// The instant at which a copy was cut may differ.
func (c *copyFinder) isUnbroken(pair [2]int, m *match) bool {
	unbroken := m.last[0]-m.first[0]+1 == m.instants && m.last[1]-m.first[1]+1 == m.instants
	fromStart := min(m.first[0], m.first[1]) <= 2
	toEnd := min(c.instants[pair[0]]-m.last[0], c.instants[pair[1]]-m.last[1]) <= 1
	return unbroken && fromStart && toEnd
}

// markCopy leaves out what a log shares with an earlier one. Unless the names show a copy,
// two processes may have kept in step; but only on a timer, and not through a long run of uneven gaps.
func (s *Store) markCopy(l, of *Log, m *match) (notes []string) {
	switch {
	case namedAsCopy(filepath.Base(l.Path), filepath.Base(of.Path)), m.uneven >= minUneven && m.uneven >= m.instants/2:
		notes = append(notes, fmt.Sprintf("%s repeats %d lines of %s, which were counted once.", l.Name, m.events, of.Name))
	case m.instants >= minCopied:
		s.LeftOut.Add(Reason{
			What:   fmt.Sprintf("lines of %s that are the same as in %s, and were counted once", l.Name, of.Name),
			Remedy: fmt.Sprintf("if it is a copy, leave it out; if it is another process's, say so with --set %s:connection=2", l.Path),
		}, m.events, l.Name, 1)
	default:
		return nil
	}
	l.copies = append(l.copies, m.span)
	return notes
}

// namedAsCopy reports whether one name is the other with an ending, as bot.log.gz is.
func namedAsCopy(a, b string) bool { return strings.HasPrefix(a, b+".") || strings.HasPrefix(b, a+".") }
