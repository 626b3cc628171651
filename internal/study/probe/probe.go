// Package probe measures a venue's real limiter: the limit, the window, the model, whether
// refusals use quota, and what becomes of a batch that straddles the limit.
//
// [Prepare] and [Probe.Run] send and record. [Judge] fits the record, and needs only the run folder.
package probe

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/runner"
	"github.com/ratebench/ratebench/internal/study/series"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
	"github.com/ratebench/ratebench/plans"
)

// Defaults of Options.
const (
	DefaultOrdersPerRule = 20_000
	DefaultMaxWindow     = 10 * time.Second
)

// Options says what to measure. The zero value probes the default venue's first rule.
type Options struct {
	Venue       string
	Rules       []string
	Instruments []string // a rule with a key uses the first
	Via         string
	MaxOrders   int // for all the rules together
	MaxWindow   time.Duration
}

// Probe is connected and ready to measure. It has placed nothing.
type Probe struct {
	Options
	runner   *runner.Runner
	progress io.Writer
}

// Prepare chooses the traffic for each rule, and does the preflight.
func Prepare(ctx context.Context, o Options, target runner.Options) (*Probe, error) {
	v, err := registry.Driven(o.Venue, "probe")
	if err != nil {
		return nil, err
	}
	// Without limits of the user's, the venue's still say which requests share a limit.
	if target.Profile == nil || len(target.Profile.Rules) == 0 {
		target.Sim.Enforce = cmp.Or(target.Sim.Enforce, target.Profile)
		target.Profile, err = limits.Load(v.Facts.Name)
		if err != nil {
			return nil, err
		}
	}
	if err := o.settle(target.Profile); err != nil {
		return nil, err
	}
	plan, err := o.plan(v.Facts, v.Catalog(time.Now()), target.Profile)
	if err != nil {
		return nil, err
	}
	r, err := runner.Open(ctx, plan, target)
	if err != nil {
		return nil, err
	}
	return &Probe{o, r, cmp.Or(target.Progress, io.Discard)}, nil
}

// settle checks the options and fills in their defaults.
func (o *Options) settle(profile *limits.Profile) error {
	var known, chosen []string
	for i := range profile.Rules {
		known = append(known, profile.Rules[i].Name)
	}
	for _, given := range o.Rules {
		name, err := input.Choose("rule", given, known...)
		if err != nil {
			return err
		}
		if !slices.Contains(chosen, name) {
			chosen = append(chosen, name)
		}
	}
	o.Rules = chosen
	if len(chosen) == 0 {
		o.Rules = []string{known[max(slices.Index(known, string(limits.OpOrder)), 0)]}
	}
	o.MaxOrders = cmp.Or(o.MaxOrders, DefaultOrdersPerRule*len(o.Rules))
	o.MaxWindow = cmp.Or(o.MaxWindow, DefaultMaxWindow)
	return nil
}

// Name is what the run is called.
func (p *Probe) Name() string { return p.runner.Workload.Plan.Name }

// Close ends the session.
func (p *Probe) Close() { p.runner.Close() }

// Run measures each rule in turn, into the run folder dir or, if there are several, into folders below it.
// An error after the folder was made wraps [runner.ErrIncomplete].
func (p *Probe) Run(ctx context.Context, dir string) error {
	notice := fmt.Sprintf("Probing %s with at most %s. It goes over the limit on purpose, so nothing else should use the account.",
		strings.Join(p.Rules, ", "), show.Plural(p.MaxOrders, "order"))
	fmt.Fprintln(p.progress, notice)
	remark := fmt.Sprintf("Each rule takes about this long. The probe stops as soon as it has its answer, and at %s in all.",
		show.Plural(p.MaxOrders, "order"))
	if err := p.runner.Approve(p.runner.Workload, 1, remark); err != nil {
		return err
	}
	allowance := runner.NewAllowance(p.MaxOrders)
	if len(p.Rules) == 1 {
		return p.runRule(ctx, p.Rules[0], dir, allowance)
	}
	return p.runner.Series(ctx, dir, history.KindProbe, p.settings(), func() error {
		for i, rule := range p.Rules {
			folder := series.Folder(dir, i)
			if err := p.runRule(ctx, rule, folder, allowance); err != nil {
				return err
			}
			h, err := history.Open(folder)
			if err != nil || series.Ends(h) {
				return err
			}
		}
		return nil
	})
}

func (p *Probe) settings() map[string]string {
	return map[string]string{"rule": strings.Join(p.Rules, ","), "max-orders": fmt.Sprint(p.MaxOrders), "max-window": p.MaxWindow.String()}
}

func (p *Probe) runRule(ctx context.Context, rule, dir string, allowance *runner.Allowance) error {
	plan := *p.runner.Workload.Plan
	ofAnotherRule := func(s plans.Stream) bool { return s.Name != rule && s.Name != rule+straddleSuffix }
	plan.Streams = slices.DeleteFunc(slices.Clone(plan.Streams), ofAnotherRule)
	w, err := p.runner.Resolve(&plan)
	if err == nil && len(p.Rules) > 1 {
		err = p.runner.Reprice(ctx, w)
	}
	if err != nil {
		return err
	}
	s, err := newProber(w, p.runner.Profile, p.MaxWindow)
	if err != nil {
		return err
	}
	s.progress = p.progress
	began := time.Now()
	send := func(ctx context.Context, sender *runner.ScriptSender) []string {
		s.setUp = time.Since(began) - sender.Now()
		return s.run(ctx, sender)
	}
	return p.runner.Run(ctx, w, runner.Job{
		Dir: dir, Kind: history.KindProbe, Settings: p.settings(), Script: &runner.Script{Run: send, Allowance: allowance},
	})
}

// newProber prepares to measure the rule that a workload's first stream is named after.
func newProber(w *schedule.Workload, profile *limits.Profile, maxWindow time.Duration) (*prober, error) {
	var listed []limits.Instrument
	for _, instrument := range w.Instruments() {
		listed = append(listed, instrument.Instrument)
	}
	own, index := &w.Streams[0], profile.Index(listed...)
	buckets := func(s *schedule.Stream, orders int) []*limits.Bucket {
		var request limits.Request
		s.Request(&request, schedule.Shot{Orders: orders})
		return index.Of(&request, 0)
	}
	s := &prober{least: 1, most: max(own.Batch, 1), instruments: max(len(own.Listed), 1), maxWindow: maxWindow, progress: io.Discard}
	s.subject = subject{index, ofRule(buckets(own, s.most), own.Name)}
	if s.bucket == nil {
		return nil, errors.New("the venue lists the instrument as one that rule " + own.Name + " does not count")
	}
	if !slices.Equal(buckets(own, 1), buckets(own, s.most)) {
		s.least = 2
	}
	if len(w.Streams) > 1 {
		s.batch = w.Streams[1].Batch
		s.straddled = straddledAmong(buckets(&w.Streams[1], s.batch), own.Name)
	}
	return s, nil
}

func ofRule(buckets []*limits.Bucket, rule string) *limits.Bucket {
	if i := slices.IndexFunc(buckets, func(b *limits.Bucket) bool { return b.Rule.Name == rule }); i >= 0 {
		return buckets[i]
	}
	return nil
}

// straddledAmong picks, of the buckets that count a batch, the rule's own, or else its sibling for batches.
func straddledAmong(buckets []*limits.Bucket, rule string) *limits.Bucket {
	if own := ofRule(buckets, rule); own != nil {
		return own
	}
	for _, b := range buckets {
		if b.Rule.Match.Size == "batch" && b.Rule.CountsOrders() {
			return b
		}
	}
	return nil
}
