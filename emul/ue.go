package emul

import (
	"slices"

	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	measureEvery = second / 10
	// A UE hands over to a cell that is nearer by this factor, which is about 1 dB, and prepares for it so long before.
	handoverMargin = 1.05
	prepareAhead   = second
	// linkFailure is how long a cell takes to notice that a UE has vanished.
	linkFailure = second
)

// ue is a handset's body and its LTE modem.
type ue struct {
	spec.UE
	w  *world
	id lte.MemberID
	on bool

	// It left from at departed, and is at to from arrives on.
	from, to          spec.Point
	departed, arrives instant
	moving            bool

	// site is the cell that it camps on. It stays on pinned until it moves, and keeps off avoided while it has a choice.
	site, pinned, avoided, prepared *site
	campedAt                        instant
	// lastSite is its cell, or its last one, whose timing it keeps.
	lastSite *site
	// rnti is zero while it is idle. waiting holds what is to be sent once it has connected.
	rnti     lte.RNTI
	activeAt instant
	waiting  []func()

	tuners      []*tuner
	memberships []*groupMember
	receivers   []*receiver
	// sentAt is the last subframe in which it used the direct link.
	sentAt instant
}

func newUE(w *world, index int, cfg spec.UE) *ue {
	return &ue{UE: cfg, w: w, id: lte.MemberID(index + 1), from: cfg.At, to: cfg.At, pinned: w.byName.sites[cfg.Cell], sentAt: -1}
}

func (u *ue) positionAt(at instant) spec.Point {
	if at >= u.arrives {
		return u.to
	}
	part := lte.Metres(at-u.departed) / lte.Metres(u.arrives-u.departed)
	return spec.Point{u.from[0] + part*(u.to[0]-u.from[0]), u.from[1] + part*(u.to[1]-u.from[1])}
}

func (u *ue) position() spec.Point { return u.positionAt(u.w.now) }

// carrier returns the uplink of its last cell, or zero if it has had none.
func (u *ue) carrier() lte.EARFCN {
	if u.lastSite == nil {
		return 0
	}
	return u.lastSite.Uplink
}

func (u *ue) timingAdvance(s *site) lte.TimingAdvance {
	return lte.TimingAdvanceAt(distance(u.position(), s.At))
}

// move jumps when the speed is zero.
func (u *ue) move(to spec.Point, speed float64) {
	u.from = u.position()
	u.to = to
	u.departed = u.w.now
	u.arrives = u.w.now
	u.pinned = nil
	if speed > 0 {
		u.arrives += instant(min(float64(distance(u.from, to))/speed*float64(second), 1<<50))
	}
	if !u.moving {
		u.measure()
	}
}

func (u *ue) measure() {
	u.reselect()
	u.moving = u.w.now < u.arrives
	if u.moving {
		u.w.after(min(measureEvery, u.arrives-u.w.now), u.measure)
	}
	if u.rnti != 0 {
		u.site.cell.Measure(u.rnti, u.timingAdvance(u.site))
	}
	if u.moving && u.Prepare && u.site != nil {
		if next := u.bestAt(u.positionAt(u.w.now + prepareAhead)); next != nil && next != u.site && next != u.prepared {
			u.prepare(next)
		}
	}
}

func (u *ue) prepare(target *site) {
	for _, m := range u.memberships {
		if m.prepare(target) {
			u.prepared = target
		}
	}
}

// bestAt returns the cell that the UE would use at a place. All cells send the same power, so the nearest is the strongest.
func (u *ue) bestAt(at spec.Point) (best *site) {
	if !u.on {
		return nil
	}
	if u.pinned != nil || u.Cell == spec.NoCell {
		return u.pinned
	}
	var least lte.Metres
	for _, s := range u.w.sites {
		d := distance(at, s.At)
		if d > s.Range {
			continue
		}
		switch s {
		case u.avoided:
			d += lte.Metres(lte.MaxTimingAdvance) * lte.MetresPerStep
		case u.site:
			d /= handoverMargin
		}
		if best == nil || d < least {
			best = s
			least = d
		}
	}
	return best
}

