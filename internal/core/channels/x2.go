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
	emergency  *emergencyRules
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
		h.onDrop(g, from, *m.Drop)
	case m.Ask != nil:
		h.onAsk(g, from, *m.Ask)
	case m.Reply != nil:
		h.onReply(g, *m.Reply)
	case m.Report != nil:
		h.onReport(g, from, *m.Report)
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

// onHello is where the two ends compare state. The neighbour lists every channel that it offers, so an offer of any
// other is withdrawn. An offer that it has passed on is left to its lease, since an agent that has restarted has yet to
// hear of that channel again. All are withdrawn if its subframes have moved, since they name other blocks then.
func (h *x2Handler) onHello(from *neighbour, hello xdmo.Hello) {
	startsAfresh := !from.greeted || hello.WantsHello
	if moved := from.takeHello(hello, h.cell.Cell); moved {
		h.realigned(from)
	}
	h.borders.needReview()
	if hello.WantsHello {
		h.announcer.returnGreeting(from)
	}
	for _, g := range h.groups.all {
		if startsAfresh {
			h.publisher.neighboursNeedUpdate(g)
		}
		o := g.offers.from(from)
		if o != nil && !o.passedOn() && !slices.Contains(hello.Origins, o.Channel) {
			h.withdraw(g, o, noLongerHasIt)
		}
	}
}

func (h *x2Handler) onOffer(g *group, from *neighbour, o xdmo.Offer) {
	if h.repeatEnd(g, from, o.Name) || h.lender.stopping || g.offers.overtaken(h.clock.now, o) {
		return
	}
	if slices.Contains(o.Route.Through, h.cell.ECGI) || o.Route.Age.Duration() >= lease {
		h.withdrawChannel(g, from, o.Channel, noLongerHasIt)
		return
	}
	if isNews := g.offers.put(h.clock.now, from, o); isNews {
		h.publisher.noticeChanged(g)
	}
	if g.channel() != nil {
		h.publisher.stateNeedsSaving() // The state holds when an extension's lease was last renewed.
	}
	h.emergency.hearOffer(g, from, o.Emergency)
	h.attendance.seenElsewhere(g, o.Members)
	h.roles.step(g, offersChanged{})
	if g.holds.discardFrom(from) { // No cell offers a channel to the one that it rests on.
		h.holdsChanged(g)
	}
	if o.Yours {
		h.roles.step(g, handoverOffered{from: from, channel: o.Channel})
	}
	h.publisher.review(g)
	if source := g.source(); source != nil && source.from == from {
		h.publisher.neighboursNeedOffers(g)
	}
}

// repeatEnd tells a neighbour of an End that it has missed, and reports whether it had.
func (h *x2Handler) repeatEnd(g *group, to *neighbour, name xdmo.Name) bool {
	missed := g.offers.hasEnded(name.Channel)
	if missed {
		to.send(xdmo.Message{End: &xdmo.End{Name: name, Why: xdmo.ByMember}})
	}
	return missed
}

// onHold keeps a hold even on a channel that the cell doesn't know, since after a restart the offer may come later.
func (h *x2Handler) onHold(g *group, from *neighbour, hold xdmo.Hold) {
	if !from.hello.PassesOn && !g.role.isOriginOf(hold.Channel) {
		from.send(xdmo.Message{End: &xdmo.End{Name: hold.Name, Why: xdmo.ByWithdrawal}})
		return
	}
	if h.repeatEnd(g, from, hold.Name) {
		return
	}
	isNews := g.holds.put(h.clock.now, from, hold)
	h.emergency.hearHold(g, from, hold.Emergency)
	h.attendance.seenElsewhere(g, hold.Members)
	if isNews {
		h.holdsChanged(g)
	}
}

// onDrop takes back a neighbour's hold, or hears of a refusal. An agent that passes offers on may refuse and still hold
// for those beyond it, so it takes its hold back with a Drop that has no cause.
func (h *x2Handler) onDrop(g *group, from *neighbour, drop xdmo.Drop) {
	isRefusal := drop.Cause != lte.CauseNone
	keepsHold := isRefusal && from.hello.PassesOn
	lost := !keepsHold && g.holds.discard(func(held hold) bool {
		return held.from == from && held.Channel == drop.Channel
	})
	if isRefusal {
		h.roles.step(g, refusalHeard{from: from, drop: drop})
	}
	if lost {
		h.holdsChanged(g)
	}
}

// onReport acts on members' trouble with a channel. A cell that only passes the channel on sends the word up.
func (h *x2Handler) onReport(g *group, from *neighbour, report xdmo.Report) {
	if g.channel() != nil {
		h.borders.report(g, report.Channel, report.Trouble)
	} else if next, name := g.upstream(); next != nil && next != from && name == report.Name {
		next.send(xdmo.Message{Report: &report})
	}
}

func (h *x2Handler) holdsChanged(g *group) {
	h.publisher.upstreamNeedsHold(g)
	if h.cell.up {
		h.roles.step(g, holdsChanged{})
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
