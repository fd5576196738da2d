package channels

import (
	"cmp"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
)

// repeats says which of a group's messages to send even if they go to the same neighbour about the same revision.
type repeats uint8

const (
	repeatOffers repeats = 1 << iota
	repeatHold
)

// announceChannel sends a group's offers and its hold, and takes back those that no longer stand. The offers go first,
// so that an old origin hears of the new one before it hears that it has lost its last extension.
func (a *announcer) announceChannel(g *group, again repeats) {
	if g.role.kind != roleOrigin {
		a.passOn(g, again&repeatOffers != 0)
	} else if again&repeatOffers != 0 {
		a.offerOwn(g)
	}
	a.hold(g, again&repeatHold != 0)
}

// offerOwn describes an origin's channel to every neighbour. It lists the extensions' members too, so that an extension
// learns when one of its members has moved to another.
func (a *announcer) offerOwn(g *group) {
	g.told.offers = nil
	ch := g.channel()
	offer := xdmo.Offer{
		Name:     ch.name(),
		Priority: ch.priority,
		QoS:      ch.qos,
		Outcome:  ch.verdict.outcome,
		Cause:    ch.verdict.cause,
		Shape:    ch.Shape,
		TA:       ch.TA,
		Guard:    ch.Guard,
		Rule:     guardRuleNumber(a.cfg.Guard),
		Stamp:    a.clock.subframe(),
		From:     g.spans.current().from,
		Until:    a.clock.subframeAt(ch.expires),
		Members:  mergePresences(g.presences(), g.holds.presences(ch.ID)),
		Route:    xdmo.Route{Asker: ch.asker, Provisional: ch.provisional},
	}
	offer.Emergency = g.emergencyLeft(a.clock.now, g.emergency.own)
	for _, n := range a.neighbours.all {
		offer.Yours = g.role.successor == n
		if !g.cameAcross(n) {
			n.send(xdmo.Message{Offer: new(offer)})
		}
	}
}

// passOn sends the source's offer to the neighbours that are to have it, and withdraws it from the others.
func (a *announcer) passOn(g *group, again bool) {
	source := g.source()
	for _, n := range a.neighbours.all {
		last := g.told.takeOffer(n)
		if next, stands := a.nextOffer(g, source, n, last); stands {
			g.told.offers = append(g.told.offers, next)
			if again || next.Name != last.Name || next.from != last.from {
				n.send(xdmo.Message{Offer: a.onwardOffer(g, source, n)})
			}
		} else if last.to != nil {
			n.send(xdmo.Message{End: &xdmo.End{Name: last.Name, Why: xdmo.ByWithdrawal}})
		}
	}
}

// nextOffer returns what a neighbour is to be offered in place of the last, if anything. An offer stands for a moment
// after the reason for it has gone, since a Hold that gives a new reason may be on its way.
func (a *announcer) nextOffer(g *group, source *offer, to *neighbour, last passedOffer) (passedOffer, bool) {
	const holdOnItsWay = time.Second
	if !source.canPassTo(to) {
		return passedOffer{}, false
	}
	next := passedOffer{Name: source.Name, from: source.from, to: to}
	if g.passesOn(source, to) {
		return next, true
	}
	next.standsUntil = cmp.Or(last.standsUntil, a.clock.now.Add(holdOnItsWay))
	return next, last.to != nil && !a.clock.reached(next.standsUntil)
}

// onwardOffer returns the source's offer in this cell's count of subframes, with this cell's timing.
func (a *announcer) onwardOffer(g *group, source *offer, to *neighbour) *xdmo.Offer {
	offer := source.Offer
	offer.Shape = source.Shape.Shift(-source.from.alignment.ahead)
	offer.Stamp = a.clock.subframe()
	offer.From = min(source.localSubframe(source.From, a.clock), offer.Stamp+farthestStart)
	offer.Until = min(source.localSubframe(source.Until, a.clock), offer.Stamp+lte.SubframesIn(lte.MaxDuration))
	offer.Rule = guardRuleNumber(a.cfg.Guard)
	offer.Yours = source.Yours && g.holds.bestSuccessor(source.Channel) == to
	offer.Members = mergePresences(g.presences(), g.holds.presences(source.Channel), source.Members)
	offer.Route.Through = append(slices.Clone(source.Route.Through), source.from.hello.Cell)
	offer.Route.Age = min(lte.SubframesIn(a.clock.since(source.renewed)), lte.SubframesIn(lease))
	offer.Emergency = g.emergencyLeft(a.clock.now, g.emergency.lapses())
	offer.Route.Vacant = g.role.kind == roleNone
	if ch := g.channel(); ch != nil {
		offer.TA = ch.TA
		offer.Guard = ch.Guard
	}
	return &offer
}

// hold tells the upstream neighbour that the channel is in use here or beyond, and sends Drop to one where it no longer
// is.
func (a *announcer) hold(g *group, again bool) {
	at, name := g.upstream()
	neededBeyond := g.holds.anyNeeded()
	if g.role.kind == roleNone && !neededBeyond {
		at = nil
	}
	last := g.told
	g.told.holdAt = at
	g.told.held = name
	implied := g.role.kind == roleOrigin || g.offers.hasEnded(last.held.Channel) // By an offer, or by an End.
	if last.holdAt != nil && last.holdAt != at && !implied {
		last.holdAt.send(xdmo.Message{Drop: &xdmo.Drop{Name: last.held}})
	}
	if at == nil || !again && at == last.holdAt && name == last.held {
		return
	}
	hold := xdmo.Hold{Name: name, Members: g.holds.presences(name.Channel)}
	hold.MostBlocks = g.holds.mostBlocks(name.Channel)
	hold.Emergency = g.emergencyLeft(a.clock.now, g.emergency.own)
	if ch := g.channel(); ch != nil {
		mostHere := ch.Shape.Blocks().Size() + a.scheduler.Room()
		hold.MostBlocks = min(mostHere, cmp.Or(hold.MostBlocks, mostHere))
		hold.TA = ch.TA
		hold.OriginGuard = g.role.originGuard
		hold.Members = mergePresences(g.presences(), hold.Members)
		hold.Spare = !neededBeyond && g.isDeserted(a.clock.now, a.cfg.MemberTimeout)
	}
	at.send(xdmo.Message{Hold: &hold})
}

// offeredTo lists the channels that a neighbour is offered.
func (a *announcer) offeredTo(n *neighbour) (ids []lte.ChannelID) {
	for _, g := range a.groups.all {
		if g.role.kind == roleOrigin {
			ids = append(ids, g.channel().ID)
		} else if source := g.source(); g.passesOn(source, n) {
			ids = append(ids, source.Channel)
		}
	}
	return ids[:min(len(ids), xdmo.MaxChannels)]
}
