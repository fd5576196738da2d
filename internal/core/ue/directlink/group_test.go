package directlink_test

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// These tests use a few links on a channel that loses nothing but collisions. Package emul tests large groups.

const ms = time.Millisecond

var (
	noon = time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
	key  = keys.Media{Key: keys.Key{1}}
)

// shape has a talker's slot every 20 ms and three relay sets. The other subframes are for signalling.
func shape() lte.Shape {
	s := lte.Shape{PRBs: lte.PRBRange{Count: 10}, MCS: 7, Talk: lte.Subframes(0, 20)}
	for set := range 3 {
		s.Relay[set] = lte.Subframes(2*set+2, 2*set+22)
	}
	s.Signal = lte.AllSubframes &^ s.Subframes()
	return s
}

func config(id lte.MemberID) directlink.Config {
	ring := direct.NewKeyring(1, key)
	return directlink.Config{Group: 1, ID: id, Priority: 1, Keyring: ring, Rand: keys.Key{byte(id)}.Rand()}
}

func tuned(cfg directlink.Config) *directlink.Link {
	link := directlink.New(cfg)
	link.Tune(noon, directlink.Tuning{Shape: shape(), Epoch: noon})
	return link
}

// blockOf frames one message.
func blockOf(message []byte) []byte {
	var splitter direct.Splitter
	return splitter.Fill(direct.MaxMessage, func() []byte {
		next := message
		message = nil
		return next
	})
}

// sealedBlock returns a block with one message, as a member sends it at noon.
func sealedBlock(lane direct.Lane, m direct.Message) direct.Block {
	return direct.Block{At: noon, Lane: lane, Data: blockOf(direct.NewSealer(1, 0, key).Seal(noon, &m))}
}

func only(kind directlink.Kind, events []directlink.Event) (found []directlink.Event) {
	for _, e := range events {
		if e.Kind == kind {
			found = append(found, e)
		}
	}
	return found
}

// member is a link with all that it has said.
type member struct {
	*directlink.Link
	blocks []direct.Block
	events []directlink.Event
	// carrier tells channels apart. Members hear each other only on the same one.
	carrier int
	// fewSetsAt holds when the link said FewSets. A member without a cell spreads that.
	fewSetsAt []time.Time
	hasCell   bool
}

func (m *member) reported(kind directlink.Kind) []directlink.Event { return only(kind, m.events) }

// row is a group whose members stand in a line, so that each hears only the one before it and the one after.
type row struct {
	now     time.Time
	members []*member
}

func (r *row) add(cfg directlink.Config) *member {
	m := &member{Link: tuned(cfg)}
	r.members = append(r.members, m)
	return m
}

// run lets time pass a subframe at a time. It calls Advance only at a link's deadline.
func (r *row) run(d time.Duration) {
	for end := r.now.Add(d); r.now.Before(end); r.now = r.now.Add(ms) {
		sent := make([][]direct.Block, len(r.members))
		for i, m := range r.members {
			if due := m.Deadline(); !due.IsZero() && !due.After(r.now) {
				m.Advance(r.now)
			}
			out := m.Drain()
			sent[i] = out.Blocks
			m.blocks = append(m.blocks, out.Blocks...)
			m.events = append(m.events, out.Events...)
			if out.FewSets {
				m.fewSetsAt = append(m.fewSetsAt, r.now)
				if !m.hasCell {
					m.SpreadFewSets(r.now)
				}
			}
		}
		for i, m := range r.members {
			var heard []direct.Block
			for j := max(i-1, 0); j < min(i+2, len(sent)); j++ {
				if r.members[j].carrier == m.carrier {
					heard = append(heard, sent[j]...)
				}
			}
			switch {
			case len(sent[i]) > 0 || len(heard) == 0: // A radio can't receive while it sends.
			case len(heard) == 1:
				heard[0].Margin = 20
				m.Receive(r.now, heard[0])
			default:
				m.Collision(r.now, heard[0].Lane)
			}
		}
	}
}

// takeFloor presses, and waits until routes have had time to form.
func (r *row) takeFloor(m *member) {
	m.Press(r.now)
	r.run(time.Second)
}
