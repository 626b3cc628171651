package runner

import (
	"context"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/load/schedule"
	"github.com/ratebench/ratebench/internal/render/table"
	"github.com/ratebench/ratebench/internal/runner/cleanup"
	"github.com/ratebench/ratebench/internal/runner/session"
)

// signature finds one in a header or a query string. With the key and passphrase it would place the order.
var signature = regexp.MustCompile(`(?i)(sign: |signature=)[^\s&]+`)

// Sample is the first request of a stream, with its secrets masked.
type Sample struct {
	Stream  string `json:"stream"`
	Via     string `json:"via"`
	URL     string `json:"url"`
	Request string `json:"request"`
	// Unchecked says what the venue might still refuse on the stream's account. Only an account's first stream has it.
	Unchecked []string `json:"unchecked,omitempty"`
}

// Samples is the outcome of a dry run.
type Samples []Sample

// Write prints the samples as text, markdown or json.
func (samples Samples) Write(w io.Writer, format string) error {
	if format == "json" {
		return table.Print(w, format, map[string]Samples{"dry_run": samples}, nil)
	}
	var text strings.Builder
	text.WriteString("Dry run: the preflight passed, and nothing was placed.\n")
	for _, sample := range samples {
		fmt.Fprintf(&text, "\n%s\n\n", table.Escape("Stream "+sample.Stream+", to "+sample.URL, format == "markdown"))
		for line := range strings.SplitSeq(strings.TrimSpace(sample.Request), "\n") {
			fmt.Fprintf(&text, "    %s\n", table.Escape(line, false)) // indented, so a code block in Markdown
		}
	}
	var unchecked []string
	for _, sample := range samples {
		unchecked = append(unchecked, sample.Unchecked...)
	}
	if len(unchecked) > 0 {
		text.WriteString("\nThe run may still be refused, for reasons that a dry run cannot rule out:\n\n")
	}
	for _, reason := range unchecked {
		fmt.Fprintf(&text, "- %s\n", table.Escape(reason, format == "markdown"))
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// DryRun does all that Run does before its first order, logging in included, and returns one request of each stream.
func (r *Runner) DryRun(ctx context.Context, w *schedule.Workload) (Samples, error) {
	t, err := r.newTraffic(w, history.Shard{})
	if err != nil {
		return nil, err
	}
	var samples Samples
	for _, st := range t.streams {
		if err := r.openSockets(ctx, st, 1); err != nil {
			return nil, err
		}
		samples = append(samples, sampleOf(r.session, st))
	}
	timers := cleanup.NewTimers(r.session, r.session.Housekeeper(nil))
	for _, a := range r.session.Accounts {
		if t.resting.Has(a, false) {
			if err := timers.Check(ctx, a); err != nil {
				return nil, fmt.Errorf("preflight: %w", err)
			}
		}
		unchecked, err := r.foresee(ctx, t, a)
		if err != nil {
			return nil, err
		}
		first := slices.IndexFunc(t.streams, func(st *stream) bool { return st.account == a })
		if first >= 0 {
			samples[first].Unchecked = unchecked
		}
	}
	if err := awaitLostFills(ctx, r.session); err != nil {
		return nil, err
	}
	return samples, nil
}

// awaitLostFills gives the venue time to end a subscription to fills that it has just acknowledged, which would stop the run.
func awaitLostFills(ctx context.Context, s *session.Session) error {
	lost := make(chan error, len(s.Accounts))
	subscribed := false
	for _, a := range s.Accounts {
		listener := session.FillListener{Filled: func(string) {}, Lost: func(err error) {
			select {
			case lost <- err:
			default:
			}
		}}
		if stop, ok := a.ListenForFills(listener); ok {
			defer stop()
			subscribed = true
		}
	}
	if !subscribed {
		return nil
	}
	select {
	case err := <-lost:
		return fmt.Errorf("preflight: %w", err)
	case <-time.After(2*s.RoundTrip() + 500*time.Millisecond):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func sampleOf(s *session.Session, st *stream) Sample {
	items := st.appendItems(nil, st.fullShot(0))
	for i := range items {
		items[i].Order = uint64(i + 1)
	}
	client, now := st.account.Client, s.VenueTime(time.Now())
	address, request := s.Address.REST, []byte(nil)
	if st.Via == "ws" {
		address, request = s.Address.WS, client.AppendWS(nil, st.Call, items, 1, now)
	} else {
		request = client.AppendREST(nil, st.Call, items, now)
	}
	text := s.Mask(strings.ReplaceAll(string(request), "\r\n", "\n"))
	text = signature.ReplaceAllString(text, "${1}"+session.Masked)
	return Sample{Stream: st.Name, Via: st.Via, URL: address.String(), Request: text}
}
