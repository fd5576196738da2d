package relay

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// listenFirst is how long a UE waits for the talker itself before it takes a relay.
	listenFirst = 60 * time.Millisecond
	// awaitBetter is how long it waits for a better offer before it takes a route that loses speech.
	awaitBetter = 300 * time.Millisecond
	// repeatAccept is the least time before an Accept that has brought no media is sent again.
	repeatAccept = 80 * time.Millisecond
	// A parent that is heard for noMediaLimit but brings no media is left, and barred for noMediaBar.
	noMediaLimit = 1500 * time.Millisecond
	noMediaBar   = 2 * time.Second
	// rejectBar is how long a neighbour that has sent a Reject is not asked again.
	rejectBar = 10 * time.Second
	// minSwitchWait is the least time for which a route must be better before it replaces the parent.
	minSwitchWait = 100 * time.Millisecond
	// handoverLimit is how long the last parent is kept on while the new one brings no media.
	handoverLimit = 480 * time.Millisecond
	// stillCountedFor is how long a parent that has been left may go on counting this UE in its quantity.
	stillCountedFor = time.Second
)

// uplink is the part of a route that looks towards the talker. It chooses the parent, watches it and replaces it.
type uplink struct {
	cfg        *Config
	air        *Air
	reception  *reception
	neighbours *neighbourTable
	out        *outbox

	// parent is the neighbour that has been accepted as the relay, or nil.
	parent *neighbour
	// acceptedAt is when the parent was accepted, or when the burst began if that is later.
	acceptedAt time.Time
	// repeatAt is when the Accept is repeated, if the parent brings no media.
	repeatAt time.Time
	// firstAcceptAt is when the route first had a parent.
	firstAcceptAt time.Time
	// lastHops is the length of the route when it last worked through a parent.
	lastHops int
	// lostParent is the last parent that fell silent.
	lostParent lte.MemberID

	// challenger offers a better route than the parent, and replaces it at switchAt if it still does.
	challenger *neighbour
	switchAt   time.Time

	// The parent's set had its last two clashes at these times.
	clashAt        time.Time
	earlierClashAt time.Time

	dismissal dismissal
	requester requester
	headroom  headroom
}

// direct reports whether the talker itself is listened to.
func (u *uplink) direct() bool {
	return u.reception.hearsTalker() && (!u.reception.faint || u.parent == nil)
}

// relay returns the parent, unless the talker itself is listened to.
func (u *uplink) relay() *neighbour {
	if u.parent == nil || u.direct() {
		return nil
	}
	return u.parent
}

func (u *uplink) fed() bool { return u.direct() || u.reception.mediaFlows() }

// figures returns the value and the hops of this UE's own route. They are absent if it has none.
func (u *uplink) figures() direct.Figures {
	switch {
	case u.direct():
		return direct.Figures{Value: u.reception.margin, Hops: 1}
	case u.parent != nil:
		route := u.parent.route()
		return direct.Figures{Value: route.Value, Hops: route.Hops}
	default:
		return direct.Figures{}
	}
}

func (u *uplink) begin() {
	u.acceptedAt = u.air.Now
	u.headroom.begin()
	if u.parent != nil {
		u.parent.heardAt = u.air.Now
	}
}

func (u *uplink) step() {
	u.neighbours.expire(u.parent, u.dismissal.relay)
	if u.dismissal.due() && u.handedOver() {
		u.dismissal.send()
	}
	if u.reception.hearsTalkerWell() || u.parent != nil && u.talkerReachesFurther(u.parent) {
		u.leave()
		return
	}
	if u.air.since(u.reception.beganAt) < listenFirst {
		return
	}
	if u.parent != nil {
		u.checkParent()
	}
	if u.parent != nil {
		u.stepWithParent()
	} else {
		u.stepWithoutParent()
	}
	u.askNeighbours()
	// An Accept also reports trouble, which can't wait for the next Ack.
	if u.parent != nil && (u.air.since(u.parent.mediaAt) > mediaGap || u.clashes()) && u.air.reached(u.repeatAt) {
		u.sendAccept(max(repeatAccept, u.air.AckEvery/2))
	}
}

// askNeighbours comes after the choice, or the answers to a needless question would compete with the Accept.
func (u *uplink) askNeighbours() {
	own := u.figures()
	// A weak link further up is for the UE behind that link to mend.
	linked := own.Value >= reliableMargin || u.parent != nil && u.parent.margin >= reliableMargin
	u.headroom.step(own.Hops, linked)
	if u.cfg.Asks {
		wanting := u.parent != nil && (u.parent.losesSpeech() || u.headroom.stranded(own.Hops) > 0)
		u.requester.step(u.parent != nil, u.direct(), wanting)
	}
}

func (u *uplink) stepWithoutParent() {
	best := u.bestCandidate()
	if best == nil {
		return
	}
	if best.losesSpeech() && u.air.since(u.reception.beganAt) < awaitBetter {
		return
	}
	u.accept(best)
}

// stepWithParent moves to a better route: at once if somebody is losing speech meanwhile.
func (u *uplink) stepWithParent() {
	switch best := u.bestCandidate(); {
	case best == u.parent:
		u.challenger = nil
	case u.compareReach(best, u.parent) > 0:
		u.switchTo(best)
		u.out.send(direct.Response, u.cfg.Self) // It tells those who are stranded of the new figures.
	case u.parent.losesSpeech() && !best.losesSpeech():
		u.switchTo(best)
	case u.wouldClash(best):
		u.out.send(direct.FewSets, u.cfg.Self)
	default:
		u.challenge(best)
	}
}

