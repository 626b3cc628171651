package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/ratebench/ratebench/history"
)

// Series makes a run folder without records, for runs that body carries out in folders below it.
// All runs of a session mark their orders alike, so Cleanup needs only this folder.
func (s *Session) Series(ctx context.Context, dir string, kind history.Kind, settings map[string]string, body func() error) error {
	header := s.Header(kind)
	header.Settings, header.Duration = merged(header.Settings, settings), 0
	for i := range header.Streams {
		header.Streams[i].Requests, header.Streams[i].Orders = 0, 0
	}
	writer, err := history.Create(dir, header, s.Profile, s.Workload.Plan.Source)
	if err != nil {
		return err
	}
	err = body()
	ending := history.Ending{Elapsed: time.Since(header.Start), Interrupted: ctx.Err() != nil}
	if ending.Interrupted && errors.Is(err, context.Canceled) {
		err = nil
	}
	if err != nil {
		ending.Error = err.Error()
	}
	if err = cmp.Or(err, writer.Close(ending)); err != nil && !errors.Is(err, ErrIncomplete) {
		return fmt.Errorf("%w: %w", ErrIncomplete, err)
	}
	return err
}

func merged(a, b map[string]string) map[string]string {
	all := map[string]string{}
	maps.Copy(all, a)
	maps.Copy(all, b)
	return all
}
