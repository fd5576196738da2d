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
	identities    int                   = 168
	// bandwidth is the cell's whose sample rate a preconfigured channel has.
	bandwidth lte.Bandwidth = 15

	// The MIB's frame number wraps after so many subframes. Of its 19 reserved bits, the upper 14 count those wraps,
	// the next says that the source is alone, and the lowest 4 are the hops.
	frameWrap  lte.Subframe = 10240
	countWrap               = frameWrap << 14
	wrapsShift              = 5
	aloneBit                = 1 << 4
	maxHops                 = aloneBit - 1
)

// signal is what a synchronisation subframe says.
type signal struct {
	source sidelink.SyncIdentity
	count  lte.Subframe
	hops   int
	alone  bool
}

func (s signal) sync() sidelink.Sync {
	inWrap := int(s.count % frameWrap)
	reserved := uint32(s.count/frameWrap)<<wrapsShift | uint32(s.hops)
	if s.alone {
		reserved |= aloneBit
	}
	return sidelink.Sync{
		Identity:  s.source,
		Bandwidth: bandwidth,
		Frame:     inWrap / lte.SubframesPerFrame,
		Subframe:  inWrap % lte.SubframesPerFrame,
		Reserved:  reserved,
	}
}

// signalOf is false for the signal of another system, whose subframes are of no use to ours.
func signalOf(sync sidelink.Sync) (signal, bool) {
	inWrap := lte.Subframe(sync.Frame*lte.SubframesPerFrame + sync.Subframe)
	s := signal{
		source: sync.Identity,
		count:  lte.Subframe(sync.Reserved>>wrapsShift)*frameWrap + inWrap,
		hops:   int(sync.Reserved & maxHops),
		alone:  sync.Reserved&aloneBit != 0,
	}
	return s, s.sync() == sync && s.source >= firstIdentity && s.count.Phase() == Slot
}
