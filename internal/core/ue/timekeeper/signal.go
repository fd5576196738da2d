package timekeeper

import (
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

// Slot is the subframe of each period that gives way to the synchronisation signals.
const Slot = 38

const (
	// The identities from 168 up are those of sources that have no cell (TS 36.211 9.7).
	firstIdentity sidelink.SyncIdentity = 168
	identities                          = 168
	// bandwidth is the cell's whose sample rate a preconfigured channel has.
	bandwidth lte.Bandwidth = 15

	// The MIB's frame number wraps after so many subframes. Of its 19 reserved bits, the upper 15 count those wraps, and
	// the lower 4 are the hops.
	frameWrap lte.Subframe = 10240
	hopBits                = 4
	maxHops                = 1<<hopBits - 1
	countWrap              = frameWrap << 15
)

// signal is what a synchronisation subframe says.
type signal struct {
	source sidelink.SyncIdentity
	count  lte.Subframe
	hops   int
}

func (s signal) sync() sidelink.Sync {
	inWrap := int(s.count % frameWrap)
	return sidelink.Sync{
		Identity:  s.source,
		Bandwidth: bandwidth,
		Frame:     inWrap / lte.SubframesPerFrame,
		Subframe:  inWrap % lte.SubframesPerFrame,
		Reserved:  uint32(s.count/frameWrap)<<hopBits | uint32(s.hops),
	}
}

// signalOf is false for the signal of another system, whose subframes are of no use to ours.
func signalOf(sync sidelink.Sync) (signal, bool) {
	inWrap := lte.Subframe(sync.Frame*lte.SubframesPerFrame + sync.Subframe)
	s := signal{
		source: sync.Identity,
		count:  lte.Subframe(sync.Reserved>>hopBits)*frameWrap + inWrap,
		hops:   int(sync.Reserved & maxHops),
	}
	return s, s.sync() == sync && s.source >= firstIdentity && s.count.Phase() == Slot
}
