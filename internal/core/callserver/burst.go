package callserver

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
)

// A burst is one talker's turn on the floor.
type burst struct {
	talker    *participant
	emergency bool
	// speaker is the member who is heard: the talker, or a gateway's guest. request is the one that was granted.
	speaker string
	request floorRequest
	// sequence is that of its Floor Taken.
	sequence floor.Sequence
	// grantAt is when the talker gets Floor Granted. The time limit counts from then.
	grantAt time.Time
	// lastFrameAt is when the talker last spoke, or else grantAt.
	lastFrameAt time.Time
	// graceUntil is when a talker who has been revoked loses the floor.
	graceUntil time.Time
	// record is its usage record, which counts its frames.
	record  model.Record
	playout playout
}

func newBurst(now time.Time, r floorRequest, to *audience, record model.Record) *burst {
	b := &burst{talker: r.from, emergency: r.emergency, record: record, playout: playout{talker: r.from, audience: to}}
	b.speaker = r.speaker()
	b.request = r
	b.schedule(now, now)
	return b
}

// schedule sets when the talker is granted the floor, and the latest time at which its speech starts to play.
func (b *burst) schedule(grantAt, playAt time.Time) {
	b.grantAt = grantAt
	b.lastFrameAt = grantAt
	b.playout.schedule(grantAt, playAt)
}

func (b *burst) frames() int { return b.record.Frames }

func (b *burst) silence(now time.Time) time.Duration { return now.Sub(b.lastFrameAt) }

// yieldsTo reports whether a request pre-empts the talker. That takes another speaker of a strictly higher rank.
func (b *burst) yieldsTo(r floorRequest) bool {
	if b.emergency && r.emergency && (r.guest != guest{} || b.request.guest != guest{}) {
		return false // On a direct channel, the first emergency keeps the floor.
	}
	return (r.from != b.talker || r.guest != b.request.guest) && r.rank() > b.request.rank()
}

// hasMovedTo reports whether a request comes from the speaker by another way, and this way has fallen silent. That is
// how a second gateway takes over, and how a member that has just left coverage talks again.
func (b *burst) hasMovedTo(now time.Time, r floorRequest) bool {
	const silentFor = 500 * time.Millisecond
	return r.from != b.talker && r.speaker() == b.speaker && b.silence(now) >= silentFor
}

func (b *burst) indicator() floor.Indicator {
	if b.emergency {
		return floor.Emergency
	}
	return floor.Normal
}

// tooFast reports whether one more frame would be above the talker's rate.
func (b *burst) tooFast(now time.Time) bool {
	return b.frames() >= floor.MostPackets(now.Sub(b.grantAt))
}

func (b *burst) countFrame(now time.Time) {
	b.record.Frames++
	b.lastFrameAt = now
}
