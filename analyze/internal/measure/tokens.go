package measure

import (
	"math"
	"sort"
	"time"
)

// tokens is a bucket that holds Size tokens, and gets them all back in one Window.
type tokens struct {
	Limit
	perToken  exactTime     // how long one token takes to come back
	fullAt    exactTime     // when all are back
	busySince time.Duration // when it was last full
}

// exactTime is whole + part/Size nanoseconds, so that no rounding adds up.
type exactTime struct {
	whole time.Duration
	part  int64
}

func newTokens(l Limit) tokens {
	perToken := exactTime{l.Window / time.Duration(l.Size), int64(l.Window) % l.Size}
	return tokens{Limit: l, perToken: perToken, fullAt: exactTime{whole: -Never}}
}

// refill brings the bucket up to a time. It must come before has and take.
func (b *tokens) refill(at time.Duration) {
	if at > b.fullAt.whole {
		b.fullAt, b.busySince = exactTime{whole: at}, at
	}
}

// has reports whether n tokens are there. They are if taking them leaves the bucket full within a window.
func (b *tokens) has(at time.Duration, n int64) bool {
	if n > b.Size {
		return false
	}
	fullAt := b.after(b.fullAt, n)
	wait := fullAt.whole - at
	return wait < b.Window || wait == b.Window && fullAt.part == 0
}

// take takes n tokens if they are there, and reports whether they were.
func (b *tokens) take(at time.Duration, n int64) bool {
	if !b.has(at, n) {
		return false
	}
	b.fullAt = b.after(b.fullAt, n)
	return true
}

// after returns t plus the time that n tokens, at most Size, take to come back.
func (b *tokens) after(t exactTime, n int64) exactTime {
	t.whole += b.perToken.whole * time.Duration(n)
	t.part += b.perToken.part * n
	if t.part >= b.Size {
		t.whole += time.Duration(t.part / b.Size)
		t.part %= b.Size
	}
	return t
}

// tokenBucket admits what there are tokens for.
type tokenBucket struct {
	tokens
	last overflow // each charge under the time at which its tokens start to come back
}

func (b *tokenBucket) offer(at time.Duration, cost int64) (admitted, load int64, slack time.Duration) {
	b.refill(at)
	slack = Never
	b.last.add(b.fullAt.whole, cost, b.Size)
	if b.last.cost > b.Size {
		excess := min(b.last.cost-b.Size, b.Size)
		excessIsBack := b.after(exactTime{whole: b.last.from()}, excess)
		slack = at - excessIsBack.whole
	}

	admitted = cost
	if !b.has(at, cost) {
		room := sort.Search(int(min(cost, b.Size)), func(n int) bool { return !b.has(at, int64(n)+1) })
		admitted = b.admit(cost, int64(room))
		slack = min(slack, -1)
	}
	b.take(at, admitted)
	return admitted, b.loadAt(at) + cost - admitted, slack
}

func (b *tokenBucket) loadAt(at time.Duration) int64 {
	const rounding = 1e-9
	missing := float64(max(b.fullAt.whole-at, 0)) / float64(b.Window) * float64(b.Size)
	return int64(math.Ceil(missing - rounding))
}

func (b *tokenBucket) since(time.Duration) time.Duration { return b.busySince }
