package directlink

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
)

const (
	// routesFormWithin is how long after the first sign of a burst most of its routes have formed.
	routesFormWithin = 600 * time.Millisecond
	// roomyAirtime leaves a relay set a quarter of each 20 ms frame in which to catch up. On a narrower channel the
	// opening would hold up the rest of the burst.
	roomyAirtime = 15 * time.Millisecond
	// maxOpening bounds the frames of a talker that sends faster than speech.
	maxOpening = 32
)

// An opening is the start of a burst, as far as this UE has not repeated it. A UE that becomes a relay sends that
// first, so that those behind it don't lose the first word while they ask for it.
type opening []mediaItem

// keepOpening takes a frame that is not being repeated.
func (q *mediaQueue) keepOpening(b *burst, frame mediaItem) {
	young := q.clock.since(b.beganAt) <= routesFormWithin && len(b.opening) < maxOpening
	if !young || frame.datagram || q.channel.airtime(direct.MediaOverhead+len(frame.payload)) > roomyAirtime {
		b.opening = nil
		return
	}
	frame.payload = slices.Clone(frame.payload)
	frame.queuedAt = q.clock.now
	b.opening = append(b.opening, frame)
}

// relayOpening queues the frames that are still worth sending.
func (q *mediaQueue) relayOpening(b *burst) {
	for _, frame := range b.opening {
		if q.clock.since(frame.queuedAt) <= maxVoiceWait {
			q.addRelayed(b, frame)
		}
	}
	b.opening = nil
}
