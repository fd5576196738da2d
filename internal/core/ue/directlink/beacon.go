package directlink

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
)

// beaconWithin spreads out the beacons of members that have all learnt of a change at once.
const beaconWithin = 120 * time.Millisecond

// Beacon is the body of another member's beacon, and the start of the subframe in which it began.
type Beacon struct {
	At   time.Time
	Body []byte
}

// Sealer returns the link's sealer, for the beacons that go outside the link. A handset's stamps must rise in one
// series, since a listener has one replay window for each sender.
func (l *Link) Sealer() *direct.Sealer { return l.sender.sealer }

// SendBeacon queues a beacon for the signalling slots. Config.Beacon gives its body as it goes out.
func (l *Link) SendBeacon(now time.Time) {
	l.moveTo(now)
	if l.channel.tuned && !l.channel.Mute && !l.signals.overHalfFull() {
		l.signals.addCopies(
			direct.Message{Type: direct.Beacon, Originator: l.self, Destination: l.self},
			1,
			beaconWithin,
		)
	}
}

func (l *Link) hearBeacon(m *direct.Message, last direct.Block) {
	if len(m.Frames) == 1 {
		l.beacons = append(l.beacons, Beacon{At: l.receiver.joinerOf(last).Began(), Body: m.Frames[0]})
	}
}
