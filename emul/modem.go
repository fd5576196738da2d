package emul

import (
	"slices"

	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// measureEvery is how often a moving modem looks for a better cell.
	measureEvery = second / 10
	// handoverMargin is the factor by which another cell must be nearer for a handover. It is about 1 dB.
	handoverMargin = 1.05
	// preferenceMargin takes its place for a preferred cell. It is about 19 dB, so that the modem stays there past the
	// cells beside it, and tries another only when it has travelled on.
	preferenceMargin = 3
	// handoverWarning is how long before a handover the modem sees it coming.
	handoverWarning = second
	// interruption is how long a handover keeps a UE off the air under the 3GPP model, while it retunes and makes its
	// random access. It is an assumption: real ones take some tens of milliseconds.
	interruption instant = 40
	// linkFailure is how long a cell takes to notice that a UE has vanished.
	linkFailure = second
	// pagingCycle is the time between a UE's paging occasions, each of which is in a frame of its own.
	pagingCycle instant = 320
)

// modem is the state of a device's LTE modem, which chooses a cell and connects to it as any LTE modem does.
type modem struct {
	// It is off the air, changing cell, from leftAt until backAt.
	leftAt, backAt instant

	// site is the cell that it camps on, since campedAt, or nil.
	site     *site
	campedAt instant
	// hadCell says that it has ever camped on one.
	hadCell bool
	// pinned is a cell that it stays on until it moves.
	pinned *site
	// preferred is the cell that the handset has sent it to, or nil.
	preferred *site
	// avoided holds the cells that it has been sent away from since. It keeps off them while it has a choice.
	avoided []*site
	// prepared is the next cell, once the handset has prepared for it.
	prepared *site

	// rnti is zero while it is idle.
	rnti     lte.RNTI
	activeAt instant
	// waiting holds what is to be sent once it has connected.
	waiting []func()
}

// measure follows a journey: it chooses the cell, keeps the timing advance right, and warns of the next handover.
func (d *device) measure() {
	d.reselect()
	d.moving = d.w.now < d.journey.arrives
	if d.moving {
		d.w.after(min(measureEvery, d.journey.arrives-d.w.now), d.measure)
	}
	if d.rnti != 0 {
		d.site.cell.Measure(d.rnti, d.timingAdvance(d.site))
	}
	d.measureLoss()
	if d.moving && d.Prepare && !d.Unmodified && d.site != nil {
		next := d.bestAt(d.journey.positionAt(d.w.now + handoverWarning))
		if next != nil && next != d.site && next != d.prepared {
			d.prepare(next)
		}
	}
}

// prepare tells the handset which cell is next, so that it can have its channels extended there.
func (d *device) prepare(target *site) {
	if d.handset.approaching(target) {
		d.prepared = target
	}
}

// bestAt returns the cell that the modem would use at a place. All cells send the same power, so the nearest is the
// strongest.
func (d *device) bestAt(at spec.Point) (best *site) {
	const anyRange = lte.Metres(lte.MaxTimingAdvance) * lte.MetresPerStep // No cell reaches farther.
	if !d.on {
		return nil
	}
	if d.pinned != nil || d.Cell == spec.NoCell {
		return d.pinned
	}
	var least lte.Metres
	for _, s := range d.w.sites {
		away := distance(at, s.At)
		if away > s.Range {
			continue
		}
		switch {
		case s == d.preferred && s == d.site:
			away /= preferenceMargin
		case slices.Contains(d.avoided, s):
			away += anyRange
		}
		if s == d.site {
			away /= handoverMargin
		}
		if best == nil || away < least {
			best = s
			least = away
		}
	}
	return best
}

// prefer registers with a cell if the modem hears it, and keeps off the present one. The zero cell ends that.
func (d *device) prefer(cell lte.ECGI) {
	if cell == (lte.ECGI{}) {
		if d.preferred != nil {
			d.preferred = nil
			d.avoided = nil
			d.reselect()
		}
		return
	}
	at := slices.IndexFunc(d.w.sites, func(s *site) bool { return s.ecgi == cell })
	if at < 0 {
		return
	}
	if s := d.w.sites[at]; s != d.site && d.mayPrefer(s) {
		d.preferred = s
		d.avoided = append(slices.DeleteFunc(d.avoided, func(a *site) bool { return a == s || a == d.site }), d.site)
		d.moveTo(s)
	}
}

