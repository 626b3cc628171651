package analyze

import (
	"fmt"
	"slices"
)

// explain looks for the mistake behind each bucket that is over, and reports each kind once.
func (j *judge) explain(over []*meter) error {
	suspects := make([]*suspect, len(j.meters))
	for _, m := range over {
		suspects[m.bucket.ID] = newSuspect(j, m)
	}
	err := j.replay(func(v *visit) bool {
		for _, c := range v.charges {
			if s := suspects[c.bucket.ID]; s != nil && v.Role == "" {
				s.add(v, c)
			}
		}
		return true
	})
	var causes []Finding
	for _, m := range over {
		causes = append(causes, suspects[m.bucket.ID].findings()...)
	}
	j.report(causes)
	return err
}

// report words each kind by its first bucket, and counts the others.
func (j *judge) report(causes []Finding) {
	for len(causes) > 0 {
		first, before := causes[0], len(causes)
		causes = slices.DeleteFunc(causes, func(c Finding) bool { return c.Kind == first.Kind })
		if others := before - len(causes) - 1; others > 0 {
			first.Summary += fmt.Sprintf(" The same holds for %s.", counted(int64(others), "other limit"))
		}
		j.res.Findings = append(j.res.Findings, first)
	}
}
