package directlink

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// maxVoiceWait is how long a voice frame is worth sending. It is also the backlog past which datagrams are refused.
	maxVoiceWait = 200 * time.Millisecond
	// maxDataWait is how long a datagram or a release is worth sending.
	maxDataWait = time.Second
	// maxBundleAirtime bounds a message of more than two frames, so that losing one message loses little speech.
	maxBundleAirtime = 80 * time.Millisecond
	// frameLengthSize is the most bytes that the length before a frame takes.
	frameLengthSize = 2
	maxQueuedMedia  = 1024
	// releaseCopies is how many times a release follows the last frame, since nothing acknowledges it.
	releaseCopies = 3
)

// mediaItem is a frame, a release, or a Media with no frame, which only shows that the burst goes on.
type mediaItem struct {
	// kind is Media or Release.
	kind     direct.Type
	sequence uint16
	payload  []byte
	datagram bool

	// The queue fills in the rest. Either own or relayed is set.
	own     *talk
	relayed *burst
	// turn is the burst as it was when the item was queued. The talker may begin another while it waits.
	turn     turn
	lane     direct.Lane
	queuedAt time.Time
}

// follows reports whether the item is the frame that comes so many places after another in the same stream.
func (it *mediaItem) follows(first *mediaItem, places int) bool {
	sameStream := it.relayed == first.relayed && it.turn == first.turn && it.datagram == first.datagram
	return it.payload != nil && sameStream && it.sequence == first.sequence+uint16(places)
}

// mediaQueue holds what waits for the talker's slots or for a relay set, in one line.
type mediaQueue struct {
	self     lte.MemberID
	clock    *clock
	channel  *channel
	counters *Counters

	waiting []mediaItem
	addedAt time.Time
}

// addOwn queues an item of this UE's own burst, for the talker's slots.
func (q *mediaQueue) addOwn(t *talk, it mediaItem) {
	it.own = t
	it.turn = t.turn
	it.lane = direct.TalkLane
	q.add(it)
}

// addRelayed queues an item of another's burst, for the relay set in which this UE repeats it.
func (q *mediaQueue) addRelayed(b *burst, it mediaItem) {
	it.relayed = b
	it.turn = b.turn
	it.lane = b.relayLane()
	q.add(it)
}

func (q *mediaQueue) add(it mediaItem) {
	if len(q.waiting) == maxQueuedMedia {
		q.dropFirst()
	}
	q.dropStale()
	it.queuedAt = q.clock.now
	q.addedAt = q.clock.now
	q.waiting = append(q.waiting, it)
}

// stale reports whether an item has waited too long, or the channel has lost its lane.
func (q *mediaQueue) stale(it *mediaItem) bool {
	limit := maxVoiceWait
	if it.datagram || it.kind == direct.Release {
		limit = maxDataWait
	}
	return q.clock.since(it.queuedAt) > limit || !q.channel.has(it.lane)
}

func (q *mediaQueue) dropStale() {
	for len(q.waiting) > 0 && q.stale(&q.waiting[0]) {
		q.dropFirst()
	}
}

func (q *mediaQueue) dropFirst() {
	if q.waiting[0].payload != nil {
		q.counters.Late++
	}
	q.waiting = q.waiting[1:]
}

// reshape moves what waits for a relay set to the one that this UE has on the channel's new slots.
func (q *mediaQueue) reshape() {
	for i := range q.waiting {
		if it := &q.waiting[i]; it.relayed != nil {
			it.lane = it.relayed.relayLane()
		}
	}
}

func (q *mediaQueue) reset() { q.waiting = nil }

func (q *mediaQueue) empty() bool { return len(q.waiting) == 0 }

// idleFor reports whether the queue is empty, and nothing has been added for so long.
func (q *mediaQueue) idleFor(d time.Duration) bool { return q.empty() && q.clock.since(q.addedAt) >= d }

// holdsOwn reports whether something of this UE's own burst is still to be sent.
func (q *mediaQueue) holdsOwn() bool {
	return slices.ContainsFunc(q.waiting, func(it mediaItem) bool { return it.own != nil && !q.stale(&it) })
}

// backlog returns how long the items would take on the air, each in a message of its own.
func (q *mediaQueue) backlog() (total time.Duration) {
	for i := range q.waiting {
		total += q.channel.airtime(len(q.waiting[i].payload) + direct.MediaOverhead)
	}
	return total
}

// firstLane returns the lane that the first item waits for. The queue must not be empty.
func (q *mediaQueue) firstLane() direct.Lane { return q.waiting[0].lane }

// take removes the first items and returns them as one message, or false if they don't wait for this lane.
func (q *mediaQueue) take(lane direct.Lane) (direct.Message, bool) {
	q.dropStale()
	if q.empty() || q.firstLane() != lane {
		return direct.Message{}, false
	}
	first := &q.waiting[0]
	m := direct.Message{
		Type: first.kind, Own: q.self, Burst: first.turn.number,
		Sequence: first.sequence, Datagrams: first.datagram, Frames: q.bundle(),
	}
	q.waiting = q.waiting[max(len(m.Frames), 1):]
	first.turn.address(&m)
	if first.own != nil {
		m.Beat = first.own.beatAt(q.clock.now)
		q.counters.Sent += uint64(len(m.Frames))
	} else {
		first.relayed.completeMedia(&m)
		q.counters.Relayed += uint64(len(m.Frames))
	}
	return m, true
}

// bundle returns the first item's frame, if it has one, and those after it that can share its message. So a channel
// that is short of room spends less on headers.
func (q *mediaQueue) bundle() [][]byte {
	first := &q.waiting[0]
	if first.payload == nil {
		return nil
	}
	frames := [][]byte{first.payload}
	size := direct.MediaOverhead + len(first.payload)
	for i := 1; i < len(q.waiting) && q.waiting[i].follows(first, i); i++ {
		payload := q.waiting[i].payload
		size += frameLengthSize + len(payload)
		if size > direct.MaxMessage || i > 1 && q.channel.airtime(size) > maxBundleAirtime {
			break
		}
		frames = append(frames, payload)
	}
	return frames
}
