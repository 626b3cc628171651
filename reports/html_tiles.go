package reports

import (
	"cmp"
	"slices"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/show"
)

// tile is a headline figure.
type tile struct{ Label, Value, Detail, Class string }

func tiles(r *analyze.Result) []tile {
	measured := measuredTiles(r)
	// One row has no room for the accepted orders as well as a measurement.
	counts := countTiles(r, len(measured) == 0)
	return slices.Concat(measured, counts, fullestTile(r), timeTiles(r))
}

// measuredTiles gives what a capacity search or a probe found.
func measuredTiles(r *analyze.Result) (list []tile) {
	if c := r.Capacity; c != nil && r.Verdict == analyze.Pass {
		list = append(list, tile{Label: "Capacity", Value: show.Number(c.OrdersPerS) + "/s", Detail: "bound by " + c.BoundBy})
	}
	const probeTiles = 2
	for _, p := range r.Probe[:min(len(r.Probe), probeTiles)] {
		if p.Limit > 0 && p.WindowMS > 0 {
			model := cmp.Or(string(p.Model), "several models fit")
			list = append(list, tile{Label: "Measured: " + p.Rule, Value: rate(p.Limit, p.WindowMS), Detail: model})
		}
	}
	return list
}

func countTiles(r *analyze.Result, withAccepted bool) []tile {
	t := r.Totals
	list := []tile{{Label: "Orders", Value: show.Count(t.Orders), Detail: show.Number(r.Run.OrdersPerS) + " a second"}}
	if judgesClient(r) {
		list = []tile{{Label: "Requests", Value: show.Count(t.Requests + r.OtherCalls)}}
		if r.Run.DurationMS > 0 {
			list[0].Detail = "in " + show.Span(millis(r.Run.DurationMS))
		}
	}
	if t.Orders == 0 || r.Run.Kind == history.KindLog {
		return list
	}
	share := func(label string, n int64) tile {
		return tile{Label: label, Value: show.Count(n), Detail: show.Share(float64(n), float64(t.Orders)) + " of orders"}
	}
	if withAccepted {
		list = append(list, share("Accepted", t.Accepted))
	}
	return append(list, share("Throttled", t.Throttled))
}

func fullestTile(r *analyze.Result) []tile {
	if len(r.Buckets) == 0 || len(r.Probe) > 0 { // a probe overfills its bucket on purpose
		return nil
	}
	b := &r.Buckets[0]
	fullest := tile{Label: "Fullest limit", Value: show.Share(peakShare(b), 1), Detail: bucketName(b)}
	if b.Over > 0 && r.Verdict == analyze.Fail {
		fullest.Class = "fail"
	}
	return []tile{fullest}
}

// timeTiles gives the latency, or for a client without one its room for jitter.
func timeTiles(r *analyze.Result) []tile {
	name, l := "Response", r.Latency.Response
	if judgesClient(r) {
		name, l = "Round trip", r.Latency.Service
	}
	if !showsLatency(r) {
		return slackTile(r.Buckets)
	}
	if l == nil || l.Count == 0 {
		return nil
	}
	detail := "slowest " + show.Micros(l.Max)
	if slices.Contains(l.Thin, "p99") {
		detail = "too few samples"
	}
	return []tile{
		{Label: name + " p50", Value: percentile(l, "p50", l.P50), Detail: show.Plural(l.Count, "sample")},
		{Label: name + " p99", Value: percentile(l, "p99", l.P99), Detail: detail},
	}
}

// slackTile gives the least slack of any bucket, if one has any.
func slackTile(buckets []analyze.Bucket) []tile {
	var least *analyze.Bucket
	for i := range buckets {
		b := &buckets[i]
		if b.SlackMS != nil && (least == nil || *b.SlackMS < *least.SlackMS) {
			least = b
		}
	}
	if least == nil {
		return nil
	}
	return []tile{{Label: "Room for jitter", Value: show.Millis(*least.SlackMS), Detail: bucketName(least)}}
}
