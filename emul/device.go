package emul

import (
	"math"

	"github.com/talkaround-lte/talkaround/emul/internal/radio"
	"github.com/talkaround-lte/talkaround/emul/internal/spec"
	"github.com/talkaround-lte/talkaround/lte"
)

// A program is the software on a device, and takes its modem's news. It is a handset or a remote.
type program interface {
	connected()
	disconnected()
	pathLoss(lte.Decibels)
	broadcast(page)
	unicast(page)
}

// device is a UE's body: where it is, whether it is on, and its LTE modem.
type device struct {
	w *world
	// sentAt is the last subframe in which it used the direct link.
	sentAt  instant
	journey journey
	modem

	spec.UE
	id lte.MemberID
	on bool
	// onAt is when it was last switched on.
	onAt instant
	// outages holds the times for which it has been switched off.
	outages []outage

	// moving says that the modem's next measurement is scheduled.
	moving bool

	// handset has no members when the handsets are other processes.
	handset  *handset
	programs []program
	// receivers holds one for each network call or remote that listens to MBMS.
	receivers []*receiver
	lastSent  lastSent
	// groups holds those that it has had a radio tuned for.
	groups []*group

	// These are for the 3GPP model. place is as of placedAt, and travelled is the length of the earlier journeys.
	place     radio.Station
	placedAt  instant
	travelled lte.Metres
	vicinity  vicinity
}

type outage struct{ from, until instant }

// journey is a straight line at a steady speed.
type journey struct {
	from, to          spec.Point
	departed, arrives instant
}

func newDevice(w *world, index int, cfg spec.UE) *device {
	d := &device{UE: cfg, w: w, id: lte.MemberID(index + 1), journey: journey{from: cfg.At, to: cfg.At}, sentAt: -1}
	if w.spec.Radio.Model == spec.ThreeGPP {
		d.place = w.newStation("ue", cfg.Name)
		d.placedAt = -1
	}
	d.pinned = w.byName.sites[cfg.Cell]
	d.handset = newHandset(d)
	d.programs = []program{d.handset}
	return d
}

func (j *journey) positionAt(at instant) spec.Point {
	if at >= j.arrives {
		return j.to
	}
	if at < j.departed {
		return j.from
	}
	part := lte.Metres(at-j.departed) / lte.Metres(j.arrives-j.departed)
	return spec.Point{j.from[0] + part*(j.to[0]-j.from[0]), j.from[1] + part*(j.to[1]-j.from[1])}
}

func (d *device) position() spec.Point { return d.journey.positionAt(d.w.now) }

func (d *device) timingAdvance(s *site) lte.TimingAdvance {
	return lte.TimingAdvanceAt(distance(d.position(), s.At))
}

// move starts a journey at a speed in metres a second. With a speed of zero, the device jumps.
func (d *device) move(to spec.Point, speed float64) {
	const longest = 1 << 50 // Longer than any run, and far from overflow.
	d.travelled += distance(d.journey.from, d.position())
	d.journey = journey{from: d.position(), to: to, departed: d.w.now, arrives: d.w.now}
	d.placedAt = -1
	for _, g := range d.groups {
		g.boxed = false
	}
	d.pinned = nil
	if speed > 0 {
		d.journey.arrives += instant(min(float64(distance(d.journey.from, to))/speed*float64(second), longest))
	}
	if !d.moving {
		d.measure()
	}
}

func (d *device) powerOn() {
	d.on = true
	d.onAt = d.w.now
	if n := len(d.outages); n > 0 {
		d.outages[n-1].until = d.w.now
	}
	d.handset.start()
	d.reselect()
	if d.site == nil {
		d.handset.disconnected()
	}
}

func (d *device) powerOff() {
	if !d.on {
		return
	}
	d.w.note("", "", "%s is switched off", d.Name)
	d.on = false
	d.outages = append(d.outages, outage{from: d.w.now, until: math.MaxInt64})
	d.avoided = nil
	d.handset.stop()
	d.reselect()
}
