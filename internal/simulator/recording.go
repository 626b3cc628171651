package simulator

import (
	"cmp"
	"sync"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue"
)

// DefaultMinUsage is the usual Header.MinUsage.
const DefaultMinUsage = 0.5

// Recording is a Server that writes what arrives into a run folder.
type Recording struct {
	*Server
	// History has the header and the profile, for a monitor. It holds no records.
	History *history.History
	// Failed is closed if the folder can no longer be written. Finish returns the error.
	Failed chan struct{}
	// ScenarioEnded is closed when a scenario that ends by itself has done so.
	ScenarioEnded <-chan struct{}
	writer        *history.Writer
}

// Record starts a simulator that records into dir, unless that is empty, and to any Options.Record.
// Of header it keeps what the simulator cannot know: Name, Settings, MinUsage. If watch is not
// nil it is called before the first request, and what it returns is given each record too.
func Record(facts *venue.Facts, newDialect NewDialect, o Options, dir string, header history.Header, watch Watch) (*Recording, error) {
	s, err := prepare(facts, newDialect, o)
	if err != nil {
		return nil, err
	}
	r := &Recording{Server: s, History: s.describe(header), Failed: make(chan struct{}), ScenarioEnded: s.scenario.ended}
	if dir != "" {
		r.writer, err = history.Create(dir, r.History.Header, r.History.Profile, nil)
		if err != nil {
			s.listener.Close()
			return nil, err
		}
		fail := sync.OnceFunc(func() { close(r.Failed) })
		s.alsoRecord(func(record *history.Record) {
			if r.writer.Write(record) != nil {
				fail()
			}
		})
	}
	if watch != nil {
		s.alsoRecord(watch(r.History))
	}
	s.start()
	return r, nil
}

// Watch makes an observer of the records of a history that is about to start.
type Watch func(*history.History) func(*history.Record)

func (s *Server) alsoRecord(next func(*history.Record)) {
	first := s.options.Record
	s.options.Record = next
	if first != nil {
		s.options.Record = func(r *history.Record) {
			first(r)
			next(r)
		}
	}
}

func (s *Server) describe(h history.Header) *history.History {
	h.Kind, h.Name, h.Start = history.KindWatched, cmp.Or(h.Name, "sim"), s.Start
	h.Venue, h.Target, h.URL, h.WSURL = s.facts.Name, "sim", s.URL, s.WSURL
	h.ClockOffset, h.Seed = s.options.ClockOffset, s.options.Seed
	h.Codes, h.Expired, h.Instruments = s.facts.Codes, s.facts.Expired, nil
	for _, l := range s.host.listings {
		h.Instruments = append(h.Instruments, l.Stored())
	}
	return &history.History{Header: h, Profile: s.options.Profile}
}

// Finish closes the Server and completes the folder, if there is one. It adds to ending what the simulator knows.
func (r *Recording) Finish(ending history.Ending) error {
	r.Close()
	if r.writer == nil {
		return nil
	}
	ending.Elapsed, ending.Notes = r.elapsed(), append(ending.Notes, r.Warnings()...)
	r.coverage.addTo(&ending)
	r.scenario.addTo(&ending)
	return r.writer.Close(ending)
}
