package plans

import (
	"fmt"
	"path/filepath"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/limits"
)

const (
	formatVersion  = 1
	maxStreams     = 1000
	maxConnections = 10_000
	maxSockets     = 1000
	maxBurst       = 10_000_000
	maxNameLength  = 100
)

// Parse reads a plan from a file's contents, which may be YAML or JSON, in UTF-8 or UTF-16.
// The file's name is used in errors, and names a plan that gives itself none.
// What depends on the venue, such as the instruments, is checked when the plan is run.
func Parse(file string, data []byte) (*Plan, error) {
	source, err := input.Decode(file, data)
	if err != nil {
		return nil, err
	}
	root, err := input.ParseYAML(file, source)
	if err != nil {
		return nil, err
	}
	if err := root.CheckVersion(formatVersion); err != nil {
		return nil, err
	}
	if rules := root.Get("rules"); rules != nil && root.Get("streams") == nil {
		return nil, rules.Errorf("this is a limits profile, not a plan").Fix("pass it with --limits")
	}
	p := &Plan{
		Name:  strings.TrimSuffix(filepath.Base(file), filepath.Ext(file)),
		Venue: "okx", Duration: 10 * time.Second, Seed: 1, Limiter: Limiter{Kind: "none"},
		Connections: 8, Sockets: 1, Timeout: 5 * time.Second, MaxLag: 100 * time.Millisecond,
		File: file, Source: source,
	}
	err = root.Read(input.Fields{
		"$schema":     input.Skip,
		"version":     input.Skip,
		"name":        input.Parsed(&p.Name, parseName),
		"description": input.String(&p.Description),
		"venue":       input.Enum(&p.Venue, limits.Builtins()...),
		"duration":    input.Parsed(&p.Duration, positiveDuration),
		"seed":        input.Int(&p.Seed, 0, 1<<53-1),
		"limiter":     p.Limiter.read,
		"connections": input.Int(&p.Connections, 1, maxConnections),
		"sockets":     input.Int(&p.Sockets, 1, maxSockets),
		"timeout":     input.Parsed(&p.Timeout, positiveDuration),
		"max_lag":     input.Parsed(&p.MaxLag, positiveDuration),
		"streams":     p.readStreams,
		"expect":      p.Expect.read,
		"claims":      p.readClaims,
	})
	if err != nil {
		return nil, err
	}
	if len(p.Streams) == 0 {
		return nil, root.Errorf("the plan has no streams").Fix("see an example with: ratebench plans okx-mix --yaml")
	}
	if err := p.checkStreams(); err != nil {
		return nil, err
	}
	if err := p.checkClaims(); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *Plan) readStreams(n *input.Node) error {
	if n.Kind != input.List {
		return n.Errorf("streams must be a list").Fix(`start each stream with "- "`)
	}
	if len(n.Items) > maxStreams {
		return n.Errorf("there are more than %d streams", maxStreams).Fix("give one stream several instruments")
	}
	return input.Many(&p.Streams, func(s *Stream) input.Reader { return s.read })(n)
}

// checkStreams names the streams that have no name, and holds each against the rest of the plan.
func (p *Plan) checkStreams() error {
	lines := map[string]int{}
	for i := range p.Streams {
		s := &p.Streams[i]
		if s.Name == "" {
			s.Name = fmt.Sprintf("%s-%d", s.Op, i+1)
		}
		if first, twice := lines[s.Name]; twice {
			return input.Errorf("the stream on line %d is also named %q", first, s.Name).At(p.File, s.Line).Fix("rename one")
		}
		lines[s.Name] = s.Line
		if err := p.checkStart(s); err != nil {
			return err
		}
		if end := s.Start + s.Duration; end > p.Duration {
			return input.Errorf("stream %q ends at %s, and the run at %s", s.Name, end, p.Duration).
				At(p.File, s.Line).Fix("shorten it, or make the run longer")
		}
	}
	return nil
}

func (l *Limiter) read(n *input.Node) error {
	kind := input.Enum(&l.Kind, "none", "safe", "token-bucket")
	if n.Kind != input.Map {
		return kind(n)
	}
	err := n.Read(input.Fields{"kind": kind, "rate": input.Parsed(&l.Rate, parseRate), "burst": input.Int(&l.Burst, 1, maxBurst)})
	switch {
	case err != nil:
		return err
	case n.Get("kind") == nil:
		return n.Errorf("the limiter has no kind").Fix("add kind: token-bucket")
	case l.Rate.Max:
		return n.Get("rate").Errorf("a limiter's rate cannot be max").Fix("write it as 30/s or 90%%")
	case l.Kind != "token-bucket" && len(n.Items) > 1:
		return n.Errorf("the limiter %q takes no rate or burst", l.Kind).Fix("remove them, or use kind: token-bucket")
	}
	return nil
}

func parseName(text string) (string, *input.Error) {
	if text == "" || utf8.RuneCountInString(text) > maxNameLength || strings.ContainsFunc(text, unicode.IsControl) {
		return "", input.Errorf("%.40q is not a usable name", text).Fix("use one line of 1 to %d characters", maxNameLength)
	}
	return text, nil
}

func positiveDuration(text string) (time.Duration, *input.Error) {
	d, err := input.Duration(text)
	if err == nil && d == 0 {
		err = input.Errorf("it cannot be zero").Fix("write it as 500ms or 10s, or remove the key")
	}
	return d, err
}
