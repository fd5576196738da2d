package emul

import (
	"github.com/talkaround-lte/talkaround/internal/base/small"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
)

// hearing is what one listener heard of a press.
type hearing struct {
	// delays counts the frames by how long they took.
	delays small.Map[instant, int]
	// firstVia and via are the routes of the first and the latest frame.
	firstVia, via string
	hops          int
	emergency     bool
	mixed         int
	// The first and the latest frame came at these times.
	first, latest instant
	// gap is the longest time between two frames.
	gap instant
	// frames says which of the press's frames came. It ends with the last that did.
	frames []bool
}

// got reports whether a frame came. Like longestDelay, it takes nil for a listener that heard nothing.
func (h *hearing) got(frame int) bool { return h != nil && frame < len(h.frames) && h.frames[frame] }

func (h *hearing) longestDelay() (longest instant) {
	if h != nil {
		for delay := range h.delays.All {
			longest = max(longest, delay)
		}
	}
	return longest
}

// hear takes a frame that the member is given.
func (m *member) hear(frame *ue.Event) {
	talker := m.talkerNamed(frame.Member)
	if talker == nil {
		const form = "%s heard %s, who is not in %s."
		m.w.watch.violate("stray "+m.ue.Name, form, m.ue.Name, frame.Member, m.group.Name)
		return
	}
	if p, index := talker.pressOf(frame); p != nil {
		m.checkFrame(p, index)
		m.noteFrame(p, index, frame)
	}
}

// talkerNamed is memberNamed, but quicker for the one that the member last heard.
func (m *member) talkerNamed(name string) *member {
	if p := m.lastHeard; p != nil && p.Talker == name {
		return p.talker
	}
	return m.group.memberNamed(name)
}

// hearingOf returns nil if the member has heard nothing of the press.
func (m *member) hearingOf(p *press) *hearing {
	if p == m.lastHeard {
		return m.lastHearing
	}
	return p.heard[m]
}

// pressOf finds the press that a frame of this talker belongs to: the latest, or, for one that is late, one before.
// It returns nil if there is none.
func (m *member) pressOf(frame *ue.Event) (_ *press, index int) {
	for p := m.last; p != nil; p = p.previous {
		if index, found := p.find(frame); found {
			return p, index
		}
	}
	return nil, 0
}

// checkFrame finds one that the member should not have been given. A handset that has restarted can't know a repeat.
func (m *member) checkFrame(p *press, index int) {
	if h := m.hearingOf(p); h.got(index) && h.first > m.ue.onAt {
		name := m.ue.Name
		m.w.watch.violate("twice "+name, "%s heard a frame of %s twice.", name, p.Talker)
	}
	if p.To != "" && p.To != m.ue.Name {
		name := m.ue.Name
		m.w.watch.violate("private "+name, "%s heard what %s said to %s alone.", name, p.Talker, p.To)
	}
}

func (m *member) noteFrame(p *press, index int, frame *ue.Event) {
	now := m.w.now
	h := m.hearingOf(p)
	if h == nil {
		h = &hearing{firstVia: frame.Via, first: now, latest: now}
		p.heard[m] = h
	} else if m.lastHeard != p && m.lastHeard.To == "" && p.To == "" {
		h.mixed++
	}
	m.lastHeard = p
	m.lastHearing = h
	if h.got(index) {
		return
	}
	for len(h.frames) <= index {
		h.frames = append(h.frames, false)
	}
	h.frames[index] = true
	m.w.trace.heard(m, p, index, frame)
	h.emergency = frame.Emergency
	*h.delays.Entry(now - p.spoken[index])++
	h.via = frame.Via
	h.hops = frame.Hops
	h.gap = max(h.gap, now-h.latest)
	h.latest = now
}
