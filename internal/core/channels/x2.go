package channels

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
)

// noLongerHasIt follows a neighbour's name, in the note on an extension that has lost its origin.
const noLongerHasIt = "no longer has the channel"

// x2Handler acts on what neighbours say about channels, and on their silence.
type x2Handler struct {
	clock      *clock
	cell       *cell
	groups     *groupTable
	neighbours *neighbours
	announcer  *announcer
	publisher  *publisher
	lender     *lender
	origin     *originRules
	extension  *extensionRules
	roles      *roles
	attendance *attendance
	borders    *borders
}

// poll takes what a neighbour's peer has to say, and acts on it.
func (h *x2Handler) poll(n *neighbour) {
	fresh, messages := h.neighbours.collect(n)
	if fresh {
		h.announcer.greet(n)
	}
	for _, message := range messages {
		h.receive(n, message)
	}
}

func (h *x2Handler) receive(from *neighbour, m xdmo.Message) {
	if m.Hello != nil {
		h.onHello(from, *m.Hello)
		return
	}
	// While the cell is down only an End is taken. It is sent just once, and the other messages come again.
	if !from.greeted || !h.cell.up && m.End == nil {
		return
	}
	name, known := subjectOf(m)
	if !known {
		return
	}
	switch g := h.groups.lookUp(name.Group); {
	case g == nil:
		if m.Ask != nil {
			from.reply(*m.Ask, refused(lte.CauseUnknownGroup))
		}
	case m.End != nil:
		h.onEnd(g, from, *m.End)
	case m.Offer != nil:
		h.onOffer(g, from, *m.Offer)
	case m.Hold != nil:
		h.onHold(g, from, *m.Hold)
	case m.Drop != nil:
		h.roles.step(g, dropHeard{from: from, drop: *m.Drop})
	case m.Ask != nil:
		from.reply(*m.Ask, h.onAsk(g, from, *m.Ask))
	case m.Reply != nil:
		h.onReply(g, *m.Reply)
	case m.Report != nil:
		h.borders.report(g, m.Report.Channel, m.Report.Trouble)
	}
}

// subjectOf returns the channel that a message is about. It is false for a message of a later version.
func subjectOf(m xdmo.Message) (xdmo.Name, bool) {
	switch {
	case m.End != nil:
		return m.End.Name, true
	case m.Offer != nil:
		return m.Offer.Name, true
	case m.Hold != nil:
		return m.Hold.Name, true
	case m.Drop != nil:
		return m.Drop.Name, true
	case m.Ask != nil:
		return m.Ask.Name, true
	case m.Reply != nil:
		return m.Reply.Name, true
	case m.Report != nil:
		return m.Report.Name, true
	}
	return xdmo.Name{}, false
}

// onHello is where the two ends compare state. The neighbour lists every channel that it is the origin of, so an offer
// of any other is withdrawn. So are all of them if its cell has restarted, since their subframes mean nothing then.
func (h *x2Handler) onHello(from *neighbour, hello xdmo.Hello) {
	startsAfresh := !from.greeted || hello.WantsHello
	restarted := from.takeHello(hello, h.cell.Cell)
	h.borders.needReview()
	if hello.WantsHello {
		h.announcer.returnGreeting(from)
	}
	for _, g := range h.groups.all {
		if startsAfresh {
			h.publisher.neighboursNeedUpdate(g)
		}
		if o := g.offers.from(from); o != nil && (restarted || !slices.Contains(hello.Origins, o.Channel)) {
			h.withdraw(g, o, noLongerHasIt)
		}
	}
}

func (h *x2Handler) onOffer(g *group, from *neighbour, o xdmo.Offer) {
	if g.offers.hasEnded(o.Channel) {
		from.send(xdmo.Message{End: &xdmo.End{Name: o.Name, Why: xdmo.ByMember}})
		return
	}
	if h.lender.stopping {
		return
	}
	if isNews := g.offers.put(h.clock.now, from, o); isNews {
		h.publisher.noticeChanged(g)
	}
	if g.channel() != nil {
		h.publisher.stateNeedsSaving() // The state holds when an extension's lease was last renewed.
	}
	h.attendance.seenElsewhere(g, o.Members)
	h.roles.step(g, offersChanged{})
	if o.Yours {
		h.roles.step(g, handoverOffered{from: from, channel: o.Channel})
	}
}

