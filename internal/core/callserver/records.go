package callserver

import (
	"fmt"

	"github.com/talkaround-lte/talkaround/internal/base/model"
)

func (s *Server) begin(kind model.RecordKind, p *participant, emergency bool) model.Record {
	s.serial++
	id := fmt.Sprintf("%016x-%d", s.boot, s.serial)
	r := model.Record{ID: id, Kind: kind, Group: p.call.Name, User: p.user, From: s.now, Emergency: emergency}
	if p.cell.Cell != 0 {
		r.Cell = p.cell.String()
	}
	s.out.Records = append(s.out.Records, r)
	return r
}

func (s *Server) finish(r model.Record, why string) {
	r.Until = s.now
	r.EndedBy = why
	s.out.Records = append(s.out.Records, r)
}

func (s *Server) beginStay(p *participant) {
	p.stay = s.begin(model.CallRecord, p, false)
	p.framesBefore = p.call.frames
}

func (s *Server) finishStay(p *participant, why string) {
	p.stay.Heard = p.call.frames - p.framesBefore - p.stay.Frames
	s.finish(p.stay, why)
}

// endBurst frees the floor, and tells nobody.
func (s *Server) endBurst(c *call, why string) {
	if b := c.burst; b != nil {
		b.record.Frames = b.frames
		c.burst = nil
		s.finish(b.record, why)
	}
}
