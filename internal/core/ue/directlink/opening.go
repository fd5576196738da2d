package directlink

import (
	"slices"
	"time"

"github.com/talkaround-lte/talkaround/internal/wire/direct"
)

const (
	// routesFormWithin is how long after the first sign of a burst most of its routes have formed.
	routesFormWithin = 600 * time.Millisecond
	// maxOpening bounds the frames of a talker that sends faster than speech.
	maxOpening = 32
)

// An opening is the start of a burst, as far as this UE has not repeated it. A UE that becomes a relay sends that
// first, so that those behind it don't lose the first word while they ask for it.
type opening []mediaItem

// keepOpening takes a frame that is not being repeated.
func (q *mediaQueue) keepOpening(b *burst, frame mediaItem) {
	if frame.datagram || q.clock.since(b.beganAt) > routesFormWithin || len(b.opening) == maxOpening {
		b.opening = nil
		return
	}
	frame.payload = slices.Clone(frame.payload)
	frame.queuedAt = q.clock.now
	b.opening = append(b.opening, frame)
}

// relayOpening queues the frames that are still worth sending, if the speech leaves a quarter of the relay set free.
// On a narrower channel they would hold up the rest of the burst.
func (q *mediaQueue) relayOpening(b *burst) {
	frames := slices.DeleteFunc(b.opening, func(it mediaItem) bool { return q.clock.since(it.queuedAt) > maxVoiceWait })
	b.opening = nil
	if len(frames) == 0 {
		return
	}
	bytes := 0
	for _, frame := range frames {
		bytes += direct.MediaOverhead + len(frame.payload)
	}
	if q.channel.airtime(bytes) > q.clock.since(frames[0].queuedAt)*3/4 {
		return
	}
	for _, frame := range frames {
		q.addRelayed(b, frame)
	}
}
