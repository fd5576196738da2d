package ue

import (
	"cmp"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sib"
)

// Config describes the device.
type Config struct {
	// HasModem keeps the handset off the preconfigured channels until the modem has said whether there is a cell.
	HasModem bool
	// RadioClock runs direct mode on the time that Tick gives, which may pass more slowly than the computer's.
	// Network calls keep the computer's time. The first input must then be a Tick.
	RadioClock bool
	// CanWatch says that the radio can reach the preconfigured channel between the subframes of a lent one.
	CanWatch bool
}

// Cell is what the modem knows of its serving cell.
type Cell struct {
	// ID is zero if the modem can't tell.
	ID lte.ECGI
	// Copies says that the modem can't read our SIB off the air, so the cell must send it copies.
	Copies bool
	// Uplink is zero if the modem can't tell.
	Uplink lte.EARFCN
}

// coverage is what a modem has last said.
type coverage uint8

const (
	coverageUnknown coverage = iota
	inCoverage
	outOfCoverage
)

// A Handset is one device. Like its groups and calls, it is not safe for concurrent use.
type Handset struct {
	// now is the computer's time at the present input.
	now      time.Time
	coverage coverage
	cell     Cell
	radio    radio
	steering steering
	groups   []*Group
	calls    []*Call
	out      Output
}

var _ core.Core[Output] = (*Handset)(nil)

// New returns a handset that has no groups or calls yet.
func New(cfg Config) *Handset {
	h := &Handset{radio: radio{ownClock: cfg.RadioClock, canWatch: cfg.CanWatch}}
	if !cfg.HasModem {
		h.coverage = outOfCoverage
	}
	return h
}

// begin starts an input, and returns the time that direct mode goes by.
func (h *Handset) begin(now time.Time) time.Time {
	h.now = now
	return h.RadioTime(now)
}

// Connected reports a serving cell, a new one, or a new RNTI.
func (h *Handset) Connected(now time.Time, cell Cell) {
	at := h.begin(now)
	handover := cell.ID != h.cell.ID
	if handover {
		h.steering.leftCell()
	}
	h.coverage = inCoverage
	h.cell = cell
	for _, g := range h.groups {
		if handover {
			g.meeting.NewCell()
		}
		g.connect(at)
		g.settle(at)
	}
}

// Disconnected reports that there is no network.
func (h *Handset) Disconnected(now time.Time) {
	at := h.begin(now)
	h.coverage = outOfCoverage
	h.steering.leftCell()
	for _, g := range h.groups {
		g.member.Disconnected()
		g.settle(at)
	}
}

// Clock says when a subframe of the serving cell began. It is ignored if the radio has its own clock, which is exact.
func (h *Handset) Clock(at time.Time, tti lte.TTI) {
	if h.radio.ownClock {
		return
	}
	for _, g := range h.groups {
		g.member.Clock(at, tti)
	}
}

// Read takes a page of the SIB, off the air or as a copy. Most pages are repeats, after which there is nothing to
// Drain, so it reports whether this one was news.
func (h *Handset) Read(now time.Time, page *sib.Page) (news bool) {
	at := h.begin(now)
	for _, g := range h.groups {
		if tick := &h.radio.tick; tick.InCell {
			g.member.Clock(tick.At, tick.TTI)
		}
		if g.member.Read(at, page) {
			g.settle(at)
			news = true
		}
	}
	return news
}

// Approaching reports that the modem is about to move to a cell. Each channel that a cell has lent is extended there
// beforehand, so that speech goes on through the handover. It reports whether there was any such channel.
func (h *Handset) Approaching(now time.Time, target lte.ECGI) (prepared bool) {
	for _, g := range h.groups {
		if g.hasLentChannel() {
			g.Prepare(now, target)
			prepared = true
		}
	}
	return prepared
}

// Advance does what is due.
func (h *Handset) Advance(now time.Time) {
	at := h.begin(now)
	for _, c := range h.calls {
		c.advance(now)
	}
	h.steer(at)
	for _, g := range h.groups {
		g.advance(at)
	}
}

// Deadline returns when Advance next has work, or zero. What runs on a radio's own clock is done in Tick instead.
func (h *Handset) Deadline() time.Time {
	var deadline time.Time
	for _, c := range h.calls {
		deadline = core.Earliest(deadline, c.client.Deadline())
	}
	if h.radio.ownClock {
		return deadline
	}
	for _, g := range h.groups {
		deadline = core.Earliest(deadline, g.settleAt, g.linkAt)
	}
	return core.Earliest(deadline, h.steering.returnAt, h.steering.releaseAt)
}

// Drain returns and forgets what there is to say.
func (h *Handset) Drain() Output {
	out := h.out
	h.out = Output{}
	return out
}

// takeFrom moves to the output all that a call's client has to say but its events.
func (h *Handset) takeFrom(_ *Call, said *CallOutput) {
	h.out.Packets = append(h.out.Packets, said.Packets...)
	h.out.Lists = append(h.out.Lists, said.Lists...)
	h.out.Fatal = cmp.Or(h.out.Fatal, said.Fatal)
}

func (h *Handset) emit(e Event) {
	e.At = h.now
	h.out.Events = append(h.out.Events, e)
}