func (u *ue) reselect() {
	old := u.site
	next := u.bestAt(u.position())
	if next == old {
		return
	}
	if old != nil {
		if rnti := u.rnti; next == nil {
			u.w.after(linkFailure, func() { old.cell.Detach(rnti) })
		} else {
			old.cell.Detach(rnti)
		}
		delete(old.connected, u.rnti)
		old.camped = slices.DeleteFunc(old.camped, func(other *ue) bool { return other == u })
	}
	u.site = next
	u.campedAt = u.w.now
	u.rnti = 0
	u.prepared = nil
	u.waiting = nil
	if next != nil {
		u.lastSite = next
	}
	if next == nil {
		if u.on {
			u.w.note(old.Name, "", "%s is out of coverage", u.Name)
		}
		for _, t := range u.tuners {
			t.handset.disconnected()
		}
		return
	}
	next.camped = append(next.camped, u)
	if old != nil {
		u.w.note(next.Name, "", "%s arrives from %s", u.Name, old.Name)
	} else if u.w.now > 0 {
		u.w.note(next.Name, "", "%s attaches", u.Name)
	}
	u.connect()
}

// avoid registers with the origin of a channel that the serving cell has refused to extend, if the UE hears it.
func (u *ue) avoid(origin lte.ECGI) {
	at := slices.IndexFunc(u.w.sites, func(s *site) bool { return s.ecgi == origin })
	if at < 0 || u.pinned != nil || u.site == nil {
		return
	}
	if s := u.w.sites[at]; s != u.site && distance(u.position(), s.At) <= s.Range {
		u.avoided = u.site
		u.pinned = s
		u.reselect()
		u.pinned = nil
	}
}

func (u *ue) connect() {
	u.rnti = u.site.cell.Attach(u.timingAdvance(u.site))
	u.activeAt = u.w.now
	u.site.connected[u.rnti] = u
	waiting := u.waiting
	u.waiting = nil
	for _, send := range waiting {
		send()
	}
	for _, t := range u.tuners {
		t.handset.connected()
	}
}

func (u *ue) goIdle() {
	u.site.cell.Detach(u.rnti)
	delete(u.site.connected, u.rnti)
	u.rnti = 0
}

// page does something at once, or after the UE's next paging occasion if it is idle.
func (u *ue) page(do func()) {
	const cycle = 320
	if u.rnti != 0 {
		u.whenConnected(do)
	} else {
		u.w.after(cycle-(u.w.now+instant(u.id)*10)%cycle, func() { u.whenConnected(do) })
	}
}

// whenConnected does something at once, or after random access if the UE is idle.
func (u *ue) whenConnected(do func()) {
	s := u.site
	switch {
	case s == nil:
	case u.rnti != 0:
		u.activeAt = u.w.now
		do()
	default:
		u.waiting = append(u.waiting, do)
		if len(u.waiting) == 1 {
			u.w.after(connectDelay, func() {
				if u.site == s && u.rnti == 0 {
					u.connect()
				}
			})
		}
	}
}

func (u *ue) uplink(pdu []byte) {
	u.whenConnected(func() {
		s := u.site
		rnti := u.rnti
		u.w.capture.PDU(u.w.time(), capture.ULDCCH, pdu)
		u.w.convey(uplinkDelay, func() { s.cell.Uplink(rnti, pdu) })
	})
}

func (u *ue) powerOn() {
	u.on = true
	for _, m := range u.memberships {
		m.start()
	}
	u.reselect()
	for _, m := range u.memberships {
		m.settle()
	}
}

func (u *ue) powerOff() {
	if !u.on {
		return
	}
	u.w.note("", "", "%s is switched off", u.Name)
	u.on = false
	for _, m := range u.memberships {
		m.stop()
	}
	u.reselect()
}
