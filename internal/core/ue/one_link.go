package ue

import (
	"cmp"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
)

// CauseNotScanned is the cause of the Notice that a group has lost the handset's one link to another.
const CauseNotScanned cause.Cause = "not-scanned"

const notScanned = "the radio is on another group's channel, so this one's is not used until it is selected"

// oneLink is the state of a link that all groups share, and that can be on only one channel at a time.
type oneLink struct {
	// holder has it, or is nil.
	holder *Group
	// wantedSince is when another group began to wait for it, or zero.
	wantedSince time.Time
	// deaf has the groups that the user has been told are not heard.
	deaf []*Group
}

// OnLink reports whether the group's channel is the one that its link is to be on. It always is without Config.OneLink.
func (g *Group) OnLink() bool {
	shared := g.handset.radio.oneLink
	return shared == nil || shared.holder == g
}

// linkWanted returns the group that should have the one link: the selected one, and else whichever has it.
func (h *Handset) linkWanted() *Group {
	if t := h.Selected(); t != nil && t.Group() != nil {
		return t.group
	}
	if holder := h.radio.oneLink.holder; holder != nil && !holder.closed {
		return holder
	}
	if len(h.groups) > 0 {
		return h.groups[0]
	}
	return nil
}

// followSelection moves the one link to the selected group, once the last has sent what was waiting.
func (h *Handset) followSelection() {
	shared := h.radio.oneLink
	if shared == nil {
		return
	}
	at := h.RadioTime(h.now)
	holder := shared.holder
	if holder != nil && !holder.closed && holder != h.linkWanted() && holder.Sending() {
		shared.wantedSince = cmp.Or(shared.wantedSince, at)
		if at.Sub(shared.wantedSince) < tail {
			return
		}
	}
	h.takeLink(h.now)
}

// takeLink moves the one link at once, and tells the user which groups have it and which don't.
func (h *Handset) takeLink(now time.Time) {
	shared := h.radio.oneLink
	if shared == nil {
		return
	}
	h.begin(now)
	told := shared.deaf
	*shared = oneLink{holder: h.linkWanted()}
	for _, g := range h.groups {
		if !g.OnLink() {
			shared.deaf = append(shared.deaf, g)
		}
		switch wasDeaf := slices.Contains(told, g); {
		case wasDeaf && g.OnLink():
			g.emit(Event{Kind: Notice, Cause: cause.RadioUp, Reason: "the radio is on this group's channel"})
		case !wasDeaf && !g.OnLink():
			g.emit(Event{Kind: Notice, Cause: CauseNotScanned, Reason: notScanned})
		}
	}
}
