package schedule

import (
	"container/heap"
	"math/rand/v2"
	"time"
)

// Shot is one request of the schedule.
type Shot struct {
	Due    time.Duration // from the start of the run
	Seq    int64         // from 0, without gaps, over the whole schedule before any sharding
	Stream int           // in Workload.Streams
	// Instrument indexes the stream's Listed. Order k of a mixed batch is for Listed[(Instrument+k)%len(Listed)].
	Instrument int
	Orders     int
}

// Cursor walks a schedule in the order in which it is due. Its memory does not grow with
// the schedule's length. It is not safe for concurrent use.
type Cursor struct {
	queue         queue
	seq           int64
	shard, shards int64
}

// Shots returns a new Cursor at the start of the schedule.
func (w *Workload) Shots() *Cursor {
	c := &Cursor{shard: w.shard, shards: w.shards}
	seeds := rand.NewPCG(uint64(w.Plan.Seed), 0)
	for _, sub := range w.substreams() {
		if sub.Arrivals == "poisson" {
			sub.random = rand.NewPCG(seeds.Uint64(), seeds.Uint64())
			sub.waiting, _ = sub.countInShard(0, 1)
		}
		if sub.advance() {
			c.queue = append(c.queue, sub)
		}
	}
	heap.Init(&c.queue)
	return c
}

// Next returns the next shot, or false at the end.
func (c *Cursor) Next() (Shot, bool) {
	for len(c.queue) > 0 {
		sub := c.queue[0]
		shot, own := sub.shot, sub.inShard(sub.requests, c.shard, c.shards)
		shot.Seq = c.seq
		c.seq++
		sub.sent += int64(shot.Orders)
		sub.requests++
		if sub.advance() {
			heap.Fix(&c.queue, 0)
		} else {
			heap.Pop(&c.queue)
		}
		if own {
			return shot, true
		}
	}
	return Shot{}, false
}

// queue is a heap of substreams by their next shot. Substreams that are due together take turns,
// so that a burst for one instrument does not hold up that for another.
type queue []*substream

func (q queue) Len() int      { return len(q) }
func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(sub any) { *q = append(*q, sub.(*substream)) }

func (q queue) Less(i, j int) bool {
	a, b := q[i], q[j]
	switch {
	case a.shot.Due != b.shot.Due:
		return a.shot.Due < b.shot.Due
	case a.together != b.together:
		return a.together < b.together
	default:
		return a.number < b.number
	}
}

func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
