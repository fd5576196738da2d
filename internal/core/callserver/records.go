package callserver

import (
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
)

// updateGap is the least time between two updates of a call's stays, for each participant in any call of the server. So
// updates add at most 20 entries a second to its journal, on average.
const updateGap = 50 * time.Millisecond

// A recorder numbers the usage records. Each is given out when it begins, and whole when it ends.
type recorder struct {
	out *outbox
	// boot is random, so that the records of two runs have different identities.
	boot   uint64
	serial uint64
}

func (r *recorder) begin(now time.Time, kind model.RecordKind, group string, p *participant, urgent bool) model.Record {
	return r.open(model.Record{Kind: kind, Group: group, User: p.user, From: now, Emergency: urgent}, p)
}

// beginTalk gives a burst to its speaker. One through a gateway has the gateway's cell.
func (r *recorder) beginTalk(now time.Time, group string, talk floorRequest) model.Record {
	record := model.Record{
		Kind:      model.TalkRecord,
		Group:     group,
		User:      talk.speaker(),
		From:      now,
		Emergency: talk.emergency,
	}
	return r.open(record, talk.from)
}

func (r *recorder) open(record model.Record, p *participant) model.Record {
	r.serial++
	record.ID = fmt.Sprintf("%016x-%d", r.boot, r.serial)
	if known(p.cell) {
		record.Cell = p.cell.String()
	}
	r.out.record(record)
	return record
}

func (r *recorder) finish(now time.Time, record model.Record, why string) {
	record.Until = now
	record.EndedBy = why
	r.out.record(record)
}

// updateRecords gives the stays of a call again after a burst. A stay may last for days, and its node may die in it.
func (t *callTable) updateRecords(now time.Time) {
	gap := updateGap * time.Duration(len(t.byCallID))
	for _, c := range t.list {
		ended := c.frames
		if b := c.floor.burst; b != nil {
			ended -= b.frames()
		}
		if ended > c.framesUpdated && now.Sub(c.updatedAt) >= gap {
			c.framesUpdated = ended
			c.updatedAt = now
			c.updateStays()
		}
	}
}

func (c *call) updateStays() {
	for _, p := range c.audience.participants {
		c.out.record(p.stay.soFar(c.frames))
	}
}
