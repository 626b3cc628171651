package clientlog

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/input"
)

// batchSpread is how far apart in time the rows of one request may be logged.
const batchSpread = time.Second

// maxTitleLines is how far into a file its header or first object may be.
const maxTitleLines = 50

// file is the state of reading one log.
type file struct {
	*reader
	path, source string
	info         os.FileInfo
	lines        *lines
	line         int // where the current row starts
	clock        clock

	key      []byte // scratch
	byText   map[string]uint32
	requests map[requestKey]uint32 // a request's place in Log.rows

	names                 []string // of the columns or keys met
	skipped, firstSkipped int
}

// requestKey tells apart requests that have one id and cannot be one batch, as on two connections.
type requestKey struct {
	id    string
	route uint32
}

func (r *reader) readFile(ctx context.Context, path, source string) error {
	opened, err := input.Open(path)
	if err != nil {
		return err
	}
	defer opened.Close()
	defer context.AfterFunc(ctx, func() { opened.Close() })()
	f := &file{reader: r, path: path, source: source, byText: map[string]uint32{}, requests: map[requestKey]uint32{}}
	if f.info, err = opened.Stat(); err != nil {
		return err
	}
	for _, earlier := range r.files {
		if os.SameFile(earlier.info, f.info) {
			return input.Errorf("this is the same file as %s, so each request would count twice", earlier.path).At(path, 0).Fix("name it once")
		}
	}
	r.files = append(r.files, f)
	bad := f.read(opened)
	if ctx.Err() != nil {
		return ctx.Err()
	} else if bad != nil {
		return bad.At(path, f.line)
	}
	r.lines += f.lines.number
	f.leaveNotes()
	f.lines, f.byText, f.requests = nil, nil, nil
	return nil
}

func (f *file) read(source io.Reader) (bad *input.Error) {
	if f.lines, bad = newLines(source, maxLines-f.reader.lines); bad != nil {
		return bad
	}
	if bad := f.readRows(); bad != nil {
		return bad
	}
	f.line = f.clock.firstLine
	return f.clock.check()
}

// readRows passes over any title, and reads the rest in the format that the next line shows.
func (f *file) readRows() *input.Error {
	search := headerSearch{naming: f.naming}
	var titles []title
	for line, ok := f.lines.nextFilled(); ok && f.skipped < maxTitleLines; line, ok = f.lines.nextFilled() {
		f.line = f.lines.number
		switch text := strings.TrimSpace(line); {
		case text == "[", strings.HasPrefix(text, "[{"):
			return input.Errorf("this is one JSON array, not JSON Lines").Fix("convert it with jq -c '.[]'")
		case text[0] == '{':
			if bad := f.checkJSONTitles(titles); bad != nil {
				return bad
			}
			return f.readJSON(line)
		}
		if s, columns := search.try(line, f.line); columns != nil {
			if bad := f.checkCSVTitles(titles, s.separator, columns); bad != nil {
				return bad
			}
			return f.readCSV(s, columns)
		}
		if text := strings.TrimSpace(line); !isComment(text) {
			titles = append(titles, title{line, f.line})
		}
		f.skip()
	}
	switch f.line = search.line; {
	case search.problem != nil:
		return search.problem
	case f.lines.err != nil:
		f.line = f.lines.number
		return f.lines.err
	case f.skipped == 0:
		return input.Errorf("the file is empty").Fix("name a log with a row for each request")
	}
	return input.Errorf("there is no header row with time, op and instrument").Fix("add one, or name yours with --column time=NAME")
}

// isComment also takes the fence of a log that was copied from Markdown.
func isComment(line string) bool {
	return strings.HasPrefix(line, "#") || strings.HasPrefix(line, "// ") || strings.HasPrefix(line, "```")
}

// skip passes over the current line, which is a title or a comment.
func (f *file) skip() {
	if f.skipped++; f.skipped == 1 {
		f.firstSkipped = f.line
	}
}

// meet notes the names of columns, so that those that go unused can be listed.
func (f *file) meet(l *layout) {
	for i, name := range l.names {
		if (len(f.names) < maxColumns || l.fields[i] != unused && len(f.names) < 2*maxColumns) && !slices.Contains(f.names, name) {
			f.names = append(f.names, fmt.Sprintf("%.*s", maxValue, name))
		}
	}
}

