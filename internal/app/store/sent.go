package store

import (
	"context"
	"maps"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/model"
)

// mostEnded bounds the records that sent keeps after they have ended.
const mostEnded = 1 << 14

// sent remembers what a node has stored of the calls and channels that go on, for a database that turns out to have
// been replaced.
type sent struct {
	// groups holds those that have an open record, and ended counts their other records.
	groups map[string]*sentGroup
	ended  int
	// last is the last record as it was stored. No record is ever deleted, so a database without it is another.
	last   struct{ id, body string }
	looked stamp
}

type sentGroup struct {
	open  map[string]model.Record
	ended []model.Record
}

func (t *tx) bodyOf(id string) (body string) {
	t.each("SELECT body FROM records WHERE id = $1", []any{id}, []any{&body}, nil)
	return body
}

func (s *sent) missingIn(t *tx) bool { return s.last.id != "" && t.bodyOf(s.last.id) != s.last.body }

// put stores the records, which may be none. If the database is another than before, it says so, and stores again what
// it remembers.
func (s *sent) put(ctx context.Context, central *Store, records []model.Record) (replaced bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, forwardTimeout)
	defer cancel()
	if len(records) == 0 {
		if s.last.id == "" || central.file.unchanged(&s.looked) {
			return false, nil
		}
		if err = central.transact(ctx, reading, func(t *tx) { replaced = s.missingIn(t) }); err != nil {
			s.looked = stamp{}
		}
		if err != nil || !replaced {
			return false, err
		}
	}
	last := s.last
	err = central.writeInTurns(ctx, func(t *tx) {
		all := records
		if replaced = s.missingIn(t); replaced {
			all = append(s.records(), records...)
		}
		t.put(all)
		last.id = ""
		if len(all) > 0 {
			last.id = all[len(all)-1].ID
			last.body = t.bodyOf(last.id)
		}
	})
	if err != nil {
		s.looked = stamp{}
		return false, err
	}
	s.last = last
	for _, r := range records {
		s.remember(r)
	}
	return replaced, nil
}

func (s *sent) records() (all []model.Record) {
	for _, g := range s.groups {
		all = slices.AppendSeq(append(all, g.ended...), maps.Values(g.open))
	}
	return all
}

func (s *sent) remember(r model.Record) {
	g := s.groups[r.Group]
	if g == nil {
		g = &sentGroup{open: map[string]model.Record{}}
		s.groups[r.Group] = g
	}
	if r.Until.IsZero() {
		g.open[r.ID] = r
		return
	}
	delete(g.open, r.ID)
	g.ended = append(g.ended, r)
	s.ended++
	switch {
	case len(g.open) == 0:
		s.ended -= len(g.ended)
		delete(s.groups, r.Group)
	case s.ended > mostEnded:
		g.ended = g.ended[1:]
		s.ended--
	}
}
