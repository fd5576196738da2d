package channels

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// neighbour is one eNB, with the X2 interface to it and what it has said of its cell.
type neighbour struct {
	Neighbour
	// index is its place in Config.Neighbours.
	index int
	peer  *x2peer.Peer

	// hello is the last one that it sent.
	hello xdmo.Hello
	// greeted says that the hello came on the association that is up.
	greeted   bool
	alignment alignment
	// reachedAt is when the cell last found that it could be reached.
	reachedAt time.Time
	// rejections has an entry for each procedure of which a message was refused or ignored.
	rejections map[x2ap.Procedure]rejectionLog
}

// extends reports whether the neighbour can be reached, and runs an agent that extends channels.
func (n *neighbour) extends() bool { return n.greeted && n.peer.Ready() }

// sharesBlocks reports whether the two cells can hold the same blocks.
func (n *neighbour) sharesBlocks() bool { return n.alignment.obstacle == lte.CauseNone }

// takeHello keeps a Hello. It reports whether the alignment has changed, as it does when that cell restarts or its
// radio's timestamps jump.
func (n *neighbour) takeHello(hello xdmo.Hello, own control.Cell) (moved bool) {
	heardBefore := n.hello.Cell != lte.ECGI{}
	n.hello = hello
	n.greeted = true
	return n.realign(own) && heardBefore
}

// realign compares the two cells again, and reports whether the result has changed.
func (n *neighbour) realign(own control.Cell) (changed bool) {
	before := n.alignment
	n.alignment = align(own, n.hello, n.FrameOffset)
	return n.alignment != before
}

// send drops the message unless the neighbour has sent a Hello, so that a standard eNB gets no more than our first.
func (n *neighbour) send(message xdmo.Message) {
	if n.greeted {
		n.peer.SendPrivate(message)
	}
}

// ask passes on a member's request. It needs no Hello, since the neighbour is already known to extend channels.
func (n *neighbour) ask(ask xdmo.Ask) { n.peer.SendPrivate(xdmo.Message{Ask: &ask}) }

func (n *neighbour) reply(ask xdmo.Ask, v verdict) {
	reply := xdmo.Reply{Name: ask.Name, Member: ask.Member, Serial: ask.Serial, Outcome: v.outcome, Cause: v.cause}
	n.send(xdmo.Message{Reply: &reply})
}

// appendBusy appends the blocks that the neighbour uses or can't lend, in this cell's count of subframes.
func (n *neighbour) appendBusy(busy []lte.Blocks) []lte.Blocks {
	if n.extends() && n.sharesBlocks() {
		return n.appendTranslated(busy, n.hello.Busy)
	}
	// Standard Load Information can name only whole PRBs.
	prbs := n.peer.Interference()
	for prb := range lte.MaxPRBs {
		if prbs.Has(prb) {
			busy = append(busy, inEverySubframe(prb, 1))
		}
	}
	return busy
}

// appendTranslated appends blocks that the neighbour has named, in this cell's count of subframes.
func (n *neighbour) appendTranslated(list, theirs []lte.Blocks) []lte.Blocks {
	for _, b := range theirs {
		list = append(list, lte.Blocks{PRBRange: b.PRBRange, Subframes: b.Subframes.Shift(-n.alignment.ahead)})
	}
	return list
}

func inEverySubframe(start, count lte.PRB) lte.Blocks {
	return lte.Blocks{PRBRange: lte.PRBRange{Start: start, Count: count}, Subframes: lte.AllSubframes}
}

// alignment says how a neighbour's uplink lies against this cell's.
type alignment struct {
	// obstacle is why "the same blocks" means nothing between the two cells, or lte.CauseNone.
	obstacle lte.Cause
	// ahead is how far the neighbour's count of subframes is ahead of ours.
	ahead lte.Subframe
	// exact says that ahead comes from a common clock. A configured offset is right only modulo the period.
	exact bool
}

// align compares this cell with a neighbour's. configured is the frame offset from the settings, or nil.
func align(ours control.Cell, theirs xdmo.Hello, configured *lte.Subframe) alignment {
	const (
		subframe = time.Millisecond
		// cyclicPrefix, 4.7 µs rounded up, is how far apart two cells' subframes may begin.
		cyclicPrefix = 5 * time.Microsecond
	)
	switch {
	case theirs.Uplink != ours.Uplink:
		return alignment{obstacle: lte.CauseCarrier}
	case theirs.Bandwidth != ours.Layout.Bandwidth:
		return alignment{obstacle: lte.CauseBandwidth}
	case configured != nil:
		return alignment{ahead: *configured}
	case theirs.EpochMicros == nil || ours.EpochMicros == nil:
		return alignment{obstacle: lte.CauseFrameTiming}
	}
	lead := microseconds(*ours.EpochMicros - *theirs.EpochMicros)
	wholeSubframes := lead.Round(subframe)
	a := alignment{ahead: lte.SubframesIn(wholeSubframes), exact: true}
	if (lead - wholeSubframes).Abs() > cyclicPrefix {
		a.obstacle = lte.CauseSubframeEdges
	}
	return a
}

