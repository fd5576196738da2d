package directlink

import (
	"cmp"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// A Wish says what kind of burst a press is for. The zero value is the member's own, to the whole group.
type Wish struct {
	// Emergency outranks every priority.
	Emergency bool
	// Resumed says that the burst has begun in a network call, from which a gateway may still be bringing it.
	Resumed bool
	// To, unless 0, is the only member who is to hear it.
	To lte.MemberID
	// Speaker, unless 0, has the floor of a network call, and this UE is to carry its speech as the gateway, at
	// Priority. It may be this UE's own member.
	Speaker  lte.MemberID
	Priority lte.FloorPriority
}

func (w Wish) bridged() bool { return w.Speaker != 0 }

// Rank orders bursts. Only a higher one pre-empts.
type Rank int

// RankOf returns that of a burst of some priority. All emergencies have the same.
func RankOf(priority lte.FloorPriority, emergency bool) Rank {
	if emergency {
		return Rank(direct.EmergencyPriority) + 1
	}
	return Rank(priority)
}

// turn names one burst, this UE's or another's, and gives its rank.
type turn struct {
	talker   lte.MemberID
	priority lte.FloorPriority
	number   uint8
	// marked is in every message about the burst, but speaker and to are only in its Media.
	marked      bool
	speaker, to lte.MemberID
}

// next returns the talker's following burst.
func (t turn) next(w Wish, priority lte.FloorPriority) turn {
	next := turn{talker: t.talker, priority: priority, number: (t.number + 1) % direct.Bursts, to: w.To}
	if w.Speaker != t.talker {
		next.speaker = w.Speaker
	}
	next.marked = w.Emergency || w.bridged() || w.To != 0
	if w.Emergency {
		next.priority = direct.EmergencyPriority
	} else if next.marked { // It must not look like one.
		next.priority = min(priority, direct.EmergencyPriority-1)
	}
	return next
}

func (t turn) id() BurstID { return BurstID{Talker: t.talker, Number: t.number} }

func (t turn) emergency() bool { return t.marked && t.priority == direct.EmergencyPriority }

func (t turn) rank() Rank { return RankOf(t.priority, t.emergency()) }

// voice returns the member whose speech it is.
func (t turn) voice() lte.MemberID { return cmp.Or(t.speaker, t.talker) }

// isHeardBy reports whether an Ack is from a member who plays the burst. An earlier release acknowledges a private one
// that it can't play, but leaves the mark out.
func (t turn) isHeardBy(ack *direct.Message) bool {
	return t.to == 0 || t.to == ack.Originator && ack.Marked
}

// hopsFromVoice counts the way from a speaker to its gateway as one more.
func (t turn) hopsFromVoice(fromTalker int) int {
	if t.speaker != 0 {
		return fromTalker + 1
	}
	return fromTalker
}

// outranks decides between two UEs that want the floor at once: by rank, and then by the larger identity.
func (t turn) outranks(other turn) bool {
	return t.rank() > other.rank() || t.rank() == other.rank() && t.talker > other.talker
}

// address marks a message as the talker's broadcast.
func (t turn) address(m *direct.Message) {
	m.Originator = t.talker
	m.Destination = t.talker
	m.Priority = t.priority
	m.Marked = t.marked
	if m.Type == direct.Media {
		m.Speaker = t.speaker
		m.To = t.to
	}
}

func (t turn) release() direct.Message {
	return direct.Message{Type: direct.Release, Originator: t.talker, Destination: t.talker, Burst: t.number}
}

// learn takes what a message says of the burst. One from an earlier release leaves the marks out.
func (t *turn) learn(m *direct.Message) {
	if m.Marked {
		t.marked = true
		t.priority = max(t.priority, m.Priority)
		t.speaker = cmp.Or(m.Speaker, t.speaker)
		t.to = cmp.Or(m.To, t.to)
	}
}
