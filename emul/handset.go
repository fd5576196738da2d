package emul

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/base/readahead"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/lte"
)

// handset stands for the library in one device. It carries bytes and time to and from the core, and decides nothing.
type handset struct {
	w      *world
	device *device
	// core is nil while the device is off. lives counts its starts.
	core  *ue.Handset
	lives int
	alarm alarm
	// cell is the serving cell, or nil. attached says that there has been one since the start.
	cell     *site
	attached bool
	members  []*member
	// callers holds those of the members that have one.
	callers []*caller
	// selects says that the script has it select a group.
	selects bool
	scanner
	// footprint is the memory that the core's next input is likely to read. The usual one fits in footprintRoom.
	footprint     readahead.List
	footprintRoom [20]readahead.Span
}

var _ program = (*handset)(nil)

func newHandset(d *device) *handset {
	h := &handset{w: d.w, device: d}
	h.alarm = alarm{clock: &d.w.clock, ring: h.advance}
	return h
}

func (h *handset) start() {
	h.lives++
	h.core = ue.New(ue.Config{HasModem: true, CanWatch: true})
	for _, m := range h.members {
		m.start()
	}
	h.startScanning()
	h.findFootprint()
}

func (h *handset) stop() {
	for _, m := range h.members {
		m.stop()
	}
	h.core = nil
	h.cell = nil
	h.attached = false
	h.scanner = scanner{}
}

func (h *handset) advance() {
	if h.core != nil {
		h.footprint.Fetch()
		h.core.Advance(h.w.time())
		h.carryOut()
	}
}

// connected tells the core what its modem would.
func (h *handset) connected() {
	if h.core == nil {
		return
	}
	now := h.w.time()
	s := h.device.site
	if h.device.Unmodified {
		h.connectedUnmodified(now, s)
	} else {
		h.eachCaller(func(c *caller) { c.core.Connected(now, s.ecgi) })
		h.core.Connected(now, ue.Cell{ID: s.ecgi, Uplink: s.Uplink})
	}
	h.cell = s
	h.attached = true
	h.core.Clock(now, s.subframeAt(h.w.now).TTI())
	h.carryOut()
}

// connectedUnmodified is for a modem like ueside.DialUDP's, which says only once that there is service. A later cell
// shows only in the timing of the direct link's radio, and coverage only in a call's having a route to its server.
func (h *handset) connectedUnmodified(now time.Time, s *site) {
	if h.cell == nil {
		h.eachCaller(func(c *caller) { c.core.Bind(now, c.own) })
	}
	if !h.attached {
		h.core.Connected(now, ue.Cell{Copies: true})
	} else if h.cell != s {
		h.core.NewTiming(now)
	}
}

func (h *handset) disconnected() {
	if h.core == nil {
		return
	}
	now := h.w.time()
	h.cell = nil
	h.eachCaller(func(c *caller) {
		if h.device.Unmodified {
			c.core.Bind(now, ue.Addresses{})
			c.core.Unreachable(now)
		} else {
			c.core.Disconnected(now)
		}
	})
	// An unmodified UE that starts with no cell stands for a handset that is run with no modem.
	if !h.device.Unmodified || !h.attached {
		h.core.Disconnected(now)
	}
	h.carryOut()
}

func (h *handset) eachCaller(tell func(*caller)) {
	for _, m := range h.members {
		for c := m.caller; c != nil; c = c.private {
			tell(c)
		}
	}
}

func (h *handset) broadcast(p page) {
	if !h.device.Unmodified {
		h.unicast(p)
	}
}

func (h *handset) pathLoss(loss lte.Decibels) {
	if h.core != nil {
		h.core.PathLoss(loss)
	}
}

func (h *handset) unicast(p page) {
	if h.core != nil && p.parsed != nil && h.core.Read(h.w.time(), p.parsed) {
		h.carryOut()
	}
}

// approaching reports whether the handset had anything to prepare.
func (h *handset) approaching(target *site) bool {
	if h.core == nil || !h.core.Approaching(h.w.time(), target.ecgi) {
		return false
	}
	h.carryOut()
	return true
}

func (h *handset) memberOf(group lte.GroupID) *member {
	at := slices.IndexFunc(h.members, func(m *member) bool { return m.group.id == group })
	if at < 0 {
		return nil
	}
	return h.members[at]
}

// expectSpeech comes before an input that may bring a frame, and has the memory ready in the processor's cache. All
// handsets take turns with the memory for the frame's event.
func (h *handset) expectSpeech() {
	h.footprint.Fetch()
	h.core.Recycle(&ue.Output{Events: h.w.spareEvents})
	h.w.spareEvents = nil
}

// carryOut does what the core has to say after an input.
func (h *handset) carryOut() {
	w := h.w
	out := h.core.Drain()
	for _, c := range h.callers {
		c.followClient()
	}
	for _, work := range out.Calls {
		h.carryToServer(work)
	}
	for _, t := range out.Tunings {
		if m := h.memberOf(t.Group); t.Off {
			m.untune()
		} else {
			m.tune(t.Channel, w.instantAt(t.Epoch), t.Uplink)
		}
	}
	for _, watch := range out.Watches {
		h.memberOf(watch.Group).keepWatch(watch.Channel, w.instantAt(watch.Epoch), watch.Subframes)
	}
	for _, block := range out.Blocks {
		radio := &h.memberOf(block.Group).tuner
		if block.Watched {
			radio = radio.watch
		}
		at := w.instantAt(block.At)
		w.watch.oneTransmitter(radio, at)
		w.air.transmit(radio, at, block.Data, block.BackOff)
	}
	for _, pdu := range out.Uplinks {
		h.device.uplink(pdu)
	}
	for _, answer := range out.Answers {
		h.memberOf(answer.Group).answered(answer)
	}
	for i := range out.Events {
		e := &out.Events[i]
		if e.Kind != ue.Voice {
			h.findFootprint()
		}
		if m := h.memberOf(e.Group); !m.followSpeaker(e) {
			m.happened(e)
		}
	}
	if out.Prefer != nil {
		h.device.prefer(*out.Prefer)
	}
	if cap(out.Events) > 0 {
		w.spareEvents = out.Events
	}
	h.core.Recycle(&ue.Output{Blocks: out.Blocks})
	h.alarm.arm(h.core.Deadline())
}

func (h *handset) carryToServer(work ue.CallWork) {
	w := h.w
	for _, p := range work.Packets {
		h.device.whenConnected(func() {
			if w.reachesServer() {
				w.convey(uplinkDelay+backhaul, func() { w.calls.receive(p) })
			}
		})
	}
	if work.Fatal != "" { // The library ends the call at this, and a scenario gives the server no reason for it.
		w.watch.violate("refused "+h.device.Name, "the server refused %s: %s.", h.device.Name, work.Fatal)
	}
}

// findFootprint follows each event but a frame, since those mark the changes in what the core is busy with.
func (h *handset) findFootprint() {
	h.footprint = h.core.Footprint(h.footprintRoom[:0])
	for _, c := range h.callers {
		h.footprint = c.client.Footprint(append(h.footprint, readahead.Fields(&c.core, &c.sampleAt)))
	}
}