func (f *file) leaveNotes() {
	if f.skipped > 0 {
		f.note("%s: lines passed over as titles or comments: %d, from line %d.", f.source, f.skipped, f.firstSkipped)
	}
	sized := slices.ContainsFunc(f.names, func(name string) bool {
		field := f.naming.field(name)
		return field == fieldOrders || field == fieldRequest
	})
	if !sized && slices.ContainsFunc(f.shapes, func(s shape) bool { return s.file == len(f.files) && s.batch }) {
		f.note("%s: no column gives the size of a batch, so each batch call was taken to hold one order. If they held more, the verdict cannot be trusted: log orders or request.", f.source)
	}
	ignored := slices.DeleteFunc(f.names, func(name string) bool { return name == "" || f.naming.field(name) != unused })
	if len(ignored) > 0 {
		f.note("%s: columns not used: %.200s. If one gives the account or the size of a batch, name it with --column.", f.source, strings.Join(ignored, ", "))
	}
	if f.clock.count > 0 && f.clock.resolution() == time.Second {
		f.note("%s: every time falls on a whole second, so the times were taken to be no more precise than that.", f.source)
	} else if f.clock.coarse > f.clock.count/10+1 {
		f.note("%s: %d of %d times have no fraction of a second, and were taken as exact. If they were rounded, the verdict cannot be trusted.", f.source, f.clock.coarse, f.clock.count)
	}
	var unchecked []string
	for _, s := range f.shapes {
		if s.file == len(f.files) && s.unknownRead != "" && len(unchecked) < 10 && !slices.Contains(unchecked, s.unknownRead) {
			unchecked = append(unchecked, s.unknownRead)
		}
	}
	if len(unchecked) > 0 {
		f.note("%s: no limit is known for these reads, so none was checked: %s.", f.source, strings.Join(unchecked, ", "))
	}
}

// add keeps one row. unit is that of its time, if the column's name gives one.
func (f *file) add(v *values, unit time.Duration) *input.Error {
	at, bad := f.clock.read(timeText(v), unit, f.line)
	if bad != nil {
		return bad
	}
	r := row{at: at, line: uint32(f.line)}
	if r.shape, bad = f.intern(v); bad != nil {
		return bad
	}
	if id := v[fieldID]; id != "" {
		if bad := checkValue(fieldID, id); bad != nil {
			return bad
		}
		if len(f.ids) > maxIDs {
			return input.Errorf("the client ids take more than %d GiB", maxIDs>>30).Fix("do without them: --column %s=", fieldID)
		}
		r.id, f.ids = uint32(len(f.ids)), append(append(f.ids, byte(len(id))), id...)
	}
	if id := v[fieldRequest]; id != "" {
		key := requestKey{id, f.shapes[r.shape].route}
		if first, met := f.requests[key]; met {
			return f.join(&f.rows[first], r, id)
		}
		if bad := checkValue(fieldRequest, id); bad != nil {
			return bad
		}
		key.id = strings.Clone(id)
		f.requests[key] = uint32(len(f.rows))
	}
	if len(f.rows) == cap(f.rows) {
		f.makeRoom()
	}
	f.rows = append(f.rows, r)
	return nil
}

// makeRoom grows rows by what the file's size suggests is left, which spares append's
// repeated copying. It goes no further than the rows read so far make plausible.
func (f *file) makeRoom() {
	left := (f.info.Size() - f.lines.size) * int64(f.lines.number) / f.lines.size
	f.rows = slices.Grow(f.rows, int(min(max(left+left/20, 1), 8*int64(len(f.rows)), maxLines)))
}

// timeText joins a date and a time of day that are in two columns.
func timeText(v *values) string {
	date, text := v[fieldDate], v[fieldTime]
	if date != "" && (text == "" || strings.Contains(text[:min(len(text), 3)], ":")) {
		return strings.TrimSpace(date + " " + text)
	}
	return text
}

// intern returns the number of the row's shape. Only the first row of each is interpreted.
func (f *file) intern(v *values) (uint32, *input.Error) {
	f.dropQueries(v)
	key := f.key[:0]
	for field := fieldOp; field < fieldCount; field++ {
		if text := v[field]; text != "" {
			key = append(binary.AppendUvarint(append(key, byte(field)), uint64(len(text))), text...)
		}
	}
	f.key = key
	if number, met := f.byText[string(key)]; met {
		return number, nil
	}
	if len(f.shapes) == maxShapes {
		return 0, input.Errorf("there are more than %d different rows, times and ids aside", maxShapes).Fix("check that each column holds what its name says")
	}
	s, bad := f.interpret(*v)
	if bad != nil {
		return 0, bad
	}
	f.byText[string(key)], f.shapes = uint32(len(f.shapes)), append(f.shapes, s)
	return uint32(len(f.shapes) - 1), nil
}

// join adds r to the batch that starts with first. Rows wrongly joined would be charged to
// the roomier batch limit, so anything that suggests a reused id is refused.
func (f *file) join(first *row, r row, id string) *input.Error {
	refuse := func(why string, args ...any) *input.Error {
		return input.Errorf("request %.40q is also on line %d, and the two cannot be one batch: %s", id, first.line, fmt.Sprintf(why, args...)).
			Fix("give each request, retries included, an id of its own, or ignore the column with --column request=")
	}
	s := &f.shapes[r.shape]
	last, orders := first, s.order.Count
	for part := range f.batch(first) {
		if last, orders = part, orders+f.shapes[part.shape].order.Count; r.id != 0 && string(f.id(part)) == string(f.id(&r)) {
			return refuse("they have the same client id")
		}
	}
	if apart := time.Duration(r.at - first.at).Abs(); apart > batchSpread {
		return refuse("they are %s apart", apart)
	}
	if orders > s.mostOrders {
		return refuse("it would have %d orders, and the call takes %d", orders, s.mostOrders)
	}
	first.at, last.next = min(first.at, r.at), uint32(len(f.more))
	f.more = append(f.more, r)
	return nil
}
