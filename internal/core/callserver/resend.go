package callserver

import (
	"encoding/binary"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
)

// This file makes up for what a bearer loses. A listener sees most losses from the frames' numbers, and the loss of a
// burst's end from its Summary. It asks for them with Resend, and gets them by unicast.

const (
	// keptFrames is how many of a call's latest broadcast frames can be asked for: 5 s of 20 ms frames.
	keptFrames = 250
	// resendAllowance is how many a participant is sent again in a second, however often it asks.
	resendAllowance = 2 * keptFrames
	// summaryFor has a Summary follow three Maps. A listener that misses all three goes back to unicast.
	summaryFor = 3*mapEvery + Tick
	// In an RTP header, the sequence number and the SSRC begin at these bytes.
	sequenceAt = 2
	ssrcAt     = 8
)

func sequenceOf(frame []byte) uint16 { return binary.BigEndian.Uint16(frame[sequenceAt:]) }

func ssrcOf(frame []byte) uint32 { return binary.BigEndian.Uint32(frame[ssrcAt:]) }

// An archive holds a call's latest broadcast frames, oldest first.
type archive struct{ frames []archivedFrame }

type archivedFrame struct {
	timedFrame
	talker *participant
}

func (a *archive) add(now time.Time, talker *participant, frame []byte) {
	a.frames = core.AppendBounded(a.frames, archivedFrame{timedFrame{now, frame}, talker}, keptFrames)
}

// An allowance bounds the frames that one participant is sent again.
type allowance struct {
	left    int
	renewAt time.Time
}

func (a *allowance) take(now time.Time) bool {
	if !now.Before(a.renewAt) {
		*a = allowance{left: resendAllowance, renewAt: now.Add(time.Second)}
	}
	a.left--
	return a.left >= 0
}

// resend answers a Resend. A listener never gets what was said before it joined.
func (a *audience) resend(now time.Time, listener *participant, m *floor.Packet) {
	for _, f := range a.archive.frames {
		asked := ssrcOf(f.data) == m.TalkerSSRC && m.Frames.Has(sequenceOf(f.data))
		if asked && !f.at.Before(listener.joinedAt) && listener.resends.take(now) {
			a.sendSpeech(f.talker, listener, f.data)
		}
	}
}

// extend returns a run that reaches to a frame. One that has been overtaken changes nothing.
func extend(run floor.Frames, sequence uint16) floor.Frames {
	if run.Count == 0 {
		return floor.Frames{First: sequence, Count: 1}
	}
	if ahead := int16(sequence - (run.First + run.Count - 1)); ahead > 0 {
		count := min(int(run.Count)+int(ahead), keptFrames)
		return floor.Frames{First: sequence + 1 - uint16(count), Count: uint16(count)}
	}
	return run
}

// summarize tells the listeners on the bearers which frames the burst that is ending had.
func (a *arbiter) summarize(now time.Time) {
	b := a.burst
	if b.playout.broadcastRun.Count == 0 {
		return
	}
	a.summary = floor.Packet{
		Type:       floor.Summary,
		Talker:     a.out.self.uri(b.speaker),
		TalkerSSRC: b.request.ssrc(),
		Frames:     b.playout.broadcastRun,
	}
	a.summaryAt = now
	a.audience.broadcastFloor(a.summary)
}

// summaryWithin returns the last Summary, if it is no older than that.
func (a *arbiter) summaryWithin(now time.Time, age time.Duration) (floor.Packet, bool) {
	return a.summary, now.Sub(a.summaryAt) <= age
}
