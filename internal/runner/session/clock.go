package session

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/ratebench/ratebench/history"
)

// clock is what is known of the venue's clock.
type clock struct {
	offset      atomic.Int64 // the venue's clock minus this machine's, in nanoseconds
	uncertainty time.Duration
	roundTrip   time.Duration
}

// readClock measures the venue's clock against this machine's, keeping the quicker of two readings.
func (s *Session) readClock(ctx context.Context) error {
	const resolution = time.Millisecond
	a := s.Accounts[0]
	call := s.Housekeeper(nil).Caller(a, history.RoleSetup)
	for reading := range 2 {
		before := time.Now()
		theirs, err := a.Client.Clock(ctx, call)
		if err != nil {
			return s.Excuse(err, "its clock is taken to agree with this machine's")
		}
		trip := time.Since(before)
		if reading > 0 && trip >= s.clock.roundTrip {
			continue
		}
		ours := before.Add(trip / 2)
		s.clock.offset.Store(int64(theirs.Add(resolution / 2).Sub(ours)))
		s.clock.uncertainty = (trip + resolution) / 2
		s.clock.roundTrip = trip
	}
	if offset := s.clockOffset(); offset.Abs()-s.clock.uncertainty > time.Second {
		s.Note("The venue's clock differs from this machine's by %v; signatures allow for it.", offset.Round(resolution))
	}
	return nil
}

func (s *Session) clockOffset() time.Duration { return time.Duration(s.clock.offset.Load()) }

// RoundTrip is how long a request to the venue takes at best.
func (s *Session) RoundTrip() time.Duration { return s.clock.roundTrip }

// VenueTime returns what the venue's clock shows at a time on this machine's.
func (s *Session) VenueTime(local time.Time) time.Time { return local.Round(0).Add(s.clockOffset()) }

// LocalTime is the inverse of VenueTime. The result has a monotonic reading.
func (s *Session) LocalTime(venueTime time.Time) time.Time {
	return time.Now().Add(time.Until(venueTime) - s.clockOffset())
}
