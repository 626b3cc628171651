package analyze

import (
	"github.com/ratebench/ratebench/analyze/internal/conformance"
	"github.com/ratebench/ratebench/analyze/internal/merge"
	"github.com/ratebench/ratebench/history"
)

// JudgeVenue makes the venue's checks alone, for tests that need thousands of runs.
func JudgeVenue(histories ...*history.History) (*Result, error) {
	set, err := merge.New(histories)
	if err != nil {
		return nil, err
	}
	charger := set.NewCharger()
	venue := conformance.New(set, charger)
	err = charger.Replay(func(r *merge.Request) bool {
		venue.Add(r)
		return true
	})
	if err != nil {
		return nil, err
	}
	report, err := venue.Finish()
	if err != nil {
		return nil, err
	}
	res := &Result{Notes: report.Notes}
	for _, c := range report.Checks {
		res.Add(exportCheck(c))
	}
	return res, nil
}
