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
// All runs of a Runner mark their orders alike, so a clean-up needs only this folder.
func (r *Runner) Series(ctx context.Context, dir string, kind history.Kind, settings map[string]string, body func() error) error {
	header := r.header(kind, r.Workload, settings)
	dropSchedule(&header)
	writer, err := history.Create(dir, header, r.Profile, r.Workload.Plan.Source)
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
	closeErr := writer.Close(ending)
	return incomplete(cmp.Or(err, closeErr))
}

// incomplete marks err, unless it is nil, with ErrIncomplete.
func incomplete(err error) error {
	if err == nil || errors.Is(err, ErrIncomplete) {
		return err
	}
	return fmt.Errorf("%w: %w", ErrIncomplete, err)
}

func merged(a, b map[string]string) map[string]string {
	all := map[string]string{}
	maps.Copy(all, a)
	maps.Copy(all, b)
	return all
}
