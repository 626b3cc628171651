package watch

import (
	"net"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/observe/relay"
)

// target is what answers the program and records it: the simulator or the relay.
type target struct {
	recording
	seen          *trafficSeen
	failed        <-chan struct{} // closed if the run folder can no longer be written
	scenarioEnded <-chan struct{}
}

type recording interface {
	// Requests returns how many have arrived, recorded or not.
	Requests() int64
	// Finish stops serving and completes the run folder.
	Finish(history.Ending) error
}

func startTarget(o *Options, listener net.Listener) (*target, error) {
	if o.Demo != nil {
		return startRelay(o, listener)
	}
	options := o.Simulator
	options.Listener = listener
	options.Profile = o.Profile
	options.Warn = o.warn
	options.AnyKey = o.Sandbox || o.Proxy // such a program may read its keys from a file
	options.Ignore = ignoreFunc(o)
	seen := &trafficSeen{}
	server, err := o.Venue.Record(options, o.Dir, o.Header, func(*history.History) func(*history.Record) { return seen.observe })
	if err != nil {
		return nil, err
	}
	return &target{recording: server, seen: seen, failed: server.Failed, scenarioEnded: server.ScenarioEnded}, nil
}

const ownOrders = "The program's orders on the demo exchange are its own: ratebench does not cancel them."

func startRelay(o *Options, listener net.Listener) (*target, error) {
	options := relay.Options{
		Hosts: relayHosts(o), URL: o.Demo.URL, Dialer: o.Demo.Dialer,
		Traffic: o.Venue.Traffic(o.Profile), Ignore: ignoreFunc(o), Warn: o.warn,
	}
	facts := o.Venue.Facts
	if err := options.Check(facts.Name); err != nil {
		return nil, err
	}

	header := o.Header
	header.Kind = history.KindRelayed
	header.Target = "demo"
	header.Start = time.Now()
	header.Venue = facts.Name
	header.Codes, header.Expired = facts.Codes, facts.Expired
	header.Notes = append(header.Notes, ownOrders)
	if o.Demo.URL != nil {
		header.URL = o.Demo.URL.String()
	} else {
		header.URL = "https://" + options.Hosts.Demo[0]
	}
	writer, err := history.Create(o.Dir, header, o.Profile, nil)
	if err != nil {
		return nil, err
	}
	o.warn(ownOrders)
	seen := &trafficSeen{}
	r := relay.Start(options, listener, observedWriter{writer, seen.observe}, header.Start)
	return &target{recording: r, seen: seen, failed: r.Failed()}, nil
}
