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
	hello := a.addressed(a.hello(), n)
	hello.WantsHello = true
	n.peer.SetLent(a.heldPRBs())
	n.peer.SendPrivate(xdmo.Message{Hello: hello})
}

func (a *announcer) returnGreeting(n *neighbour) {
	n.send(xdmo.Message{Hello: a.addressed(a.hello(), n)})
}

// addressed returns a Hello with the part that differs between neighbours.
func (a *announcer) addressed(hello *xdmo.Hello, to *neighbour) *xdmo.Hello {
	own := *hello
	own.Origins = a.offeredTo(to)
	return &own
}

// announceBlocks tells every neighbour which blocks this cell holds.
func (a *announcer) announceBlocks() {
	if len(a.neighbours.all) == 0 {
		return
	}
	hello := a.hello()
	prbs := a.heldPRBs()
	for _, n := range a.neighbours.all {
		n.send(xdmo.Message{Hello: a.addressed(hello, n)})
		n.peer.SetLent(prbs)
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
		PassesOn:    true,
		ReportsLoad: true,
	}
	for _, g := range a.groups.all {
		if ch := g.channel(); ch != nil {
			hello.Busy = append(hello.Busy, ch.Shape.Blocks())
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
	if pool := a.cell.pool; pool.Count > 0 {
		list = append(list, inEverySubframe(0, pool.Start))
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