func microseconds(count int64) time.Duration { return time.Duration(count) * time.Microsecond }

// neighbours owns the X2 interfaces, and the PDUs that wait to be sent on them. It knows nothing of groups.
type neighbours struct {
	journal *journal

	// all is in the order of Config.Neighbours.
	all    []*neighbour
	outbox []X2PDU
}

func newNeighbours(configured []Neighbour, journal *journal) *neighbours {
	ns := &neighbours{journal: journal}
	for index, cfg := range configured {
		ns.all = append(ns.all, &neighbour{Neighbour: cfg, index: index, peer: x2peer.New(cfg.ENB, cfg.Sending)})
	}
	return ns
}

// named returns the neighbour with a name, or nil.
func (ns *neighbours) named(name string) *neighbour {
	for _, n := range ns.all {
		if n.Name == name {
			return n
		}
	}
	return nil
}

// withCell returns the neighbour that extends channels into a cell, or nil.
func (ns *neighbours) withCell(cell lte.ECGI) *neighbour {
	for _, n := range ns.all {
		if n.extends() && n.hello.Cell == cell {
			return n
		}
	}
	return nil
}

// setCell takes this cell's description after a Welcome.
func (ns *neighbours) setCell(now time.Time, own *cell) {
	for _, n := range ns.all {
		n.peer.SetCell(now, own.served())
		n.realign(own.Cell)
	}
}

func (ns *neighbours) linkUp(now time.Time, index int, dialled bool) {
	ns.all[index].peer.Up(now, dialled)
}

func (ns *neighbours) linkDown(index int) {
	n := ns.all[index]
	if n.peer.Ready() {
		ns.journal.noteCell("X2 with %s is down", n.Name)
	}
	n.peer.Down()
	n.peer.Drain() // What was meant for this association must not go out on the next.
	n.greeted = false
}

// receive gives a PDU to a neighbour's peer, and returns the neighbour.
func (ns *neighbours) receive(now time.Time, index int, pdu []byte) *neighbour {
	n := ns.all[index]
	n.peer.Receive(now, pdu)
	return n
}

// collect moves a peer's PDUs to the outbox and its faults to the journal. It returns whether X2 Setup or Reset has
// just completed, and the private messages that have come.
func (ns *neighbours) collect(n *neighbour) (fresh bool, messages []xdmo.Message) {
	out := n.peer.Drain()
	for _, pdu := range out.PDUs {
		ns.outbox = append(ns.outbox, X2PDU{Neighbour: n.index, PDU: pdu})
	}
	for _, fault := range out.Faults {
		ns.journal.fault(x2Faults, "X2 with %s: %s", n.Name, fault)
	}
	for _, complaint := range out.Complaints {
		ns.journal.fault(x2Complaints, "%s sent %s", n.Name, complaint)
	}
	for _, rejection := range out.Rejections {
		ns.noteRejection(n, rejection)
	}
	if out.Fresh {
		ns.journal.noteCell("X2 with %s is up", n.Name)
	}
	return out.Fresh, out.Private
}

func (ns *neighbours) sendAll(message xdmo.Message) { ns.sendAllBut(nil, message) }

func (ns *neighbours) sendAllBut(except *neighbour, message xdmo.Message) {
	for _, n := range ns.all {
		if n != except {
			n.send(message)
		}
	}
}

// busyBlocks returns the blocks that some neighbour uses or can't lend.
func (ns *neighbours) busyBlocks() (busy []lte.Blocks) {
	for _, n := range ns.all {
		busy = n.appendBusy(busy)
	}
	return busy
}

func (ns *neighbours) advance(now time.Time) {
	for _, n := range ns.all {
		n.peer.Advance(now)
	}
}

func (ns *neighbours) deadline() (first time.Time) {
	for _, n := range ns.all {
		first = core.Earliest(first, n.peer.Deadline())
	}
	return first
}

// drain returns and forgets the PDUs for all the neighbours.
func (ns *neighbours) drain() []X2PDU {
	for _, n := range ns.all {
		ns.collect(n) // Only a PDU that comes in leaves something to act on, and that is collected at once.
	}
	pdus := ns.outbox
	ns.outbox = nil
	return pdus
}
