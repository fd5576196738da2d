package relay

import (
	"math/bits"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// settleTime is how long after a route's first Accept any better route replaces the parent, with no hysteresis.
// The first parent is only the first neighbour that happened to be heard.
const settleTime = 2 * time.Second

// gatherTime is how long after the start of a burst the UEs behind this one may take to make themselves known.
const gatherTime = time.Second

func (u *uplink) settled() bool { return u.air.since(u.firstAcceptAt) >= settleTime }

// staysShort keeps a route that works from growing before it is known whom that would strand.
func (u *uplink) staysShort() bool {
	return !u.parent.losesSpeech() && u.air.since(u.reception.beganAt) < gatherTime
}

// bestCandidate returns the neighbour that should be the parent, or nil if there is none. The parent itself always
// competes, and others compete with it only if they are worth leaving it for.
func (u *uplink) bestCandidate() (best *neighbour) {
	for _, n := range u.neighbours.all {
		competes := n == u.parent || (u.parent == nil || u.displacesParent(n)) && u.eligible(n)
		if competes && (best == nil || u.prefers(n, best)) {
			best = n
		}
	}
	return best
}

// prefers puts first a neighbour that gave figures, then one that still gets the talker, then one that strands fewer
// of those behind, and then follows the rule.
func (u *uplink) prefers(a, b *neighbour) bool {
	if a.gaveFigures() != b.gaveFigures() {
		return a.gaveFigures()
	}
	aIsFed := a == u.parent || u.stillFed(a)
	bIsFed := b == u.parent || u.stillFed(b)
	if aIsFed != bIsFed {
		return aIsFed
	}
	if reach := u.compareReach(a, b); reach != 0 {
		return reach > 0
	}
	order, _ := u.cfg.Rule.Compare(a.route(), b.route())
	return order > 0
}

// compareReach is positive when the route through a strands fewer neighbours than that through b, and negative when it
// strands more. It is zero if the one that strands fewer is too weak to be of use to them.
func (u *uplink) compareReach(a, b *neighbour) int {
	if a.route().Hops > b.route().Hops {
		return -u.compareReach(b, a)
	}
	if a.route().Hops == b.route().Hops || a.losesSpeech() {
		return 0
	}
	return u.headroom.stranded(b.route().Hops) - u.headroom.stranded(a.route().Hops)
}

// wouldClash reports whether the parent brings the media, while a neighbour would find no free set to do so in.
// That is a reason to wait only on a channel that may yet be given more.
func (u *uplink) wouldClash(n *neighbour) bool {
	repeats := func(n *neighbour) bool { return u.air.since(n.mediaAt) < mediaGap }
	noneFree := bits.OnesCount8(u.air.InUse|n.setsHeard) >= u.air.Sets
	return noneFree && u.air.Sets < lte.MaxRelaySets && repeats(u.parent) && !u.clashes() && !repeats(n)
}

// stillFed reports whether a neighbour can be believed to get the talker. Once the media has stopped here, that takes
// a message from it so late that it would have noticed the same fault by then.
func (u *uplink) stillFed(n *neighbour) bool {
	return u.fed() || n.heardAt.Sub(u.reception.newMediaAt) > mediaGap+listenFirst
}

// eligible reports whether a neighbour may become the parent.
func (u *uplink) eligible(n *neighbour) bool {
	route := n.route()
	switch {
	case n.heardAt.Before(u.air.believedSince()), !u.air.reached(n.barredUntil):
		return false
	case route.Hops > u.cfg.HopLimit:
		return false
	case !n.gaveFigures() && u.requester.awaitsFigures():
		return false
	case u.neighbours.listensThrough(n, u.cfg.Self): // That would be a loop.
		return false
	case u.reception.hearsTalker() && n.losesSpeech(): // It is no better than the faint talker.
		return false
	case u.stillWeak(n), u.talkerReachesFurther(n):
		return false
	}
	// What a neighbour said before the media stopped is of use only if its route doesn't share the fault. One that
	// was further from the talker than this UE may have listened through it.
	return u.stillFed(n) || n.via != u.lostParent && n.figures.Hops <= u.lastHops
}

// talkerReachesFurther reports whether a faint talker is usable, and strands fewer than a route through the neighbour.
func (u *uplink) talkerReachesFurther(n *neighbour) bool {
	usable := u.reception.hearsTalker() && u.reception.margin >= reliableMargin
	return usable && u.headroom.stranded(1) < u.headroom.stranded(n.route().Hops)
}

// stillWeak keeps a relay whose value wavers about the threshold from winning this UE back each time that it rises.
func (u *uplink) stillWeak(n *neighbour) bool {
	if !n.leftAsWeak || u.parent == nil || u.compareReach(n, u.parent) > 0 {
		return false
	}
	value := n.route().Value
	return value < u.cfg.Rule.Threshold+Hysteresis && value < u.parent.route().Value
}

// displacesParent reports whether the route through a neighbour is worth leaving the parent for.
func (u *uplink) displacesParent(n *neighbour) bool {
	if !u.parent.gaveFigures() {
		return n.gaveFigures()
	}
	if reach := u.compareReach(n, u.parent); reach != 0 {
		return reach > 0
	}
	if n.route().Hops > u.parent.route().Hops && u.staysShort() {
		return false
	}
	if u.settled() && !u.parent.losesSpeech() {
		return u.cfg.Rule.Displaces(n.route(), u.parent.route())
	}
	order, _ := u.cfg.Rule.Compare(n.route(), u.parent.route())
	return order > 0
}
