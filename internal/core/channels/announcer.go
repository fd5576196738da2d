package channels

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/scheduler"
)

// announcer writes the X2 messages that say how things stand in this cell: Hello, Load Information, Offer and Hold.
// It only reads the groups. The publisher says when the messages are due.
type announcer struct {
	cfg        *Config
	clock      *clock
	cell       *cell
	groups     *groupTable
	neighbours *neighbours
	// scheduler is the lender's.
	scheduler *scheduler.Scheduler
}

// greet opens the exchange with a neighbour after X2 Setup or Reset. A Hello in return shows that it extends channels.
func (a *announcer) greet(n *neighbour) {
	hello := a.hello()
	hello.WantsHello = true
	n.sendLoad(a.heldPRBs())
	n.peer.SendPrivate(xdmo.Message{Hello: hello})
}

func (a *announcer) returnGreeting(n *neighbour) { n.send(xdmo.Message{Hello: a.hello()}) }

// announceBlocks tells every neighbour which blocks this cell holds.
func (a *announcer) announceBlocks() {
	if len(a.neighbours.all) == 0 {
		return
	}
	hello := a.hello()
	prbs := a.heldPRBs()
	for _, n := range a.neighbours.all {
		n.send(xdmo.Message{Hello: hello})
		if n.loadSent != prbs {
			n.sendLoad(prbs)
		}
	}
}

// announceChannel sends an origin's Offer to every neighbour, or an extension's Hold to its origin.
func (a *announcer) announceChannel(g *group) {
	switch g.role.kind {
	case roleOrigin:
		for _, n := range a.neighbours.all {
			n.send(xdmo.Message{Offer: a.offer(g, n)})
		}
	case roleExtension:
		ch := g.channel()
		hold := xdmo.Hold{Name: ch.name(), TA: ch.TA, OriginGuard: g.role.originGuard, Members: g.roster.presences()}
		g.role.origin.send(xdmo.Message{Hold: &hold})
	}
}

// offer describes an origin's channel to a neighbour. It lists the extensions' members too, so that an extension
// learns when one of its members has moved to another.
func (a *announcer) offer(g *group, to *neighbour) *xdmo.Offer {
	ch := g.channel()
	members := g.roster.presences()
	for _, h := range g.role.holds.live {
		members = append(members, h.Members...)
	}
	return &xdmo.Offer{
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
		Yours:    g.role.holds.successor == to,
		Members:  members[:min(len(members), xdmo.MaxMembers)],
	}
}

func (a *announcer) hello() *xdmo.Hello {
	hello := &xdmo.Hello{
		Cell:        a.cell.ECGI,
		Uplink:      a.cell.Uplink,
		Bandwidth:   a.cell.Layout.Bandwidth,
		EpochMicros: a.cell.EpochMicros,
		Busy:        a.neverLent(),
		Lending:     a.lending(),
	}
	for _, g := range a.groups.all {
		if ch := g.channel(); ch != nil {
			hello.Busy = append(hello.Busy, ch.Shape.Blocks())
		}
		if g.role.kind == roleOrigin {
			hello.Origins = append(hello.Origins, g.channel().ID)
		}
	}
	hello.Busy = hello.Busy[:min(len(hello.Busy), xdmo.MaxChannels)]
	return hello
}

// neverLent returns the blocks that a neighbour's channel should keep off, if it is to be extended here.
func (a *announcer) neverLent() []lte.Blocks {
	layout := a.cell.Layout
	width := lte.PRB(layout.Bandwidth)
	list := []lte.Blocks{
		layout.PRACH,
		inEverySubframe(0, layout.PUCCH),
		inEverySubframe(width-layout.PUCCH, layout.PUCCH),
		inEverySubframe(layout.Msg3.Start, layout.Msg3.Count),
	}
	for prb := range width {
		if !a.cfg.Allowed.Empty() && !a.cfg.Allowed.Has(prb) {
			list = append(list, inEverySubframe(prb, 1))
		}
	}
	for _, pin := range a.groups.directory.pins {
		list = append(list, pin.Blocks)
	}
	return slices.DeleteFunc(list, func(b lte.Blocks) bool { return !b.Within(layout.Bandwidth) })
}

func (a *announcer) heldPRBs() (prbs lte.PRBSet) {
	for _, g := range a.groups.all {
		if ch := g.channel(); ch != nil {
			prbs = prbs.Union(ch.Shape.PRBs.Set())
		}
	}
	return prbs
}
