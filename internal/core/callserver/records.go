package callserver

import (
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
)

// A recorder numbers the usage records. Each is given out twice: when it begins, and whole when it ends.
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