// mayPrefer reports whether the modem is free to leave its cell for that one, and hears it.
func (d *device) mayPrefer(s *site) bool {
	return !d.Unmodified && d.pinned == nil && d.site != nil && distance(d.position(), s.At) <= s.Range
}

func (d *device) reselect() {
	if next := d.bestAt(d.position()); next != d.site {
		d.moveTo(next)
	}
}

// moveTo changes cell. Under the 3GPP model, a handover takes time, and ends in the cell that is the best by then.
func (d *device) moveTo(next *site) {
	switch {
	case next == nil || d.site == nil || d.w.air.model == nil:
		d.campOn(next)
	case !d.changingCell(d.w.now):
		d.leftAt = d.w.now
		d.backAt = d.w.now + interruption
		d.w.after(interruption, func() {
			if next != d.preferred || !d.mayPrefer(next) {
				next = d.bestAt(d.position())
			}
			if next != d.site {
				d.campOn(next)
			}
		})
	}
}

func (d *device) changingCell(at instant) bool { return at < d.backAt && at >= d.leftAt }

// campOn moves to another cell, or with nil to none.
func (d *device) campOn(next *site) {
	old := d.site
	if old != nil {
		d.leave(old, next == nil)
	}
	d.site = next
	d.campedAt = d.w.now
	if next == nil {
		if d.on {
			d.w.note(old.Name, "", "%s is out of coverage", d.Name)
		}
		for _, p := range d.programs {
			p.disconnected()
		}
		return
	}
	d.hadCell = true
	next.camped = append(next.camped, d)
	if old != nil {
		d.w.note(next.Name, "", "%s arrives from %s", d.Name, old.Name)
	} else if d.w.now > 0 {
		d.w.note(next.Name, "", "%s attaches", d.Name)
	}
	d.connect()
}

// leave drops the connection. A cell learns of a handover at once, and of a UE that has vanished only later.
func (d *device) leave(s *site, vanished bool) {
	if rnti := d.rnti; vanished {
		d.w.after(linkFailure, func() { s.cell.Detach(rnti) })
	} else {
		s.cell.Detach(rnti)
	}
	delete(s.connected, d.rnti)
	s.camped = slices.DeleteFunc(s.camped, func(other *device) bool { return other == d })
	d.rnti = 0
	d.prepared = nil
	d.waiting = nil
}

func (d *device) connect() {
	d.rnti = d.site.cell.Attach(d.timingAdvance(d.site))
	d.activeAt = d.w.now
	d.site.connected[d.rnti] = d
	d.site.read = 0
	waiting := d.waiting
	d.waiting = nil
	for _, send := range waiting {
		send()
	}
	for _, p := range d.programs {
		p.connected()
	}
	d.measureLoss()
}

// measureLoss tells the handset its path loss, which it needs to keep to its cell's power cap.
func (d *device) measureLoss() {
	if model := d.w.air.model; model != nil && d.site != nil && !d.Unmodified {
		loss := model.CellLoss(d.station(), &d.site.mast)
		for _, p := range d.programs {
			p.pathLoss(loss)
		}
	}
}

func (d *device) goIdle() {
	d.site.cell.Detach(d.rnti)
	delete(d.site.connected, d.rnti)
	d.rnti = 0
}

// page does something at once, or after the UE's next paging occasion if it is idle.
func (d *device) page(do func()) {
	if d.rnti != 0 {
		d.whenConnected(do)
		return
	}
	sinceOccasion := (d.w.now + instant(d.id)*lte.SubframesPerFrame) % pagingCycle
	d.w.after(pagingCycle-sinceOccasion, func() { d.whenConnected(do) })
}

// whenConnected does something at once, or after random access if the UE is idle.
func (d *device) whenConnected(do func()) {
	s := d.site
	switch {
	case s == nil:
	case d.changingCell(d.w.now):
		d.w.after(d.backAt-d.w.now, func() { d.whenConnected(do) })
	case d.rnti != 0:
		d.activeAt = d.w.now
		do()
	default:
		d.waiting = append(d.waiting, do)
		if len(d.waiting) == 1 {
			d.w.after(connectDelay, func() {
				if d.site == s && d.rnti == 0 {
					d.connect()
				}
			})
		}
	}
}

func (d *device) uplink(pdu []byte) {
	d.whenConnected(func() {
		s := d.site
		rnti := d.rnti
		d.w.capture.PDU(d.w.time(), capture.ULDCCH, pdu)
		d.w.convey(uplinkDelay, func() { s.cell.Uplink(rnti, pdu) })
	})
}
