package emul

import (
	"slices"

	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	frameTime instant = 20
	// frameBytes is 20 ms of Opus at 8 kbit/s.
	frameBytes = 20
)

// press is one talk event, and what came of it.
type press struct {
	Talk
	talker *groupMember
	// before is the talker's last press that was granted.
	before *press
	// until is when the key is let go.
	until instant
	// networked says that it went to the server.
	networked bool
	// spoken holds when the sound of each frame began, from the one numbered first.
	first  uint16
	spoken []instant
	heard  map[*groupMember]*hearing
}

type hearing struct {
	// delays counts the frames by how long they took.
	delays map[instant]int
	via    string
	hops   int
	// The first and the latest frame came at these times, and gap is the longest between two.
	first, latest, gap instant
}

func (m *groupMember) talk(e spec.Event) {
	p := &press{talker: m, until: m.w.now + instantOf(e.For), heard: map[*groupMember]*hearing{}}
	p.Talk = Talk{Group: m.group.Name, Talker: m.ue.Name, At: Millis(m.w.now), Outcome: "denied"}
	m.w.record.presses = append(m.w.record.presses, p)
	// A key that comes up at this instant does so first, whatever the order of the events.
	for _, other := range m.group.members {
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
		m.w.after(p.until-m.w.now, func() { m.letGo(p) })
		p.networked = m.call.onNetwork()
		if p.networked {
			m.call.with(func() { m.call.core.Press(m.w.time(), e.Emergency) })
		} else {
			m.core.Press()
			m.settle()
		}
	}
}

func (m *groupMember) deny(p *press, why string) {
	p.Reason = why
	m.w.note("", m.group.Name, "%s is denied the floor: %s", m.ue.Name, why)
}

func (m *groupMember) letGo(p *press) {
	if m.press != p {
		return
	}
	if p.networked {
		m.call.with(func() { m.call.core.Release(m.w.time()) })
	} else {
		m.core.Release(m.w.time())
		if m.last == p {
			m.call.noteDirect(directlink.Idle)
		}
	}
	m.settle()
	if m.press == p {
		m.press = nil
		m.w.note("", m.group.Name, "%s lets go", m.ue.Name)
	}
}

// speak sends the frame whose sound has just ended.
func (m *groupMember) speak(p *press) {
	if m.press != p {
		return
	}
	const opusNarrowband20ms = 0x08
	frame := make([]byte, frameBytes)
	frame[0] = opusNarrowband20ms
	var sequence uint16
	var err error
	if p.networked {
		const samples = 960
		m.call.with(func() { sequence, err = m.call.core.Send(frame, samples) })
	} else {
		sequence, err = m.core.Handset.Send(m.w.time(), frame, false)
	}
	if err == nil {
		if len(p.spoken) == 0 {
			p.first = sequence
		}
		p.spoken = append(p.spoken, m.w.now-frameTime)
	}
	m.settle()
	m.w.after(frameTime, func() { m.speak(p) })
}

func (m *groupMember) happened(e directlink.Event) {
	w := m.w
	p := m.press
	switch {
	case e.Kind == directlink.Frame:
		m.hear(e.Member, e.Sequence, w.routeName(e.Member, e.Via), e.Hops)
	case e.Kind == directlink.Routed && e.Via != e.Member:
		w.note("", m.group.Name, "%s hears %s through %s, %d hops", m.ue.Name, w.nameOf(e.Member), w.nameOf(e.Via), e.Hops)
	case e.Kind == directlink.Text:
		w.note("", m.group.Name, "%s gets %q from %s", m.ue.Name, e.Payload, w.nameOf(e.Member))
	case p == nil:
	case e.Kind == directlink.Granted:
		p.Outcome, p.Access, p.before, m.last = "granted", Millis(w.now)-p.At, m.last, p
		w.note("", m.group.Name, "%s talks, %d ms after pressing", m.ue.Name, p.Access)
		w.after(frameTime, func() { m.speak(p) })
	case e.Kind == directlink.Denied:
		m.press = nil
		m.deny(p, string(e.Reason))
	case e.Kind == directlink.Revoked:
		p.Outcome = "revoked"
		p.Reason = string(e.Reason)
		m.press = nil
		w.note("", m.group.Name, "%s loses the floor: %s", m.ue.Name, e.Reason)
	case e.Kind == directlink.Warned:
		w.note("", m.group.Name, "%s is warned of the time limit", m.ue.Name)
	case e.Kind == directlink.Heard:
		p.Acknowledged = true
	}
}

func (w *world) nameOf(id lte.MemberID) string { return w.ues[id-1].Name }

func (w *world) routeName(talker, via lte.MemberID) string {
	if via == talker {
		return "direct"
	}
	return w.nameOf(via)
}

// hear finds the press that a frame belongs to: the talker's latest, or, for one that is late, the one before.
func (m *groupMember) hear(talker lte.MemberID, sequence uint16, via string, hops int) {
	u := m.w.ues[talker-1]
	at := slices.IndexFunc(u.memberships, func(other *groupMember) bool { return other.group == m.group })
	if at < 0 {
		m.w.watch.violate("stray "+m.ue.Name, "%s heard %s, who is not in %s.", m.ue.Name, u.Name, m.group.Name)
		return
	}
	for p := u.memberships[at].last; p != nil; p = p.before {
		// The numbers wrap in a long burst, so count back from its latest frame.
		back := int(p.first + uint16(len(p.spoken)-1) - sequence)
		if back >= len(p.spoken) {
			continue
		}
		h := p.heard[m]
		if h == nil {
			h = &hearing{delays: map[instant]int{}}
			p.heard[m] = h
		}
		h.delays[m.w.now-p.spoken[len(p.spoken)-1-back]]++
		h.via = via
		h.hops = hops
		if h.first == 0 {
			h.first = m.w.now
		}
		h.gap = max(h.gap, m.w.now-max(h.latest, h.first))
		h.latest = m.w.now
		return
	}
}
