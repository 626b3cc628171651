// Package judge takes run folders of any kind to a result.
package judge

import (
	"os"
	"slices"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/study/capacity"
	"github.com/ratebench/ratebench/internal/study/probe"
)

// Folders opens run folders and judges them as one.
func Folders(dirs ...string) (*analyze.Result, error) {
	histories, err := Open(dirs...)
	if err != nil {
		return nil, err
	}
	return Histories(histories...)
}

// Open opens run folders, each of which may be named only once.
func Open(dirs ...string) ([]*history.History, error) {
	dirs, err := withShards(dirs)
	if err != nil {
		return nil, err
	}
	var histories []*history.History
	var seen []os.FileInfo
	for _, dir := range dirs {
		h, err := history.Open(dir)
		if err != nil {
			return nil, err
		}
		info, err := os.Stat(dir)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(seen, func(other os.FileInfo) bool { return os.SameFile(info, other) }) {
			return nil, input.Errorf("this run is named twice, which would count its orders twice").At(dir, 0).Fix("name it once")
		}
		histories, seen = append(histories, h), append(seen, info)
	}
	return histories, nil
}

// Histories judges at least one history in the way that its kind calls for.
func Histories(histories ...*history.History) (*analyze.Result, error) {
	switch histories[0].Header.Kind {
	case history.KindProbe:
		return alone(histories, probe.Judge)
	case history.KindCapacity:
		return alone(histories, capacity.Judge)
	default:
		return analyze.Judge(histories...)
	}
}

// alone judges a history of a kind that cannot be merged with another.
func alone(histories []*history.History, judge func(*history.History) (*analyze.Result, error)) (*analyze.Result, error) {
	if len(histories) > 1 {
		return nil, input.Errorf("a run of kind %q cannot be merged with another", histories[0].Header.Kind).
			At(histories[0].Dir, 0).Fix("judge them one at a time")
	}
	return judge(histories[0])
}

// Stream returns the stream of r that a user named.
func Stream(r *analyze.Result, name string) (*analyze.Group, error) {
	var names []string
	for i := range r.Streams {
		if r.Streams[i].Name == name {
			return &r.Streams[i], nil
		}
		names = append(names, r.Streams[i].Name)
	}
	if len(names) == 0 {
		return nil, input.Errorf("the run has no streams").Fix("leave out --stream")
	}
	return nil, input.Errorf("the run has no stream %.60q", name).Fix("%s", input.Suggest(name, names))
}
