package clientlog

import (
	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
)

// This file reads a list of frames, as a client logs those that it writes together.

// framesIn returns a literal as JSON if it is a list of frames, or else "".
func (l *lineReader) framesIn(literal logtext.Literal) string {
	if literal.Text[0] != '[' {
		return ""
	}
	if list := jsonOf(literal); l.venue.IsFrameList(list) {
		return list
	}
	return ""
}

func (f *file) isListOfFrames(r *row) bool {
	endpoint := r.values[fieldEndpoint]
	return f.venue.IsFrameList(r.values[fieldBody]) && (endpoint == "" || logtext.IsSocket(endpoint))
}

var errFramesCut = input.Errorf("a list of frames is cut short").Fix("log each frame whole, on a line of its own")

// addFrames is add for a row whose body is a list of frames.
func (f *file) addFrames(r *row) (anyAdded bool) {
	list := r.values[fieldBody]
	if !logtext.ValidJSON(list) {
		f.countLost(errFramesCut, r)
		return true
	}
	f.lines--
	gjson.Parse(list).ForEach(func(_, frame gjson.Result) bool {
		if frame.IsObject() {
			one := *r
			one.values[fieldBody] = frame.Raw
			f.lines++
			added := f.add(&one)
			anyAdded = anyAdded || added
		}
		return f.stop == nil
	})
	return anyAdded
}
