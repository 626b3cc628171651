package clientlog

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"regexp"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logfile"
)

var (
	harStart = regexp.MustCompile(`^\s*\{\s*"log"\s*:\s*\{`)
	// documentStart is a list of objects, or an object that is spread over lines.
	documentStart = regexp.MustCompile(`^\s*(?:\[\s*(?:\{\s*"|\]\s*$)|\{[ \t]*[\r\n]\s*"|\{\s*"[^\r\n]*[\[{,][ \t]*[\r\n]+[ \t]+["{])`)
)

// documentFormat returns the format of JSON that does not go by lines, or "".
func documentFormat(head string) string {
	const enough = 4096
	head = head[:min(len(head), enough)]
	switch {
	case harStart.MatchString(head):
		return formatHAR
	case documentStart.MatchString(head):
		return formatArray
	}
	return ""
}

// document reads JSON an entry at a time. An entry's number stands for its line.
type document struct {
	*lineReader
	decoder *json.Decoder
	entry   json.RawMessage
	entries int
	limited io.LimitedReader // bounds the size of the current entry
}

func (f *file) readDocument(ctx context.Context) {
	isList := strings.HasPrefix(strings.TrimSpace(f.text.Head()), "[")
	d := &document{lineReader: newLineReader(f), limited: io.LimitedReader{R: f.text, N: logfile.MaxLine}}
	d.decoder = json.NewDecoder(&d.limited)
	var err error
	for err == nil && f.stop == nil && d.decoder.More() { // documents may follow each other, as pages do
		switch {
		case f.format == formatHAR:
			err = d.readPath(ctx, "log", "entries")
		case isList:
			err = d.readPath(ctx)
		default:
			err = d.readEntry(ctx)
		}
	}
	if err == nil && f.stop == nil {
		err = d.expectEnd()
	}
	d.finish()
	switch {
	case err == nil:
	case f.text.Err() != nil:
		f.fail(f.text.Err(), 0)
	case d.limited.N <= 0:
		f.fail(input.Errorf("entry %d is larger than %d MiB", d.entries+1, logfile.MaxLine>>20).
			Fix("save it without the bodies of replies"), 0)
	default:
		f.fail(input.Errorf("the JSON is broken or cut short after %d entries", d.entries).Fix("check that it was saved whole"), 0)
	}
}

var errUnexpected = errors.New("unexpected JSON")

func (d *document) expectEnd() error {
	if _, err := d.decoder.Token(); !errors.Is(err, io.EOF) {
		return errUnexpected
	}
	return nil
}

// readPath reads the entries of the list that the keys lead to.
func (d *document) readPath(ctx context.Context, keys ...string) error {
	want := json.Delim('[')
	if len(keys) > 0 {
		want = '{'
	}
	if opening, err := d.decoder.Token(); err != nil || opening != want {
		return errUnexpected
	}
	for d.decoder.More() && d.stop == nil {
		var err error
		if len(keys) == 0 {
			err = d.readEntry(ctx)
		} else {
			err = d.readMember(ctx, keys)
		}
		if err != nil {
			return err
		}
	}
	_, err := d.decoder.Token()
	return err
}

func (d *document) readMember(ctx context.Context, keys []string) error {
	key, err := d.decoder.Token()
	if err != nil {
		return err
	}
	if key == keys[0] {
		return d.readPath(ctx, keys[1:]...)
	}
	return d.decoder.Decode(&d.entry)
}

func (d *document) readEntry(ctx context.Context) error {
	d.limited.N = logfile.MaxLine
	if err := d.decoder.Decode(&d.entry); err != nil {
		return err
	}
	d.entries++
	d.lines++
	switch {
	case d.entry[0] != '{':
	case d.format == formatHAR:
		d.readHAREntry(gjson.ParseBytes(d.entry))
	default:
		d.readObject(string(d.entry), d.entries)
	}
	if d.stop == nil {
		d.stop = ctx.Err()
	}
	return nil
}
