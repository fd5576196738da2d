package emul

import (
	"slices"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// A listener takes what a radio hears in a subframe. A block with no data is energy that can't be decoded.
type listener interface {
	receive(at instant, block direct.Block)
}

// tuner is the radio of one member or remote on the direct link.
type tuner struct {
	ue       *device
	group    *group
	listener listener

	tuned   bool
	channel lte.Channel
	// epoch is an instant at which the channel's period began.
	epoch instant
	// carrier is the uplink that the channel is on, or zero for the preconfigured carrier.
	carrier lte.EARFCN
	// lender is the cell whose uplink that is.
	lender *site
	// sendersAhead is by how much the last sender that the modem decoded numbered its subframes ahead of this radio.
	sendersAhead int
}

// tune takes a lent channel to be on the uplink of the device's last cell. The same channel again keeps its carrier.
func (t *tuner) tune(channel lte.Channel, epoch instant) {
	if !t.tuned {
		t.group.tuners = append(t.group.tuners, t)
	}
	if channel.ID == 0 {
		t.carrier = 0
		t.ue.w.air.share(t.group, channel.Shape.PRBs.Start)
	} else if channel != t.channel || t.carrier == 0 {
		t.carrier = t.ue.carrier()
		t.lender = t.ue.lastSite
	}
	t.tuned = true
	t.channel = channel
	t.epoch = epoch
	if t.carrier != 0 {
		t.ue.w.air.lent.add(t)
	}
}

func (t *tuner) untune() {
	t.tuned = false
	t.group.tuners = slices.DeleteFunc(t.group.tuners, func(other *tuner) bool { return other == t })
}

// slotAt returns a subframe's place in the channel's period.
func (t *tuner) slotAt(at instant) int { return lte.Subframe(at - t.epoch).Phase() }

// laneAt returns the lane that the radio listens to in a subframe, if any. A UE that sends hears nothing.
func (t *tuner) laneAt(at instant) (direct.Lane, bool) {
	lane, ours := direct.LaneOf(&t.channel.Shape, t.slotAt(at))
	return lane, ours && t.ue.sentAt != at
}