// challenge waits a random time before it moves, so that two UEs don't swap relays for ever, each drawn by the quantity
// that the other adds.
func (u *uplink) challenge(best *neighbour) {
	wait := max(u.air.AckEvery, minSwitchWait)
	if best != u.challenger {
		u.challenger = best
		u.switchAt = u.air.Now.Add(u.cfg.jitter(wait))
	}
	if u.air.reached(u.switchAt) && u.air.since(best.heardAt) < 2*wait {
		u.switchTo(best)
	}
}

// checkParent leaves a parent that is of no more use.
func (u *uplink) checkParent() {
	p := u.parent
	switch {
	case u.waited(p.heardAt) > silence+u.air.Patience:
		u.lostParent = p.id
		u.neighbours.distrust(p)
		u.leave()
	case u.waited(p.mediaAt) > noMediaLimit+u.air.Patience:
		p.barredUntil = u.air.Now.Add(noMediaBar)
		u.leave()
	case p.via == u.cfg.Self, p.route().Hops > u.cfg.HopLimit:
		u.leave()
	default:
		u.lastHops = p.route().Hops
	}
}

// waited returns how long this UE has waited for something from the parent that last came at the given time.
func (u *uplink) waited(last time.Time) time.Duration {
	return min(u.air.since(last), u.air.since(u.acceptedAt))
}

// handedOver reports whether the last parent can go without leaving a gap in the speech.
func (u *uplink) handedOver() bool {
	if u.parent == nil {
		return u.direct() // If not, the last parent may only be looking for a relay of its own, and come back.
	}
	return !u.parent.mediaAt.Before(u.acceptedAt) || u.air.since(u.acceptedAt) >= handoverLimit
}

func (u *uplink) accept(n *neighbour) {
	u.parent = n
	n.stopServing()
	u.acceptedAt = u.air.Now
	if u.firstAcceptAt.IsZero() {
		u.firstAcceptAt = u.air.Now
	}
	u.challenger = nil
	n.leftAsWeak = false
	u.dismissal.cancel(n)
	u.requester.reset()
	if u.fed() {
		u.sendAccept(repeatAccept)
	} else { // Speech is being lost, so there is less time to see whether the first Accept got through.
		u.sendAccept(repeatAccept / 2)
	}
}

func (u *uplink) sendAccept(repeatAfter time.Duration) {
	u.out.send(direct.Accept, u.parent.id)
	u.repeatAt = u.air.Now.Add(u.cfg.jitter(repeatAfter))
}

func (u *uplink) switchTo(n *neighbour) {
	u.parent.leftAsWeak = u.parent.route().Value < u.cfg.Rule.Threshold && u.settled()
	u.leave()
	u.accept(n)
}

func (u *uplink) leave() {
	if u.parent != nil {
		u.dismissal.start(u.parent)
		u.parent = nil
	}
}

func (u *uplink) keepAlive() {
	if u.parent != nil {
		u.out.send(direct.KeepAlive, u.parent.id)
	}
}

func (u *uplink) hearReject(n *neighbour) {
	u.dismissal.confirm(n)
	n.barredUntil = u.air.Now.Add(rejectBar)
	if n == u.parent {
		u.parent = nil
	}
}

func (u *uplink) hearDeactivated(n *neighbour) { u.dismissal.confirm(n) }

func (u *uplink) hearMedia(n *neighbour, set int) {
	n.mediaAt = u.air.Now
	n.set = set
	if n != u.parent {
		u.noteClash(set)
	}
}

// hearFigures takes the figures, perhaps absent, of a message which shows that a neighbour hears the talker.
func (u *uplink) hearFigures(n *neighbour, figures direct.Figures) {
	n.heardAt = u.air.Now
	if figures.Hops == 0 {
		return
	}
	n.figures = figures
	u.headroom.hearFigures(n)
	if countsThisUE := n == u.parent || u.air.since(n.leftAt) < stillCountedFor; countsThisUE {
		n.figures.Quantity = max(n.figures.Quantity-1, 0)
	}
}

// hearAccept takes the figures that a neighbour is about to have. Until the burst first gets through that is worth
// going by, so that the hops of a chain are set up together instead of in turn. Later it may only be looking for a way
// round the same fault as this UE.
func (u *uplink) hearAccept(n *neighbour, figures direct.Figures) {
	if figures.Value >= reliableMargin && u.reception.newMediaAt.IsZero() && n.via != u.lostParent {
		u.hearFigures(n, figures)
	}
}

// noteClash takes a collision in a relay set, or the media of another UE than the parent there.
func (u *uplink) noteClash(set int) {
	if u.parent != nil && u.parent.set == set {
		u.earlierClashAt = u.clashAt
		u.clashAt = u.air.Now
	}
}

// clashes reports whether the parent's set has just had two clashes.
func (u *uplink) clashes() bool { return u.air.since(u.earlierClashAt) < mediaGap }

// describe fills in what a message says of this UE's reception.
func (u *uplink) describe(m *direct.Message) {
	m.Set = direct.NoSet
	m.InUse = u.air.InUse
	if relay := u.relay(); relay != nil {
		m.Set = relay.set
		// Media that is overdue while relay slots are in use is taken to be drowned by another relay's.
		m.Trouble = u.clashes() || u.air.InUse != 0 && u.waited(relay.mediaAt) > mediaGap/2+u.air.Patience
		if m.Type == direct.Ack {
			m.Other = relay.id
		}
	}
	switch m.Type {
	case direct.Request:
		m.Candidates = u.requester.shortlist()
	case direct.Shorten:
		m.Figures = direct.Figures{Hops: u.headroom.wish}
	}
}