func (h *x2Handler) onHold(g *group, from *neighbour, hold xdmo.Hold) {
	if !g.role.isOriginOf(hold.Channel) {
		from.send(xdmo.Message{End: &xdmo.End{Name: hold.Name, Why: xdmo.ByWithdrawal}})
		return
	}
	g.role.holds.put(h.clock.now, from, hold)
	h.attendance.seenElsewhere(g, hold.Members)
	h.roles.step(g, holdRenewed{})
}

func (h *x2Handler) onEnd(g *group, from *neighbour, end xdmo.End) {
	if end.Why >= xdmo.ByWithdrawal { // An ending of a later version counts as a withdrawal.
		h.withdrawChannel(g, from, end.Channel, noLongerHasIt)
		return
	}
	if end.Why != xdmo.ByMember && g.role.isOriginOf(end.Channel) {
		// Say that north has handed its channel over to this cell, south, and has not heard yet that south took it.
		// If the channel then expires, empties or is pre-empted in north, north sends an End as if it were still the
		// origin. South keeps the channel, since only a member can end it from another cell.
		g.offers.discard(from)
		return
	}
	if g.role.has(end.Channel) {
		h.roles.step(g, endHeard{from: from, why: end.Why})
	}
	if end.Why == xdmo.ByMember {
		h.lender.markOver(g, end.Channel, end.Why)
	} else {
		g.offers.noteOver(end.Channel, end.Why)
		h.publisher.stateNeedsSaving()
		h.withdrawChannel(g, from, end.Channel, "")
	}
}

// onAsk serves a request that a member has made in a neighbour cell, and returns the answer.
func (h *x2Handler) onAsk(g *group, from *neighbour, ask xdmo.Ask) verdict {
	asker := g.member(ask.Member)
	switch {
	case asker == nil:
		return refused(lte.CauseUnknownGroup)
	case ask.QoS == nil:
		return h.extension.prepareFor(g, asker, from)
	case !g.role.isOriginOf(ask.Channel):
		return refused(lte.CauseNoChannel)
	}
	v, repeated := asker.earlierVerdict(ask.Serial)
	if !repeated {
		v = h.origin.modify(g, asker, *ask.QoS)
		asker.rememberVerdict(ask.Serial, v)
	}
	h.publisher.flushToNeighbours() // The change must reach the member's cell before the answer does.
	return v
}

// onReply passes a neighbour's answer on to the member that asked here.
func (h *x2Handler) onReply(g *group, reply xdmo.Reply) {
	if asker := g.member(reply.Member); asker != nil {
		h.publisher.answer(g, asker, reply.Serial, verdict{reply.Outcome, reply.Cause})
	}
}

// expireOffers withdraws the offers whose leases have run out.
func (h *x2Handler) expireOffers(g *group) {
	for o := g.offers.firstLapsed(h.clock.now); o != nil; o = g.offers.firstLapsed(h.clock.now) {
		h.withdraw(g, o, "has not renewed the lease")
	}
}

// withdrawChannel withdraws a neighbour's offer, if it is of this channel.
func (h *x2Handler) withdrawChannel(g *group, from *neighbour, id lte.ChannelID, words string) {
	if o := g.offers.from(from); o != nil && o.Channel == id {
		h.withdraw(g, o, words)
	}
}

// withdraw forgets an offer. An extension that rests on it moves to another neighbour's offer if it can, or else ends.
func (h *x2Handler) withdraw(g *group, o *offer, words string) {
	g.offers.markWithdrawn(o)
	h.publisher.noticeGone(g)
	if h.cell.up {
		h.roles.step(g, offersChanged{})
	}
	h.roles.step(g, offerLost{from: o.from, words: words})
}
