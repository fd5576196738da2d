package channels

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
)

type neighbour struct {
	Neighbour
	index int
	peer  *x2peer.Peer

	// hello is the last one. greeted says that it came on the association that is up.
	hello   xdmo.Hello
	greeted bool
	// ahead is how far its count of subframes is ahead of ours: exactly if clocked, or else modulo the period.
	ahead    lte.Subframe
	clocked  bool
	obstacle lte.Cause
	// loaded holds the PRBs of the last Load Information that it was sent.
	loaded lte.PRBSet
}

func newNeighbour(index int, cfg Neighbour) *neighbour {
	return &neighbour{Neighbour: cfg, index: index, peer: x2peer.New(cfg.ENB)}
}

func (n *neighbour) extends() bool { return n.greeted && n.peer.Ready() }

// send is silent to a neighbour that has not shown that it knows our extension.
func (n *neighbour) send(message xdmo.Message) {
	if n.greeted {
		n.peer.SendPrivate(message)
	}
}

func (c *Controller) neighbourNamed(name string) *neighbour {
	if at := slices.IndexFunc(c.neighbours, func(n *neighbour) bool { return n.Name == name }); at >= 0 {
		return c.neighbours[at]
	}
	return nil
}

func (c *Controller) neighbourWith(cell lte.ECGI) *neighbour {
	if at := slices.IndexFunc(c.neighbours, func(n *neighbour) bool { return n.extends() && n.hello.Cell == cell }); at >= 0 {
		return c.neighbours[at]
	}
	return nil
}

// X2Up reports a new association with a neighbour, and whether this end started it.
func (c *Controller) X2Up(now time.Time, index int, dialled bool) {
	c.X2Down(now, index)
	c.neighbours[index].peer.Up(now, dialled)
}

// X2Down reports that it is gone. Extensions stay until their leases run out.
func (c *Controller) X2Down(now time.Time, index int) {
	c.now = now
	n := c.neighbours[index]
	if n.peer.Ready() {
		c.note(nil, "X2 with %s is down", n.Name)
	}
	n.peer.Down()
	n.peer.Drain()
	n.greeted = false
	c.stale = true
}

// FromX2 takes one PDU from a neighbour.
func (c *Controller) FromX2(now time.Time, index int, pdu []byte) {
	c.now = now
	n := c.neighbours[index]
	n.peer.Receive(now, pdu)
	c.hear(n)
}

func (c *Controller) hear(n *neighbour) {
	out := n.peer.Drain()
	for _, pdu := range out.PDUs {
		c.out.ToX2 = append(c.out.ToX2, X2PDU{n.index, pdu})
	}
	for _, fault := range out.Faults {
		c.warn("x2_faults", "X2 with %s: %s", n.Name, fault)
	}
	for _, complaint := range out.Complaints {
		c.warn("x2_complaints", "%s sent %s", n.Name, complaint)
	}
	if out.Fresh {
		c.note(nil, "X2 with %s is up", n.Name)
		n.loaded = c.heldPRBs()
		n.peer.SendLoad(n.loaded)
		n.peer.SendPrivate(xdmo.Message{Hello: c.hello(true)})
	}
	for _, message := range out.Private {
		c.private(n, message)
	}
}

func (c *Controller) private(n *neighbour, m xdmo.Message) {
	with := func(name xdmo.Name, handle func(*group)) {
		if g := c.group(name.Group); g != nil {
			handle(g)
		} else if m.Ask != nil {
			n.reply(*m.Ask, refused(lte.CauseUnknownGroup))
		}
	}
	switch {
	case m.Hello != nil:
		c.onHello(n, *m.Hello)
	case !n.greeted:
	case m.End != nil:
		with(m.End.Name, func(g *group) { c.onEnd(g, n, *m.End) })
	case !c.cell.up: // The rest come again.
	case m.Offer != nil:
		with(m.Offer.Name, func(g *group) { c.onOffer(g, n, *m.Offer) })
	case m.Hold != nil:
		with(m.Hold.Name, func(g *group) { c.onHold(g, n, *m.Hold) })
	case m.Drop != nil:
		with(m.Drop.Name, func(g *group) { c.onDrop(g, n, *m.Drop) })
	case m.Ask != nil:
		with(m.Ask.Name, func(g *group) { c.onAsk(g, n, *m.Ask) })
	case m.Reply != nil:
		with(m.Reply.Name, func(g *group) {
			if asker := g.member(m.Reply.Member); asker != nil {
				c.answer(g, asker, m.Reply.Serial, verdict{m.Reply.Outcome, m.Reply.Cause})
			}
		})
	}
}

func (n *neighbour) reply(ask xdmo.Ask, v verdict) {
	n.send(xdmo.Message{Reply: &xdmo.Reply{Name: ask.Name, Member: ask.Member, Serial: ask.Serial, Outcome: v.outcome, Cause: v.cause}})
}

func (c *Controller) onAsk(g *group, from *neighbour, ask xdmo.Ask) {
	v := refused(lte.CauseNoChannel)
	switch asker := g.member(ask.Member); {
	case asker == nil:
		v = refused(lte.CauseUnknownGroup)
	case ask.QoS == nil:
		c.note(g, "%s is about to arrive from %s", asker.Name, from.Name)
		if answer, offered := c.want(g, asker.ID); offered {
			v = answer
		}
	case g.isOrigin() && g.channel.ID == ask.Channel:
		var repeated bool
		if v, repeated = asker.answered(ask.Serial); !repeated {
			v = c.modify(g, asker, *ask.QoS)
			asker.remember(ask.Serial, v)
		}
		c.tellNeighbours() // so that the member finds the change when it has the answer
	}
	from.reply(ask, v)
}

