package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/progress"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/registry"
)

const simHelp = `sim serves a simulated exchange until it is interrupted. A trading client needs only its
address and credentials. With --out it records what arrives, for 'ratebench report' to judge.

A client that has no setting for the address, as in a container, can be given --proxy, or have the
venue's host names mapped to --tls --any-key --listen 443 --listen 8443.

Faults, each given as --fault NAME[=VALUE][,SETTING=VALUE]:

  On a share of order calls (default 100%). Settings: after=2s, for=1s, on=all.
    overload=5%  unavailable=5%  revoked=5%  anonymous-error=5%    the order is not placed
    timeout=5%  drop-reply=5%  disconnect=5%                       it is placed, but the
    html=5%  truncated=5%  oversized=5%                            client is not told so
    fill=5%                                                        it fills at any price
    wrong-quota=5%                                                 its headers overstate what remains

  Once, counted from the first order. Setting: after=1s.
    freeze=1s      nothing is answered for so long
    upgrade=60s    WebSockets get a notice, and are closed so much later

  clock=-45s       the venue's clock differs from this machine's

  Broken limiters. Setting: rule=NAME (default: every rule on orders).
    limit=110%  window=75%  key=account  key=instrument
    split-transports  batch-as-one  no-limiter`

type simServer struct {
	flags                               *simFlags
	access                              simAccess
	venue, limits, out, metrics, format string
	duration                            time.Duration
	anyKey                              bool
}

func simCommand() *cobra.Command {
	s := &simServer{venue: registry.Names()[0]}
	cmd := &cobra.Command{
		Use:   "sim",
		Short: "Serve a simulated exchange for a trading client to connect to",
		Long:  simHelp,
		Example: `  ratebench sim
  ratebench sim --model fixed --latency 20ms --jitter 10ms --fault overload=1%
  ratebench sim --duration 1m --out runs/bot && ratebench report runs/bot`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return s.serve(cmd) },
	}
	flags := cmd.Flags()
	s.access.addFlags(cmd)
	flags.BoolVar(&s.anyKey, "any-key", false, "let any API key log in, each as an account of its own")
	flags.StringVar(&s.venue, "venue", s.venue, "exchange to simulate: "+strings.Join(registry.Names(), ", "))
	completeFlag(cmd, "venue", false, registry.Names()...)
	limitsFlag(cmd, &s.limits)
	formatFlag(cmd, &s.format)
	durationFlag(cmd, &s.duration, "duration", "stop after so long")
	flags.StringVar(&s.out, "out", "", "run folder in which to record what arrives")
	flags.StringVar(&s.metrics, "metrics", "", "address on which to serve Prometheus metrics")
	s.flags = addSimFlags(cmd)
	return cmd
}

func (s *simServer) serve(cmd *cobra.Command) error {
	ctx := interruptible(cmd)
	v, err := registry.Driven(s.venue, "sim")
	if err != nil {
		return err
	}
	o, err := s.flags.options()
	if err != nil {
		return err
	}
	o.Profile, err = loadLimits(s.limits, v.Facts.Name)
	if err != nil {
		return err
	}
	o.AnyKey = s.anyKey || s.access.proxy
	o.Warn = func(text string) { fmt.Fprintln(cmd.ErrOrStderr(), "warning:", text) }

	banner := newSimBanner(v)
	defer s.access.close()
	o.Listener, err = s.access.open(v, &o, banner)
	if err != nil {
		return err
	}
	return s.record(ctx, cmd, v, o, banner)
}

// record runs the simulator until it is to stop.
func (s *simServer) record(ctx context.Context, cmd *cobra.Command, v *registry.Venue, o simulator.Options, banner *simBanner) error {
	var monitor *progress.Monitor
	var watch simulator.Watch
	if s.metrics != "" {
		watch = func(h *history.History) func(*history.Record) {
			monitor = progress.New(h)
			return monitor.Observe
		}
	}
	header := history.Header{Settings: s.flags.settings(), MinUsage: simulator.DefaultMinUsage}
	server, err := v.Record(o, s.out, header, watch)
	if err != nil {
		return err
	}

	if err := s.announceAndWait(ctx, cmd.OutOrStdout(), banner, server, monitor); err != nil {
		_ = server.Finish(history.Ending{Error: err.Error()}) // the first error is the one to report
		return err
	}
	if err := server.Finish(history.Ending{}); err != nil {
		return err
	}
	if s.out != "" {
		fmt.Fprintf(cmd.ErrOrStderr(), "recorded; to judge it: ratebench report %s\n", show.Line(s.out))
	}
	return nil
}

func (s *simServer) announceAndWait(
	ctx context.Context, stdout io.Writer, banner *simBanner, server *simulator.Recording, monitor *progress.Monitor,
) error {
	if monitor != nil {
		bound, stop, err := monitor.Serve(s.metrics)
		if err != nil {
			return err
		}
		defer stop()
		banner.Metrics = "http://" + bound + "/metrics"
	}
	if err := banner.write(stdout, s.format); err != nil {
		return err
	}
	var timeUp <-chan time.Time
	if s.duration > 0 {
		timeUp = time.After(s.duration)
	}
	select {
	case <-ctx.Done():
	case <-timeUp:
	case <-server.ScenarioEnded:
	case <-server.Failed:
	}
	return nil
}

// simBanner is what sim prints once it is listening.
type simBanner struct {
	Venue       string `json:"venue"`
	URL         string `json:"url"`
	WSURL       string `json:"ws_url,omitempty"`
	Proxy       string `json:"proxy,omitempty"`
	Key         string `json:"key"`
	Secret      string `json:"secret"`
	Passphrase  string `json:"passphrase,omitempty"`
	Certificate string `json:"certificate,omitempty"`
	Metrics     string `json:"metrics,omitempty"`
	EnvFile     string `json:"env_file,omitempty"`
}

func newSimBanner(v *registry.Venue) *simBanner {
	b := &simBanner{Venue: v.Facts.Name, Key: venue.SimKey, Secret: venue.SimSecret}
	if v.Facts.PassphraseVar != "" {
		b.Passphrase = venue.SimPassphrase
	}
	return b
}

func (b *simBanner) write(w io.Writer, format string) error {
	if format == "json" {
		return json.NewEncoder(w).Encode(b)
	}
	layout := "%-12s %s\n"
	if format == "markdown" {
		layout = "- %s: `%s`\n"
	}
	var text strings.Builder
	for _, line := range []struct{ label, value string }{
		{"Venue", b.Venue}, {"REST", b.URL}, {"WebSocket", b.WSURL}, {"Proxy", b.Proxy},
		{"API key", b.Key}, {"Secret", b.Secret}, {"Passphrase", b.Passphrase},
		{"Certificate", b.Certificate}, {"Env file", b.EnvFile}, {"Metrics", b.Metrics},
	} {
		if line.value != "" {
			fmt.Fprintf(&text, layout, line.label, show.Line(line.value))
		}
	}
	_, err := io.WriteString(w, text.String())
	return err
}
