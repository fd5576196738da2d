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
	r.serial++
	record := model.Record{
		ID:        fmt.Sprintf("%016x-%d", r.boot, r.serial),
		Kind:      kind,
		Group:     group,
		User:      p.user,
		From:      now,
		Emergency: urgent,
	}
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
