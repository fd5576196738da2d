package ue

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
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
	// Synchronises says that the radio takes one subframe of the preconfigured channel for its timekeeper's signals.
	Synchronises bool
	// OneLink says that the groups share a link which can be on only one channel. It follows the selected talkgroup.
	OneLink bool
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
	now    time.Time
	groups []*Group
	calls  []*Call
	// talkgroups may hold some that have ended, and selected may be one of those.
	talkgroups []*Talkgroup
	coverage   coverage
	out        Output
	radio      radio
	steering   steering

	cell Cell
	// pathLoss is to that cell, or zero.
	pathLoss lte.Decibels
	selected *Talkgroup
	speaker  speaker
}

var _ core.Core[Output] = (*Handset)(nil)

// New returns a handset that has no groups or calls yet.
func New(cfg Config) *Handset {
	h := &Handset{radio: radio{ownClock: cfg.RadioClock, canWatch: cfg.CanWatch, synchronises: cfg.Synchronises}}
	if cfg.OneLink {
		h.radio.oneLink = &oneLink{}
	}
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
		h.pathLoss = 0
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
	h.pathLoss = 0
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
	for _, t := range h.talkgroups {
		if t.line.open() {
			t.line.advance(now)
		}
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
	for _, t := range h.talkgroups {
		if t.line.open() {
			deadline = core.Earliest(deadline, t.line.dueAt)
		}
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
	h.followSelection()
	out := h.out
	h.out = Output{}
	return out
}

// Recycle takes back an Output that has been carried out, so that the next can have its memory.
func (h *Handset) Recycle(out *Output) {
	core.Reuse(&h.out.Blocks, out.Blocks)
	core.Reuse(&h.out.Events, out.Events)
}

// takeFrom moves to the output all that a call's client has to say but its events.
func (h *Handset) takeFrom(c *Call, said *CallOutput) {
	work := CallWork{Call: c, Packets: said.Packets, Lists: said.Lists, Fatal: said.Fatal}
	if line := h.lineOf(c); line != nil && work.Fatal != "" { // That ends one private call, and not the line.
		line.end(cause.ServerRefused, work.Fatal)
		work.Fatal = ""
	}
	if len(work.Packets) > 0 || len(work.Lists) > 0 || work.Fatal != "" {
		h.out.Calls = append(h.out.Calls, work)
	}
}

// emit takes every event of the groups and the calls.
func (h *Handset) emit(e Event) {
	switch t := h.TalkgroupOf(&e); {
	case t == nil:
		h.tell(e)
	case t.line.has(&e):
		t.line.report(e)
	default:
		h.emitIn(t, e)
	}
}

// emitIn gives the application a talkgroup's event, unless it is speech that the speaker has no room for.
func (h *Handset) emitIn(t *Talkgroup, e Event) {
	t.follow(&e)
	if e.Kind != Voice || h.plays(t, &e) {
		h.tell(e)
	}
	h.followBursts(t, &e)
}

func (h *Handset) tell(e Event) {
	e.At = h.now
	h.out.Events = append(h.out.Events, e)
}
