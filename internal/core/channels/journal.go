package channels

import (
	"fmt"
	"math/bits"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

// A counter names one of the counts in the cell's status.
type counter string

const (
	agentsRefused        counter = "agents_refused"
	cellErrors           counter = "cell_errors"
	emergenciesLimited   counter = "emergencies_limited"
	requestsMalformed    counter = "requests_malformed"
	requestsReplayed     counter = "requests_replayed"
	requestsStale        counter = "requests_stale"
	requestsTooFast      counter = "requests_too_fast"
	requestsUnauthorised counter = "requests_unauthorised"
	sibErrors            counter = "sib_errors"
	sibOverflows         counter = "sib_overflows"
	timingSpreads        counter = "timing_spreads"
	x2Complaints         counter = "x2_complaints"
	x2Faults             counter = "x2_faults"
	x2TurnedAway         counter = "x2_turned_away"
	x2Rejected           counter = "x2_rejected"
)

// journal collects what the operator gets to see: notes, usage records and counters.
type journal struct {
	cellName string
	clock    *clock

	// serial is the number of the last usage record.
	serial   uint64
	counters map[string]uint64
	uses     []model.ChannelUse
	notes    []model.Note
}

func newJournal(cfg *Config, clock *clock) *journal {
	// The upper half of a serial is random, so that the records of an agent that restarts don't replace earlier ones.
	// Its top bit is clear, so that a serial fits a database's signed integer.
	firstSerial := uint64(cfg.Rand.Uint32()>>1) << 32
	return &journal{cellName: cfg.Name, clock: clock, serial: firstSerial, counters: map[string]uint64{}}
}

// note says something about a group.
func (j *journal) note(g *group, format string, args ...any) {
	j.add(model.Note{Group: g.Name, Text: fmt.Sprintf(format, args...)})
}

// noteCell says something about the whole cell.
func (j *journal) noteCell(format string, args ...any) {
	j.add(model.Note{Text: fmt.Sprintf(format, args...)})
}

func (j *journal) warn(format string, args ...any) {
	j.add(model.Note{Text: fmt.Sprintf(format, args...), Warning: true})
}

func (j *journal) warnAbout(g *group, format string, args ...any) {
	j.add(model.Note{Group: g.Name, Text: fmt.Sprintf(format, args...), Warning: true})
}

func (j *journal) add(note model.Note) {
	note.At = j.clock.now
	note.Cell = j.cellName
	j.notes = append(j.notes, note)
}

// count adds one to a counter, and returns its new value.
func (j *journal) count(name counter) uint64 {
	j.counters[string(name)]++
	return j.counters[string(name)]
}

// fault counts a fault, and warns of the first, second, fourth, eighth and so on, so that a flood can't fill a log.
func (j *journal) fault(name counter, format string, args ...any) {
	if powerOfTwo := bits.OnesCount64(j.count(name)) == 1; powerOfTwo {
		j.warn(format, args...)
	}
}

// newUse begins a usage record with a serial of its own.
func (j *journal) newUse(g *group, role model.Role, asker lte.MemberID) model.ChannelUse {
	j.serial++
	return model.ChannelUse{
		Cell: j.cellName, Serial: j.serial, Group: g.Name, Role: role, Emergency: g.inEmergency(j.clock.now),
		Asker: g.members[asker].Name,
	}
}

// record gives out a usage record, which replaces any earlier one with its serial.
func (j *journal) record(use model.ChannelUse) { j.uses = append(j.uses, use) }

func (j *journal) recordRefusal(g *group, role model.Role, asker lte.MemberID, mcs lte.MCS, why lte.Cause) {
	use := j.newUse(g, role, asker)
	use.Cause = why
	use.Channel = lte.Channel{Group: g.ID, Shape: lte.Shape{MCS: mcs}}
	use.From = j.clock.now
	use.Until = j.clock.now
	j.record(use)
}

// refuse records and notes that a request for a channel or a change is refused, and returns the verdict.
func (j *journal) refuse(g *group, asker *member, qos lte.QoS, why lte.Cause) verdict {
	j.recordRefusal(g, g.role.inRecords(), asker.ID, qos.MCS, why)
	j.note(g, "refused %g kbit/s: %s", qos.Rate, why)
	return refused(why)
}

// drain returns and forgets the usage records and the notes.
func (j *journal) drain() ([]model.ChannelUse, []model.Note) {
	uses := j.uses
	notes := j.notes
	j.uses = nil
	j.notes = nil
	return uses, notes
}
