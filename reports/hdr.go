package reports

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"

	"github.com/ratebench/ratebench/analyze"
)

const hlogInterval = time.Second

// writeHgrm writes the percentile distribution of the response time, in milliseconds.
func writeHgrm(w io.Writer, r *analyze.Result) error {
	const ticksPerHalving = 5
	if l := r.Latency.Response; l != nil && l.Count > 0 && l.Histogram != nil {
		_, err := l.Histogram.PercentilesPrint(w, ticksPerHalving, float64(time.Millisecond))
		return err
	}
	_, err := fmt.Fprintln(w, "#[No accepted request was timed]")
	return err
}

// writeHlog writes the response times as an interval log, in nanoseconds. Each interval
// has a line without a tag for the whole run, and a tagged line for each stream.
func writeHlog(w io.Writer, result *analyze.Result) error {
	log := hdrhistogram.NewHistogramLogWriter(w)
	base := result.Run.Start.Unix() * 1000 // the header holds whole seconds
	log.SetBaseTime(base)
	err := errors.Join(log.OutputLogFormatVersion(), log.OutputStartTime(base), log.OutputBaseTime(base), log.OutputLegend())
	if err != nil || result.Latency.Response == nil || result.Latency.Response.Histogram == nil {
		return err
	}
	current := newInterval(result)
	for r, err := range result.Records() {
		if err != nil {
			return err
		}
		response, isSample := r.Response()
		if !isSample {
			continue
		}
		from := result.Run.Start.Add(r.Sent.Truncate(hlogInterval))
		if !from.Equal(current.from) {
			if err := current.flush(log); err != nil {
				return err
			}
			current.from = from
		}
		current.record(r.Stream, response)
	}
	return current.flush(log)
}

// interval holds the samples that were sent in one interval of the log.
type interval struct {
	from     time.Time
	all      []*hdrhistogram.Histogram // the whole run, then each stream
	byStream map[string]*hdrhistogram.Histogram
}

// notInTag matches what the log's readers would take for the end of a tag, or a terminal for a command.
var notInTag = regexp.MustCompile(`[,\s\pZ\pC]`)

func newInterval(result *analyze.Result) *interval {
	like := result.Latency.Response.Histogram
	empty := func() *hdrhistogram.Histogram {
		return hdrhistogram.New(like.LowestTrackableValue(), like.HighestTrackableValue(), int(like.SignificantFigures()))
	}
	in := &interval{all: []*hdrhistogram.Histogram{empty()}, byStream: map[string]*hdrhistogram.Histogram{}}
	taken := map[string]bool{"": true}
	for _, stream := range result.Streams {
		tag := notInTag.ReplaceAllString(stream.Name, "_")
		for taken[tag] {
			tag += "_"
		}
		h := empty()
		h.SetTag(tag)
		taken[tag] = true
		in.byStream[stream.Name] = h
		in.all = append(in.all, h)
	}
	return in
}

func (in *interval) record(stream string, response time.Duration) {
	for _, h := range [...]*hdrhistogram.Histogram{in.all[0], in.byStream[stream]} {
		if h != nil {
			_ = h.RecordValue(min(int64(response), h.HighestTrackableValue())) // within its range
		}
	}
}

func (in *interval) flush(log *hdrhistogram.HistogramLogWriter) error {
	for _, h := range in.all {
		if h.TotalCount() == 0 {
			continue
		}
		tag := h.Tag()
		h.SetStartTimeMs(in.from.UnixMilli())
		h.SetEndTimeMs(in.from.Add(hlogInterval).UnixMilli())
		if err := log.OutputIntervalHistogram(h); err != nil {
			return err
		}
		h.Reset()
		h.SetTag(tag)
	}
	return nil
}
