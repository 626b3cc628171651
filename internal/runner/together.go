package runner

import (
	"cmp"
	"context"
	"strings"
	"time"
)

// Halt is a cause for ending a run's context: an interrupt with a reason for the report, and no error of the run.
type Halt string

func (h Halt) Error() string { return string(h) }

// agree offers the earliest local time at which this host can start, and returns the start, by the venue's
// clock, that the job's hosts settle on. It is zero if the run was stopped meanwhile.
func (s *Session) agree(ctx context.Context, job Job, earliest time.Time) time.Time {
	return job.Agree(ctx, earliest.Round(0).Add(time.Duration(s.offset.Load())))
}

// Destination words where the options send orders, alike on every host that was given the same target. It holds no secret.
func (o *Options) Destination() (string, error) {
	text := cmp.Or(o.Target, TargetSim)
	if o.Embedded() {
		text = "the built-in simulator"
	}
	if site := strings.ToLower(o.Site); site != "" && site != "global" {
		text += ", site " + site
	}
	if o.URL != "" {
		u, err := parseAddress("--url", o.URL, "https", "http")
		if err != nil {
			return "", err
		}
		text = strings.TrimPrefix(text+" at "+strings.TrimSuffix(u.String(), "/"), TargetSim+" at ")
	}
	return text, nil
}
