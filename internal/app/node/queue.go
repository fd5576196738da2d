package node

import "github.com/talkaround-lte/talkaround/internal/model"

// queueRoom is how many records wait in memory while the journal can't be written.
const queueRoom = 1 << 16

// A queue holds records for the journal. An update of an open record takes the place of its last form, and so no room.
type queue struct {
	records []model.Record
	// lent is how many of the first are being written, and must not change.
	lent int
	// removed counts those that have left. With it, places holds where each open record is.
	removed int
	places  map[string]int
}

// add reports whether there was room.
func (q *queue) add(r model.Record) bool {
	place, waits := q.places[r.ID]
	open := r.Until.IsZero()
	switch {
	case open && waits && place-q.removed >= q.lent:
		q.records[place-q.removed] = r
		return true
	case len(q.records) == queueRoom:
		return false
	case open:
		q.places[r.ID] = q.removed + len(q.records)
	}
	q.records = append(q.records, r)
	return true
}

// lend returns the first records, which stay as they are until remove.
func (q *queue) lend(most int) []model.Record {
	q.lent = min(len(q.records), most)
	return q.records[:q.lent]
}

// remove takes away the first of those that were lent, which may be none.
func (q *queue) remove(count int) {
	for i, r := range q.records[:count] {
		if q.places[r.ID] == q.removed+i {
			delete(q.places, r.ID)
		}
	}
	q.records = q.records[count:]
	q.removed += count
	q.lent = 0
}
