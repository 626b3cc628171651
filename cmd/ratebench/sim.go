package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/render/progress"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/registry"
)

const simHelp = `sim serves a simulated exchange until it is interrupted. A trading client needs only its
address and credentials. With --out it records what arrives, for 'ratebench report' to judge.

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
	listen, venue, limits, out, metrics string
	format                              string
	duration                            time.Duration
	tls                                 bool
	cert, key, writeCert                string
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
	flags.StringVar(&s.listen, "listen", "127.0.0.1:8800", "address to listen on; without a host it is loopback, and port 0 is any free one")
	enumFlag(cmd, &s.venue, "venue", "exchange to simulate", registry.Names()...)
	limitsFlag(cmd, &s.limits)
	formatFlag(cmd, &s.format)
	durationFlag(cmd, &s.duration, "duration", "stop after so long")
	flags.StringVar(&s.out, "out", "", "run folder in which to record what arrives")
	flags.StringVar(&s.metrics, "metrics", "", "address on which to serve Prometheus metrics")
	flags.BoolVar(&s.tls, "tls", false, "serve https and wss with a certificate made for loopback")
	flags.StringVar(&s.writeCert, "write-cert", "", "file to which to write the certificate (default: a temporary one); implies --tls")
	flags.StringVar(&s.cert, "tls-cert", "", "PEM file with your own certificate; implies --tls")
	flags.StringVar(&s.key, "tls-key", "", "PEM file with its key")
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	cmd.MarkFlagsMutuallyExclusive("tls-cert", "write-cert")
	underHeading(cmd, tlsHeading, "tls", "write-cert", "tls-cert", "tls-key")
	s.flags = addSimFlags(cmd)
	return cmd
}

func (s *simServer) options(stderr io.Writer) (simulator.Options, error) {
	o, err := s.flags.options()
	if err != nil {
		return o, err
	}
	o.TLS = s.tls || s.writeCert != ""
	o.Warn = func(text string) { fmt.Fprintln(stderr, "warning:", text) }
	if o.Listen, err = input.ListenAddress(s.listen); err != nil {
		return o, err
	}
	if s.cert != "" {
		if o.Certificate, err = simulator.LoadCertificate(s.cert, s.key); err != nil {
			return o, err
		}
	}
	o.Profile, err = loadLimits(s.limits, s.venue)
	return o, err
}

func (s *simServer) serve(cmd *cobra.Command) error {
	ctx := interruptible(cmd)
	o, err := s.options(cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	v, err := registry.Lookup(s.venue)
	if err != nil {
		return err
	}
	var monitor *progress.Monitor
	var watch simulator.Watch
	if s.metrics != "" {
		watch = func(h *history.History) func(*history.Record) {
			monitor = progress.New(h)
			return monitor.Observe
		}
	}
	server, err := v.Record(o, s.out, history.Header{Settings: s.flags.settings(), MinUsage: simulator.DefaultMinUsage}, watch)
	if err != nil {
		return err
	}
	var ending history.Ending
	if err = s.announceAndWait(ctx, cmd, v, server, monitor); err != nil {
		ending.Error = err.Error()
	}
	if err = cmp.Or(err, server.Finish(ending)); err == nil && s.out != "" {
		fmt.Fprintf(cmd.ErrOrStderr(), "recorded; to judge it: ratebench report %s\n", show.Line(s.out))
	}
	return err
}

// simBanner is what sim prints once it is listening.
type simBanner struct {
	Venue       string `json:"venue"`
	URL         string `json:"url"`
	WSURL       string `json:"ws_url,omitempty"`
	Key         string `json:"key"`
	Secret      string `json:"secret"`
	Passphrase  string `json:"passphrase,omitempty"`
	Certificate string `json:"certificate,omitempty"`
	Metrics     string `json:"metrics,omitempty"`
}

func (s *simServer) announceAndWait(ctx context.Context, cmd *cobra.Command, v *registry.Venue, server *simulator.Recording, monitor *progress.Monitor) error {
	b := simBanner{Venue: s.venue, URL: server.URL, WSURL: server.WSURL, Key: venue.SimKey, Secret: venue.SimSecret, Certificate: s.cert}
	if v.Facts.PassphraseVar != "" {
		b.Passphrase = venue.SimPassphrase
	}
	if server.CertPEM != nil && s.cert == "" {
		path, tidy, err := server.WriteCertificate(s.writeCert)
		if err != nil {
			return input.Errorf("the certificate cannot be written: %v", err).Fix("give --write-cert a file in a folder that you can write to")
		}
		defer tidy()
		b.Certificate = path
	}
	if monitor != nil {
		bound, stop, err := monitor.Serve(s.metrics)
		if err != nil {
			return err
		}
		defer stop()
		b.Metrics = "http://" + bound + "/metrics"
	}
	if err := b.write(cmd.OutOrStdout(), s.format); err != nil {
		return err
	}
	var timeUp <-chan time.Time
	if s.duration > 0 {
		timeUp = time.After(s.duration)
	}
	select {
	case <-ctx.Done():
	case <-timeUp:
	case <-server.Failed:
	}
	return nil
}

func (b *simBanner) write(w io.Writer, format string) error {
	if format == "json" {
		return json.NewEncoder(w).Encode(b)
	}
	layout, text := "%-12s %s\n", ""
	if format == "markdown" {
		layout = "- %s: `%s`\n"
	}
	for _, line := range [][2]string{
		{"Venue", b.Venue}, {"REST", b.URL}, {"WebSocket", b.WSURL}, {"API key", b.Key}, {"Secret", b.Secret},
		{"Passphrase", b.Passphrase}, {"Certificate", b.Certificate}, {"Metrics", b.Metrics},
	} {
		if line[1] != "" {
			text += fmt.Sprintf(layout, line[0], show.Line(line[1]))
		}
	}
	_, err := io.WriteString(w, text)
	return err
}