// onHello is where the two ends compare state: what the neighbour doesn't list, it is not the origin of.
func (c *Controller) onHello(n *neighbour, hello xdmo.Hello) {
	first := !n.greeted
	wasAhead := n.ahead
	known := n.hello.Cell != lte.ECGI{}
	n.hello = hello
	n.greeted = true
	c.compare(n)
	if hello.WantsHello {
		n.send(xdmo.Message{Hello: c.hello(false)})
	}
	for _, g := range c.groups {
		g.untold = g.untold || first || hello.WantsHello
		// With a new offset, the neighbour has restarted, and the old offer's subframes mean nothing.
		if o := g.offerFrom(n.Name); o != nil && (!slices.Contains(hello.Origins, o.Channel) || known && n.ahead != wasAhead) {
			c.withdraw(g, o, "no longer has the channel")
		}
	}
}

// compare works out whether "the same blocks" means anything between the two cells.
func (c *Controller) compare(n *neighbour) {
	const subframeMicros, prefixMicros = 1000, 5
	ours := c.cell.Cell
	theirs := n.hello
	n.obstacle = lte.CauseNone
	n.ahead = 0
	n.clocked = false
	switch {
	case theirs.Uplink != ours.Uplink:
		n.obstacle = lte.CauseCarrier
	case theirs.Bandwidth != ours.Layout.Bandwidth:
		n.obstacle = lte.CauseBandwidth
	case n.FrameOffset != nil:
		n.ahead = *n.FrameOffset
	case theirs.EpochMicros == nil || ours.EpochMicros == nil:
		n.obstacle = lte.CauseFrameTiming
	default:
		lead := time.Duration(*ours.EpochMicros-*theirs.EpochMicros) * time.Microsecond
		whole := lead.Round(subframeMicros * time.Microsecond)
		n.ahead = lte.SubframesIn(whole)
		n.clocked = true
		if (lead - whole).Abs() > prefixMicros*time.Microsecond {
			n.obstacle = lte.CauseSubframeEdges
		}
	}
}

func (c *Controller) hello(wantsHello bool) *xdmo.Hello {
	own := c.cell.Cell
	hello := &xdmo.Hello{
		WantsHello: wantsHello, Cell: own.ECGI, Uplink: own.Uplink, Bandwidth: own.Layout.Bandwidth, EpochMicros: own.EpochMicros,
		Busy: c.neverLent(),
	}
	for _, g := range c.groups {
		if g.channel != nil {
			hello.Busy = append(hello.Busy, g.channel.Shape.Blocks())
		}
		if g.isOrigin() {
			hello.Origins = append(hello.Origins, g.channel.ID)
		}
	}
	hello.Busy = hello.Busy[:min(len(hello.Busy), xdmo.MaxChannels)]
	return hello
}

func (c *Controller) neverLent() []lte.Blocks {
	layout := c.cell.Cell.Layout
	width := lte.PRB(layout.Bandwidth)
	list := []lte.Blocks{layout.PRACH}
	always := func(run lte.PRBRange) { list = append(list, lte.Blocks{PRBRange: run, Subframes: lte.AllSubframes}) }
	always(lte.PRBRange{Count: layout.PUCCH})
	always(lte.PRBRange{Start: width - layout.PUCCH, Count: layout.PUCCH})
	always(layout.Msg3)
	for prb := range width {
		if !c.cfg.Allowed.Empty() && !c.cfg.Allowed.Has(prb) {
			always(lte.PRBRange{Start: prb, Count: 1})
		}
	}
	for _, pin := range c.cfg.Directory.pins {
		list = append(list, pin.Blocks)
	}
	return slices.DeleteFunc(list, func(b lte.Blocks) bool { return !b.Within(layout.Bandwidth) })
}

func (c *Controller) heldPRBs() (prbs lte.PRBSet) {
	for _, g := range c.groups {
		if g.channel != nil {
			prbs = prbs.Union(g.channel.Shape.PRBs.Set())
		}
	}
	return prbs
}

// surveyNeighbours tells the scheduler what they use. A standard neighbour can name only whole PRBs.
func (c *Controller) surveyNeighbours() {
	var busy []lte.Blocks
	for _, n := range c.neighbours {
		if n.extends() && n.obstacle == lte.CauseNone {
			for _, b := range n.hello.Busy {
				busy = append(busy, lte.Blocks{PRBRange: b.PRBRange, Subframes: b.Subframes.Shift(-n.ahead)})
			}
			continue
		}
		prbs := n.peer.Interference()
		for prb := range lte.MaxPRBs {
			if prbs.Has(prb) {
				busy = append(busy, lte.Blocks{PRBRange: lte.PRBRange{Start: prb, Count: 1}, Subframes: lte.AllSubframes})
			}
		}
	}
	c.scheduler.SetBusyNearby(busy)
}

// tellNeighbours sends the hellos, offers and holds that are due. The hello goes first, since it explains the rest.
func (c *Controller) tellNeighbours() {
	if c.moved && len(c.neighbours) > 0 {
		hello := c.hello(false)
		prbs := c.heldPRBs()
		for _, n := range c.neighbours {
			n.send(xdmo.Message{Hello: hello})
			if n.loaded != prbs {
				n.loaded = prbs
				n.peer.SendLoad(prbs)
			}
		}
	}
	c.moved = false
	for _, g := range c.groups {
		switch ch := g.channel; {
		case !g.untold || ch == nil:
		case ch.role() == model.Origin:
			for _, n := range c.neighbours {
				n.send(xdmo.Message{Offer: c.offerOf(g, n)})
			}
		default:
			hold := xdmo.Hold{Name: g.name(), TA: ch.TA, OriginGuard: ch.originGuard, Members: g.presences()}
			c.neighbourNamed(ch.Origin).send(xdmo.Message{Hold: &hold})
		}
		g.untold = false
	}
}
