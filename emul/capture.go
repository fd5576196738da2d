package emul

import (
	"net/netip"

	"github.com/talkaround-lte/talkaround/internal/base/capture"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
)

// firstLanePort is the port of the talk slots in a capture. The other lanes follow it.
const firstLanePort = 4772

// captureBlock records a block of the direct link. The air has no addresses, so it gets some for Wireshark's filters.
func (w *world) captureBlock(t *transmission, at instant) {
	lane, _ := direct.LaneOf(&t.from.channel.Shape, t.from.slotAt(at))
	port := firstLanePort + uint16(lane)
	sender := t.from.ue
	g := t.from.group
	from := netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, 3, byte(sender.id >> 8), byte(sender.id)}), port)
	to := netip.AddrPortFrom(netip.AddrFrom4([4]byte{239, byte(g.id >> 16), byte(g.id >> 8), byte(g.id)}), port)
	w.capture.Titled(w.timeAt(at), capture.Data, "Direct: "+sender.Name+" in "+g.Name, from, to, t.data)
}

// addSent adds a tap to any that is there.
func (t *taps) addSent(tap func(*transmission, instant)) {
	earlier := t.sent
	t.sent = tap
	if earlier != nil {
		t.sent = func(sent *transmission, at instant) {
			earlier(sent, at)
			tap(sent, at)
		}
	}
}
