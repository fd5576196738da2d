package capture

import (
	"container/list"
	"slices"
)

const (
	// mostWaiting bounds the bytes of the pieces that wait for the rest of their messages.
	mostWaiting = 16 << 20
	// pieceCost is what each counts for beside its data.
	pieceCost = 512
)

// A place is where a piece belongs. The pieces of a message differ only in their numbers, which follow one another.
type place struct {
	flow      flow
	stream    uint16
	unordered bool
	message   uint32 // only I-DATA has it
	number    uint32 // the TSN, or I-DATA's count of pieces; it wraps
}

// A piece is the content of one chunk.
type piece struct {
	start       place
	first, last bool
	ppid        ppid
	data        []byte
	next        *piece
}

// A run is pieces of one message with no gap between them.
type run struct {
	head, tail *piece
	count      int64
	size       int
	firstFrame int64
	queued     *list.Element
}

// end is the place that follows the run.
func (r *run) end() place {
	after := r.tail.start
	after.number++
	return after
}

func (r *run) cost() int { return r.size + int(r.count)*pieceCost }

// pieces joins the pieces of SCTP messages, in whatever order they come.
type pieces struct {
	skipped        *tally
	byStart, byEnd map[place]*run
	queue          list.List // of runs, by when each last grew
	waiting        int
}

// add returns the message that a piece makes whole, or nil.
func (ps *pieces) add(p piece, frame int64) (ppid, []byte) {
	if p.first && p.last {
		return p.ppid, p.data
	}
	p.data = slices.Clone(p.data)
	r := &run{head: &p, tail: &p, count: 1, size: len(p.data), firstFrame: frame}
	if before := ps.byEnd[p.start]; before != nil && !before.tail.last && !p.first {
		ps.remove(before)
		r = join(before, r)
	}
	if after := ps.byStart[r.end()]; after != nil && !after.head.first && !p.last {
		ps.remove(after)
		r = join(r, after)
	}
	if !r.head.first || !r.tail.last {
		ps.keep(r)
		return 0, nil
	}
	message := make([]byte, 0, r.size)
	for part := r.head; part != nil; part = part.next {
		message = append(message, part.data...)
	}
	return r.head.ppid, message
}

func join(a, b *run) *run {
	a.tail.next = b.head
	a.tail = b.tail
	a.count += b.count
	a.size += b.size
	a.firstFrame = min(a.firstFrame, b.firstFrame)
	return a
}

func (ps *pieces) keep(r *run) {
	if ps.byStart == nil {
		ps.byStart = map[place]*run{}
		ps.byEnd = map[place]*run{}
	}
	// A run is in the way only if a TSN was used for two different chunks.
	ps.abandon(ps.byStart[r.head.start], skippedPieces)
	ps.abandon(ps.byEnd[r.end()], skippedPieces)
	ps.byStart[r.head.start] = r
	ps.byEnd[r.end()] = r
	r.queued = ps.queue.PushBack(r)
	ps.waiting += r.cost()
	for ps.waiting > mostWaiting {
		ps.abandon(ps.queue.Front().Value.(*run), skippedCrowded)
	}
}

func (ps *pieces) remove(r *run) {
	delete(ps.byStart, r.head.start)
	delete(ps.byEnd, r.end())
	ps.queue.Remove(r.queued)
	ps.waiting -= r.cost()
}

func (ps *pieces) abandon(r *run, why string) {
	if r != nil {
		ps.remove(r)
		ps.skipped.add(why, r.count, r.firstFrame)
	}
}

func (ps *pieces) abandonAll() {
	for ps.queue.Len() > 0 {
		ps.abandon(ps.queue.Front().Value.(*run), skippedPieces)
	}
}
