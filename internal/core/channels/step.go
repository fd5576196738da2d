package channels

import (
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
)

// An event is something that happens to a group, and whose effect depends on the cell's role for it.
type event interface{ isEvent() }

type (
	// channelAsked is a member's request for a channel, or for a change to the one that there is.
	channelAsked struct {
		member *member
		serial uint16
		qos    lte.QoS
	}
	// offersChanged follows the arrival, renewal or loss of a neighbour's offer.
	offersChanged struct{}
	// offerLost says that a neighbour no longer offers its channel. The words follow its name in a note.
	offerLost struct {
		from  *neighbour
		words string
	}
	// handoverOffered is an origin's request that this cell take its place.
	handoverOffered struct {
		from    *neighbour
		channel lte.ChannelID
	}
	// holdsChanged follows the arrival, change or loss of a neighbour's hold.
	holdsChanged struct{}
	// refusalHeard is a neighbour's word that it, or a cell beyond it, can't hold the channel.
	refusalHeard struct {
		from *neighbour
		drop xdmo.Drop
	}
	// endHeard is a neighbour's word that the channel which this cell has is over.
	endHeard struct {
		from *neighbour
		why  xdmo.Ending
	}
	// timingChanged says that the channel's timing advance in this cell has changed.
	timingChanged struct{}
	// timePassed comes with each Advance.
	timePassed struct{}
	// expired says that the channel's duration has run out.
	expired struct{}
	// deserted says that no member uses the channel in this cell.
	deserted struct{}
	// abandoned says that the agent can't serve the group any more, for the reason in the words.
	abandoned struct{ words string }
)

func (channelAsked) isEvent()    {}
func (offersChanged) isEvent()   {}
func (offerLost) isEvent()       {}
func (handoverOffered) isEvent() {}
func (holdsChanged) isEvent()    {}
func (refusalHeard) isEvent()    {}
func (endHeard) isEvent()        {}
func (timingChanged) isEvent()   {}
func (timePassed) isEvent()      {}
func (expired) isEvent()         {}
func (deserted) isEvent()        {}
func (abandoned) isEvent()       {}

// roles is the state machine of a group, with one function for each state. A state ignores the events that its
// function doesn't list.
type roles struct {
	origin    *originRules
	extension *extensionRules
	lender    *lender
	publisher *publisher
}

// step gives an event to the group's present role.
func (r *roles) step(g *group, e event) {
	switch g.role.kind {
	case roleNone:
		r.stepNone(g, e)
	case roleOrigin:
		r.stepOrigin(g, e)
	case roleExtension:
		r.stepExtension(g, e)
	}
}

func (r *roles) stepNone(g *group, e event) {
	switch e := e.(type) {
	case channelAsked:
		// A group should have one channel, so the cell grants its own only if it can't extend a neighbour's.
		g.demand.liftBar()
		r.extension.extendFor(g, e.member.ID)
		if g.role.kind == roleExtension {
			r.extension.forwardChange(g, e)
		} else {
			r.publisher.answer(g, e.member, e.serial, r.origin.grant(g, e.member, e.qos, e.member.ID))
		}
	case offersChanged:
		r.extension.extendIfWanted(g)
	case handoverOffered:
		if source := g.source(); source != nil && source.from == e.from && standsIn(g, e) {
			r.extension.extend(g, source, nobody)
			if g.role.kind == roleExtension {
				r.stepExtension(g, e)
			}
		}
	case refusalHeard:
		r.extension.passRefusalUp(g, e.from, e.drop)
	}
}

func (r *roles) stepOrigin(g *group, e event) {
	switch e := e.(type) {
	case channelAsked:
		r.publisher.answer(g, e.member, e.serial, r.origin.modify(g, e.member, e.qos))
	case offersChanged:
		r.origin.yieldIfBeaten(g)
	case holdsChanged:
		r.origin.followHolds(g)
	case refusalHeard:
		r.origin.takeRefusal(g, e.from, e.drop)
	case endHeard:
		r.lender.endEverywhere(g, e.why, "ended in "+e.from.Name)
	case timePassed:
		r.origin.dropUnclaimedGuard(g)
	case expired:
		r.lender.endEverywhere(g, xdmo.ByExpiry, timeRanOut)
	case deserted:
		r.origin.handOverOrEnd(g)
	case abandoned:
		r.lender.endEverywhere(g, xdmo.ByMember, e.words)
	}
}

func (r *roles) stepExtension(g *group, e event) {
	switch e := e.(type) {
	case channelAsked:
		r.extension.forwardChange(g, e)
	case offersChanged, timingChanged, holdsChanged: // The guards depend on the timing advances on both sides.
		r.extension.followBestOffer(g)
	case offerLost:
		if e.from == g.role.origin && !r.origin.takeBack(g) {
			r.lender.dropExtension(g, model.EndedByOriginLoss, lte.CauseNone, e.from.Name+" "+e.words)
		}
	case handoverOffered:
		if e.from == g.role.origin && g.role.has(e.channel) && (g.anyUser() || standsIn(g, e)) {
			g.channel().grace.noteDeparture()
			r.origin.takeOver(g)
		}
	case refusalHeard:
		r.extension.passRefusalUp(g, e.from, e.drop)
	case endHeard:
		if e.why == xdmo.ByEmptiness && g.anyUser() { // The origin has not heard of the members here.
			r.origin.takeOver(g)
		} else {
			r.lender.release(g, endings[e.why], "ended in "+e.from.Name)
		}
	case expired:
		r.extension.expire(g)
	case deserted:
		r.extension.dropUnlessEager(g)
	case abandoned:
		r.lender.dropExtension(g, model.EndedByEnd, lte.CauseNone, e.words)
	}
}

// standsIn reports whether a cell without members takes a channel over only to hand it on. Otherwise it just passes the
// request down. But an origin that takes no passed offers would never hear of its successor, and end the channel.
func standsIn(g *group, e handoverOffered) bool {
	return !e.from.hello.PassesOn && g.holds.bestSuccessor(e.channel) != nil
}

// timeRanOut is what a note says of a channel that has expired.
const timeRanOut = "its time ran out"
