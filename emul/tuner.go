package emul

import (
	"cmp"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// A listener takes what a radio hears in a subframe. A block with no data is energy that can't be decoded.
type listener interface {
	receive(by *tuner, at instant, block direct.Block)
}

// tuner is the radio of one member or remote on the direct link.
type tuner struct {
	ue *device
	// carrier is the uplink that the channel is on, or zero for the preconfigured carrier.
	carrier lte.EARFCN
	// epoch is an instant at which the channel's period began.
	epoch instant
	// watch is the same radio in the subframes in which it keeps watch on the preconfigured channel, or nil.
	watch *tuner
	// only holds those subframes, and is empty unless this is a watch.
	only lte.SubframeSet
	// away holds them in the radio that has the watch, counted from the start of the run.
	away     lte.SubframeSet
	group    *group
	listener listener
	tuned    bool
	channel  lte.Channel

	// lastLent is the last lent channel that it has been tuned to.
	lastLent lte.ChannelID
	// lender is the cell whose uplink the carrier is.
	lender *site
	// sendersAhead is by how much the last sender that the modem decoded numbered its subframes ahead of this radio.
	sendersAhead int
	// losses holds the latest, in order of time.
	losses []airLoss
}

// tune takes a lent channel to be on an uplink, or with zero on that of the device's cell. The same channel again keeps
// its carrier.
func (t *tuner) tune(channel lte.Channel, epoch instant, uplink lte.EARFCN) {
	if !t.tuned {
		t.group.tuners = append(t.group.tuners, t)
	}
	if channel.ID == 0 {
		t.carrier = 0
	} else if channel != t.channel || t.carrier == 0 || uplink != 0 && uplink != t.carrier {
		t.carrier = 0
		if t.lender = t.ue.cellOn(uplink); t.lender != nil {
			t.carrier = t.lender.Uplink
		}
	}
	before := t.channel
	t.tuned = true
	t.channel = channel
	t.lastLent = cmp.Or(channel.ID, t.lastLent)
	t.epoch = epoch
	t.ue.w.air.add(t)
	t.ue.w.air.leave(t.group, before)
}

// cellOn returns the serving cell if it has that uplink, or else the nearest that has. Zero stands for any uplink.
func (d *device) cellOn(uplink lte.EARFCN) (nearest *site) {
	fits := func(s *site) bool { return uplink == 0 || s.Uplink == uplink }
	if d.site != nil && fits(d.site) {
		return d.site
	}
	here := d.position()
	for _, s := range d.w.sites {
		if fits(s) && (nearest == nil || distance(here, s.At) < distance(here, nearest.At)) {
			nearest = s
		}
	}
	return nearest
}

// timekeeper returns the cell whose timing a radio on a lent channel keeps.
func (t *tuner) timekeeper() *site { return cmp.Or(t.ue.site, t.lender) }

func (t *tuner) untune() {
	t.tuned = false
	t.group.tuners = slices.DeleteFunc(t.group.tuners, func(other *tuner) bool { return other == t })
	t.ue.w.air.leave(t.group, t.channel)
}

// keepWatch has the radio listen to a preconfigured channel in some of that channel's subframes. None ends the watch.
func (t *tuner) keepWatch(channel lte.Channel, epoch instant, subframes lte.SubframeSet) {
	if old := t.watch; old != nil {
		old.group.watches = slices.DeleteFunc(old.group.watches, func(other *tuner) bool { return other == old })
		t.watch = nil
	}
	t.away = subframes.Shift(lte.Subframe(epoch))
	if subframes != 0 {
		t.watch = &tuner{
			ue: t.ue, group: t.group, listener: t.listener,
			tuned: true, channel: channel, epoch: epoch, only: subframes,
		}
		t.group.watches = append(t.group.watches, t.watch)
		t.ue.belongTo(t.group)
	}
}

func (t *tuner) endWatch() { t.keepWatch(lte.Channel{}, 0, 0) }

func (t *tuner) isWatch() bool { return t.only != 0 }

// slotAt returns a subframe's place in the channel's period.
func (t *tuner) slotAt(at instant) int { return lte.Subframe(at - t.epoch).Phase() }

// laneAt returns the lane that the radio listens to in a subframe, if any. A UE that sends or is changing cell hears
// nothing, and neither does a radio that is away keeping watch.
func (t *tuner) laneAt(at instant) (direct.Lane, bool) {
	slot := t.slotAt(at)
	lane, ours := direct.LaneOf(&t.channel.Shape, slot)
	if !ours || t.isWatch() && !t.only.Has(slot) || t.away.Has(lte.Subframe(at).Phase()) {
		return 0, false
	}
	return lane, t.ue.sentAt != at && !t.ue.changingCell(at)
}
