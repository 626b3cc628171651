package limits

import "time"

// pending is a request that has a permit and no reply yet. It is reused, and
// the serial number tells a stale Permit from the current one.
type pending struct {
	serial       uint64
	deadline     time.Duration
	shares       []share
	older, newer *pending
}

// pendingList holds them in the order granted, which is also the order of their deadlines.
// It is not a container/list, which would allocate for each.
type pendingList struct {
	oldest, newest *pending
	spares         []*pending
}

func (l *pendingList) newOrReused() *pending {
	n := len(l.spares)
	if n == 0 {
		return &pending{}
	}
	p := l.spares[n-1]
	l.spares = l.spares[:n-1]
	return p
}

func (l *pendingList) add(p *pending, deadline time.Duration) {
	p.deadline = deadline
	p.older, p.newer = l.newest, nil
	if p.older == nil {
		l.oldest = p
	} else {
		p.older.newer = p
	}
	l.newest = p
}

func (l *pendingList) remove(p *pending) {
	if p.older == nil {
		l.oldest = p.newer
	} else {
		p.older.newer = p.newer
	}
	if p.newer == nil {
		l.newest = p.older
	} else {
		p.newer.older = p.older
	}
	p.serial++
	l.spares = append(l.spares, p)
}
