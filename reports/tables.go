package reports

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/render/show"
	"github.com/ratebench/ratebench/internal/render/table"
	"github.com/ratebench/ratebench/limits"
)

// The tables here are shared by text, Markdown and HTML, so all three give the same figures.

// unclipped is the width of a cell in the formats that cut none.
const unclipped = 1 << 20

// bucketTable lists buckets. With detail, it adds the window models that the client or the venue fits.
func bucketTable(buckets []analyze.Bucket, client, detail bool, width int) *table.Table {
	t := table.New("Limit", ">Allows", ">Peak", ">Use", ">Over", ">Throttled", ">Room for jitter", "Safe under", "Venue fits")
	for i := range buckets {
		b := &buckets[i]
		var slack, survives, fits, throttled string
		if b.SlackMS != nil {
			slack = show.Millis(*b.SlackMS)
		}
		if detail && client {
			survives = modelNames(b.Survives)
		}
		if detail && len(b.Models) > 0 && b.Over > 0 {
			fits = modelNames(b.Models)
		}
		if !client || b.Throttled > 0 {
			throttled = show.Count(b.Throttled)
		}
		name := show.Clip(bucketName(b), width)
		t.Add(name, allowance(b), show.Count(b.Peak), show.Share(peakShare(b), 1), show.Count(b.Over), throttled, slack, survives, fits)
	}
	return t.Trim()
}

// peakShare returns the greatest share of b's limit that was taken.
func peakShare(b *analyze.Bucket) float64 {
	if b.Use == 0 && b.Limit > 0 { // a Result that was not made by Judge
		return float64(b.Peak) / float64(b.Limit)
	}
	return b.Use
}

// allowance writes a bucket's limit, and whatever is unusual in how it is counted.
func allowance(b *analyze.Bucket) string {
	text := rate(b.Limit, b.WindowMS)
	if b.Unit == "weight" {
		text += " weight"
	}
	switch b.Model {
	case limits.Fixed:
		text += " by the clock"
	case limits.TokenBucket:
		text += " refilling"
	}
	return text
}

// moreBuckets counts the buckets that a table leaves out, after showing at least one.
func moreBuckets(buckets []analyze.Bucket, shown int) string {
	rest := buckets[shown:]
	over, fullest := 0, 0.0
	for i := range rest {
		if rest[i].Over > 0 {
			over++
		}
		fullest = max(fullest, peakShare(&rest[i]))
	}
	if over > 0 {
		return fmt.Sprintf("and %s more, %s of them over the limit", show.Count(len(rest)), show.Count(over))
	}
	if fullest > peakShare(&buckets[shown-1]) { // a set-up call's, which is listed last however full
		return fmt.Sprintf("and %s more, none over the limit", show.Count(len(rest)))
	}
	return fmt.Sprintf("and %s more, none above %s", show.Count(len(rest)), show.Share(fullest, 1))
}

// phaseTable gives, for each phase of a scenario, the use of up to most limits.
func phaseTable(phases []analyze.Phase, most, width int) *table.Table {
	t := table.New("Phase", ">Use", "Fullest limits", ">Peak", ">From", ">Requests", ">Throttled", ">Recovered in")
	for _, phase := range phases {
		recovery := ""
		if phase.RecoveryMS > 0 {
			recovery = show.Millis(phase.RecoveryMS)
		}
		name := phase.Name
		counts := []string{show.Millis(phase.FromMS), show.Count(phase.Requests), show.Count(phase.Throttled), recovery}
		if len(phase.Use) == 0 {
			t.AddRow(append([]string{name, "", "", ""}, counts...))
		}
		for _, u := range phase.Use[:min(len(phase.Use), most)] {
			limit := show.Clip(show.Bucket(u.Rule, u.Key, u.Account), width)
			peak := show.Count(u.Peak) + " of " + show.Count(u.Limit)
			t.AddRow(append([]string{name, show.Share(float64(u.Peak), float64(u.Limit)), limit, peak}, counts...))
			name, counts = "", make([]string, len(counts)) // only a phase's first row has them
		}
	}
	return t.Trim()
}

// codeTable lists the refusals. The venue's own words are cut to width, like ours.
func codeTable(codes []analyze.Code, width int) *table.Table {
	t := table.New("Outcome", "Code", ">Orders", "Meaning", "The venue's words")
	for _, c := range codes {
		t.Add(c.Outcome, show.Clip(c.Code, width), show.Count(c.Orders), show.Clip(c.Meaning, width), show.Clip(c.Message, width))
	}
	return t.Trim()
}

func fitTable(fits []analyze.Fit) *table.Table {
	t := table.New("Model", "Refusals", ">Limit", ">Answers it gets wrong", "Fits")
	for _, f := range fits {
		refusals, verdict := "are free", "no"
		if f.RefusalsCount {
			refusals = "use quota"
		}
		if f.Fits {
			verdict = "yes"
		}
		t.Add(string(f.Model), refusals, rate(f.Limit, f.WindowMS), show.Count(f.Misses), verdict)
	}
	return t
}

func stepTable(steps []analyze.Step) *table.Table {
	t := table.New("Step", ">Scale", ">Orders/s", "Verdict", "Bound by", ">Throttled", ">p50", ">p99")
	for i, s := range steps {
		name := show.Count(i + 1)
		if s.Hold {
			name += " (hold)"
		}
		t.Add(name, show.Number(s.Scale), show.Number(s.OrdersPerS), string(s.Verdict), cmp.Or(s.BoundBy, "-"),
			show.Count(s.Totals.Throttled), show.Micros(s.P50), show.Micros(s.P99))
	}
	return t
}

func bucketName(b *analyze.Bucket) string {
	name := show.Bucket(b.Rule, b.Key, b.Account)
	if b.IP != "" {
		name += " from " + b.IP
	}
	return name
}

// rate writes a limit as a profile does.
func rate(limit int, windowMS float64) string {
	return show.Count(limit) + "/" + strings.ReplaceAll(show.Millis(windowMS), " ", "")
}

func modelNames(list []limits.Model) string {
	const all = 4
	if len(list) == all {
		return "all four"
	}
	names := make([]string, len(list))
	for i, model := range list {
		names[i] = string(model)
	}
	return cmp.Or(strings.Join(names, ", "), "none")
}
