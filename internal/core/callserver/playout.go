package callserver

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
)

const (
	// bearerJoinTime lets idle listeners read Floor Taken and join the media bearer before speech is put on it.
	bearerJoinTime = 100 * time.Millisecond
	// replayFrames is how many frames a listener that loses the bearers gets again without asking. Every client
	// recognises duplicates among the last 64.
	replayFrames = 60
	// replayFor is how long after the end of a burst it still gets them.
	replayFor = 1500 * time.Millisecond
)

// A playout takes the speech of one burst to the audience. Frames go out as they come, but for two waits: all of them
// wait while a dormant group wakes, and those for the bearers wait until the listeners have joined the media bearer.
type playout struct {
	talker   *participant
	audience *audience

	// Frames that come before playAt wait in backlog.
	playAt  time.Time
	backlog []timedFrame
	// lag is how long the first of them waited. Every later frame waits as long, so that the speech keeps its pace.
	lag time.Duration

	// Frames that are played before broadcastAt wait in forBearers.
	broadcastAt time.Time
	forBearers  [][]byte
	// recent holds the last replayFrames that were played while the call was broadcast.
	recent []timedFrame
	// broadcastRun numbers the last keptFrames that went on the bearers.
	broadcastRun floor.Frames
}

type timedFrame struct {
	at   time.Time
	data []byte
}

func (o *playout) schedule(grantAt, playAt time.Time) {
	o.playAt = playAt
	o.broadcastAt = grantAt.Add(bearerJoinTime)
}

// waiting reports whether speech is being kept for listeners who may be asleep.
func (o *playout) waiting(now time.Time) bool { return now.Before(o.playAt) }

func (o *playout) stopWaiting(now time.Time) { o.playAt = now }

func (o *playout) drained() bool { return len(o.backlog) == 0 && len(o.forBearers) == 0 }

// push takes the talker's next frame.
func (o *playout) push(now time.Time, frame []byte) {
	if len(o.backlog) == 0 && o.lag == 0 && !o.waiting(now) {
		o.play(now, frame)
	} else {
		o.backlog = append(o.backlog, timedFrame{now, frame})
	}
}

// advance plays the frames that have waited long enough.
func (o *playout) advance(now time.Time) {
	if len(o.backlog) > 0 && o.lag == 0 && !o.waiting(now) {
		o.lag = max(now.Sub(o.backlog[0].at), time.Nanosecond) // Zero means that the backlog hasn't begun to play.
	}
	for o.lag > 0 && len(o.backlog) > 0 && !now.Before(o.backlog[0].at.Add(o.lag)) {
		o.play(now, o.backlog[0].data)
		o.backlog = o.backlog[1:]
	}
	o.broadcast(now)
}

func (o *playout) play(now time.Time, frame []byte) {
	o.audience.unicastSpeech(o.talker, frame)
	if !o.audience.isBroadcast() {
		return
	}
	o.recent = core.AppendBounded(o.recent, timedFrame{now, frame}, replayFrames)
	o.forBearers = append(o.forBearers, frame)
	o.broadcast(now)
}

func (o *playout) broadcast(now time.Time) {
	if now.Before(o.broadcastAt) {
		return
	}
	for _, frame := range o.forBearers {
		o.audience.broadcastSpeech(o.talker, frame)
		o.audience.archive.add(now, o.talker, frame)
		o.broadcastRun = extend(o.broadcastRun, sequenceOf(frame))
	}
	o.forBearers = o.forBearers[:0]
}

// replay sends a listener the recent frames that it didn't get by unicast.
func (o *playout) replay(listener *participant) {
	for _, f := range o.recent {
		if !f.at.Before(listener.listensSince) {
			o.audience.sendSpeech(o.talker, listener, f.data)
		}
	}
}
