package probe

import (
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/limits"
)

// What becomes of a batch that straddles a limit.
const (
	cut   = "cut"
	whole = "whole"
)

// straddleTrials is how many sizes of batch must each fill a bucket without being cut, for "whole". One
// size may divide the limit exactly. Three with no common factor all do so only if their product does.
const straddleTrials = 3

// straddle fills a bucket with batches of one size at a time, until one is cut.
func (s *prober) straddle() {
	if s.straddled == nil {
		return
	}
	most := s.batch
	if s.straddled == s.bucket {
		most = min(most, s.guess.Least)
	}
	for trial, size := range coprimeSizes(most) {
		if s.straddleSoFar() != "" {
			return
		}
		at := s.last + s.straddleRest()
		if trial == 0 && s.straddled != s.bucket && !s.guess.gateway {
			at = 0
		}
		if at > s.deadline() {
			return
		}
		orders := min(s.sender.Left()/2, 6*max(s.straddled.Limit, s.guess.Most))
		seen := s.waves(at, s.straddled, orders, func(at time.Duration, sent int) int {
			batches := max(sent/size/2, 1)
			for k := range batches {
				s.send(at+time.Duration(k)*burstGap, 1, size)
			}
			return batches * size
		})
		if seen.Refused == 0 {
			return
		}
		if s.straddled == s.bucket {
			s.send(0, 0, s.least) // it fits only if the refused batch left the room that there was
		}
	}
}

// straddleTime is what the rounds leave for the trials. The limit matters more, so it is not always enough.
func (s *prober) straddleTime() time.Duration {
	if s.straddled == nil || s.straddleSoFar() != "" {
		return 0
	}
	return min(straddleTrials*s.straddleRest(), s.deadline()/6)
}

func (s *prober) straddleRest() time.Duration {
	if s.straddled == s.bucket {
		return s.rest()
	}
	return max(s.rest(), s.straddled.Rule.Window+20*time.Millisecond+s.slowest())
}

func (s *prober) straddleSoFar() string {
	return straddleOf(s.index, s.straddled, s.sender.Await(s.ctx, 0))
}

// coprimeSizes returns sizes of batch without a common factor, starting below most, which limits tend to be multiples of.
func coprimeSizes(most int) (sizes []int) {
	for size := most - 1 + most%2; size > 1 && len(sizes) < straddleTrials; size-- {
		sharesAFactor := func(other int) bool { return gcd(size, other) > 1 }
		if !slices.ContainsFunc(sizes, sharesAFactor) {
			sizes = append(sizes, size)
		}
	}
	return sizes
}

func gcd(a, b int) int {
	for b > 0 {
		a, b = b, a%b
	}
	return a
}

// straddleOf returns cut, whole, or "" if the records do not show which.
func straddleOf(index *limits.Index, bucket *limits.Bucket, records []history.Record) string {
	accepted, refused := map[int]bool{}, map[int]bool{}
	var first *observation
	for i := range records {
		seen := observe(index, bucket, &records[i])
		if seen.cut() {
			return cut
		}
		if seen.size() > 0 && (first == nil || seen.record.Sent < first.record.Sent) {
			first = &seen
		}
		if strings.HasSuffix(seen.record.Stream, straddleSuffix) && seen.Unsure == 0 {
			accepted[seen.size()] = accepted[seen.size()] || seen.Accepted > 0
			refused[seen.size()] = refused[seen.size()] || seen.Refused > 0
		}
	}
	trials := 0
	for size := range refused {
		if refused[size] && accepted[size] {
			trials++
		}
	}
	// An idle bucket has room for one order, so it would have cut the first batch and not refused it.
	firstRefusedWhole := first != nil && first.Refused > 1
	if trials >= straddleTrials || firstRefusedWhole {
		return whole
	}
	return ""
}
