package emul

import (
	"cmp"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
)

// speakerHeldFor is how long after its last frame was spoken a burst may still hold a speaker: the frame's flight, and
// the silence after which a handset gives up a talker whose release it has missed.
const speakerHeldFor = second * 8 / 10

// scanner stands for an application that gives a handset's groups one key and one speaker.
type scanner struct {
	// talkgroups has an entry for each member that shares them.
	talkgroups map[*member]*ue.Talkgroup
	selected   *member
}

// startScanning puts all the groups of a UE that scans in talkgroups. Of any other, it puts only those in one that have
// private calls beside them.
func (h *handset) startScanning() {
	scans := h.device.Scan || h.selects
	for _, m := range h.members {
		private := m.hasPrivateCalls()
		if !scans && !private {
			continue
		}
		cfg := ue.TalkgroupConfig{Name: m.group.Name, ScanPriority: ue.ScanPriority(m.group.Priority), Group: m.core}
		if m.caller != nil {
			cfg.Call = m.caller.core
		}
		if h.talkgroups == nil {
			h.talkgroups = map[*member]*ue.Talkgroup{}
			h.selected = m
		}
		h.talkgroups[m] = h.core.AddTalkgroup(cfg)
		if private {
			m.caller.startPrivateLine(h.talkgroups[m])
		}
	}
}

// selectGroup makes the member's group the one that its handset talks in. The device is on.
func (m *member) selectGroup() {
	m.noteSelection()
	m.handset.talkgroups[m].Select(m.w.time())
}

func (m *member) noteSelection() {
	if h := m.handset; h.selected != m {
		h.selected = m
		m.note("selects this group")
	}
}

// pressTalkgroup presses the key that the member shares, which selects its group. It is false if it shares none.
func (m *member) pressTalkgroup(p *press, emergency bool) bool {
	t := m.handset.talkgroups[m]
	if t == nil {
		return false
	}
	m.noteSelection()
	p.into = t
	if p.To == "" {
		p.networked = t.Press(m.w.time(), emergency) == ue.Network
	} else {
		path, _ := t.PressPrivate(m.w.time(), p.To) // The scenario was checked.
		p.networked = path == ue.Network
	}
	return true
}

// followSpeaker notes an event of the speaker or of a private call, and reports whether it was one.
func (m *member) followSpeaker(e *ue.Event) bool {
	switch {
	case e.Kind == ue.Listening && e.Member != "":
		m.note("listens to %s", e.Member)
	case e.Kind == ue.PrivateBegan:
		m.note("is in a private call with %s", e.Member)
	case e.Kind == ue.PrivateEnded:
		m.note("is no longer in a private call with %s: %s", e.Member, e.Reason)
	default: // A private call's route says nothing of the group's.
		return e.Kind == ue.Routed && e.Path == ue.Network && e.To != ""
	}
	return true
}

// speakerTaken reports whether the member's handset scans, and may rightly be playing something else than a press.
// It goes by the presses that are going on, and asks no handset.
func (m *member) speakerTaken(p *press) bool {
	h := m.handset
	if h.talkgroups[m] == nil {
		return false
	}
	if p.inPrivateCall() && h.hasHungUpOn(p) {
		return true
	}
	takes := func(talker *member) bool {
		other := talker.last
		switch {
		case other == nil || other == p || talker.press != other && !other.spokeAfter(m.w.now-speakerHeldFor):
			return false
		case talker.group == m.group && !p.inPrivateCall() && !other.inPrivateCall():
			return p.Outcome == "revoked" // They share a floor, and only frames that come after its loss give way.
		case talker.handset == h:
			return !p.Emergency
		}
		return (other.To == "" || other.To == m.ue.Name) && h.compareClaims(other, p) >= 0
	}
	return slices.ContainsFunc(h.members, func(own *member) bool {
		return h.talkgroups[own] != nil && slices.ContainsFunc(own.group.members, takes)
	})
}

// compareClaims is the judge's own reading of which of two presses is owed the speaker.
func (h *handset) compareClaims(a, b *press) int {
	class := func(p *press) (class int) {
		for _, holds := range []bool{p.Emergency, p.To != "", p.talker.group == h.selected.group} {
			class *= 2
			if holds {
				class++
			}
		}
		return class
	}
	return cmp.Or(cmp.Compare(class(a), class(b)), cmp.Compare(a.talker.group.Priority, b.talker.group.Priority))
}
