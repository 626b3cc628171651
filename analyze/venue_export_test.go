package analyze

import "github.com/ratebench/ratebench/history"

// JudgeVenue makes the venue's checks alone, for tests that need thousands of runs.
func JudgeVenue(histories ...*history.History) (*Result, error) {
	f, err := newFleet(histories)
	if err != nil {
		return nil, err
	}
	j, res := &judge{fleet: f, index: f.newIndex()}, &Result{}
	venue := newVenueJudge(f.histories, j.index)
	err = j.visitAll(func(v *visit) bool {
		venue.add(v.Record, &v.request, v.host)
		return true
	})
	res.Add(venue.finish(res)...)
	return res, err
}
