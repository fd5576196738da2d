package emul

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
)

const (
	// frameTime is the length of one frame of speech.
	frameTime instant = 20
	// frameBytes is 20 ms of Opus at 8 kbit/s.
	frameBytes = 20
)

// press is one talk event, and what came of it.
type press struct {
	Talk
	talker *member
	into   talker
	// previous is the talker's last press that was granted.
	previous *press
	// until is when the key is let go.
	until instant
	intent
	// networked says that it went to the server, or was last granted there.
	networked bool
	// spoken holds when the sound of each frame began.
	spoken    []instant
	stretches []stretch
	heard     map[*member]*hearing
	// surveys say who was in earshot. muted says that the press was denied or revoked for want of a channel that the
	// group should have had, or for a floor that nobody had.
	surveys []survey
	muted   bool
	// lostOnAir counts, for each member, the blocks that were lost on the way to it. It is nil until one is.
	lostOnAir []tally
}

// A stretch is frames of a press that went out on one path, with numbers that follow each other.
type stretch struct {
	networked bool
	// first is its first frame's place in the press, and sequence that frame's number.
	first, count int
	sequence     uint16
}

// add notes the next frame. One that has the number of the frame before was thrown away between two paths.
func (p *press) add(began instant, sequence uint16) {
	frame := len(p.spoken)
	p.spoken = append(p.spoken, began)
	if n := len(p.stretches); n > 0 && p.stretches[n-1].networked == p.networked {
		last := &p.stretches[n-1]
		next := last.sequence + uint16(last.count)
		if sequence == next-1 {
			return
		}
		if sequence == next && frame == last.first+last.count {
			last.count++
			return
		}
	}
	p.stretches = append(p.stretches, stretch{networked: p.networked, first: frame, count: 1, sequence: sequence})
}

// find returns the place in the press of a frame that was heard. A gateway keeps its number, but not its path.
func (p *press) find(frame *ue.Event) (index int, found bool) {
	bridged := len(p.talker.group.gateways) > 0
	for _, s := range slices.Backward(p.stretches) {
		// The numbers wrap in a long burst, so count back from the latest frame.
		back := int(s.sequence + uint16(s.count-1) - frame.Sequence)
		if back < s.count && (bridged || s.networked == (frame.Path == ue.Network)) {
			return s.first + s.count - 1 - back, true
		}
	}
	return 0, false
}

// talk presses the key, and lets go of it when the event's time is up.
func (m *member) talk(e spec.Event) {
	p := &press{talker: m, until: m.w.now + instantOf(e.For), heard: map[*member]*hearing{}}
	p.Talk = Talk{Group: m.group.Name, Talker: m.ue.Name, At: Millis(m.w.now), Outcome: "denied", To: e.Peer}
	p.For = Millis(instantOf(e.For))
	m.w.record.presses = append(m.w.record.presses, p)
	// A key that comes up at this instant does so first, whatever the order of the events.
	for _, other := range slices.Concat(m.group.members, m.handset.members) {
		if other.press != nil && other.press.until <= m.w.now {
			other.letGo(other.press)
		}
	}
	switch {
	case m.core == nil:
		m.deny(p, "the UE is switched off")
	case m.press != nil:
		m.deny(p, "the key is already down")
	default:
		m.press = p
		p.meantUntil = p.until
		m.w.after(p.until-m.w.now, func() { m.letGo(p) })
		m.pressKey(p, e.Emergency)
		m.handset.carryOut()
		m.w.judge.follow(p)
	}
}

func (m *member) pressKey(p *press, emergency bool) {
	if m.pressTalkgroup(p, emergency) {
		return
	}
	now := m.w.time()
	p.into = m.core
	switch {
	case p.To != "":
		_ = m.core.PressPrivate(now, p.To) // The scenario was checked.
	case m.caller != nil:
		p.into = m.caller.core
		p.networked = m.caller.core.Press(now, emergency) == ue.Network
	case emergency:
		m.core.PressEmergency(now)
	default:
		m.core.Press(now)
	}
}

// talker is what a member speaks into: its network call, or else its group on the direct link.
type talker interface {
	Send(now time.Time, frame []byte) (sequence uint16, err error)
	Release(now time.Time)
}

func (m *member) deny(p *press, why string) {
	p.Reason = why
	m.note("is denied the floor: %s", why)
}

// letGo releases the floor, unless the press has already ended.
func (m *member) letGo(p *press) {
	if m.press != p {
		return
	}
	p.into.Release(m.w.time())
	m.handset.carryOut()
	if m.press == p {
		m.press = nil
		m.note("lets go")
	}
}

// speak sends the frame whose sound has just ended.
func (m *member) speak(p *press) {
	if m.press != p {
		return
	}
	const opusNarrowband20ms = 0x08 // the first byte of such a packet (RFC 6716 3.1)
	frame := make([]byte, frameBytes)
	frame[0] = opusNarrowband20ms
	if sequence, err := p.into.Send(m.w.time(), frame); err == nil {
		p.add(m.w.now-frameTime, sequence)
		m.w.trace.spoke(p)
	}
	m.handset.carryOut()
	m.w.after(frameTime, func() { m.speak(p) })
}

// manner says how a burst differs from an ordinary one.
func (p *press) manner() string {
	switch {
	case p.Emergency:
		return " in an emergency"
	case p.To != "":
		return " to " + p.To + " alone"
	}
	return ""
}

// followPress takes the events that answer or end a press.
func (m *member) followPress(p *press, e *ue.Event) {
	switch e.Kind {
	case ue.Resumed:
		p.networked = e.Path == ue.Network
		m.note("goes on talking")
	case ue.Granted:
		p.networked = e.Path == ue.Network
		p.Outcome = "granted"
		p.Access = Millis(m.w.now) - p.At
		p.previous = m.last
		m.last = p
		if !p.networked {
			m.noteBurst(p)
		}
		p.Emergency = e.Emergency
		m.note("talks%s, %d ms after pressing", p.manner(), p.Access)
		m.w.after(frameTime, func() { m.speak(p) })
	case ue.Denied:
		m.press = nil
		m.deny(p, e.Reason)
		p.refused(e)
	case ue.Revoked:
		p.Outcome = "revoked"
		p.Reason = e.Reason
		m.press = nil
		m.note("loses the floor: %s", e.Reason)
		p.refused(e)
	case ue.Queued:
		p.queued = true
		m.note("waits in the queue")
	case ue.Warned:
		m.note("is warned of the time limit")
	case ue.Heard:
		p.Acknowledged = true
	}
}
