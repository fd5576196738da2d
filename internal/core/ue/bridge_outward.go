package ue

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// keepFramesFor is how long a frame of the call waits for the channel's floor.
	keepFramesFor = 400 * time.Millisecond
	// lingerFor lets the last frames come, which Floor Idle may have overtaken.
	lingerFor = 40 * time.Millisecond
	// nameLead lets a name that rosters lack go ahead of the speech.
	nameLead = 80 * time.Millisecond
	// pressAgainAfter is the pause after the channel's floor was denied or lost.
	pressAgainAfter = 60 * time.Millisecond
)

// outward is the call's burst on its way to the channel.
type outward struct {
	// pressed says that the link has been asked for the floor in the name of speaker, and granted that it has given it.
	pressed, granted bool
	speaker          string
	emergency        bool
	pressAt          time.Time
	// endsAt is set once the call's floor has changed hands.
	endsAt time.Time

	frames []waitingFrame
	// late is the link's count of frames that were dropped, as the burst began. warned is set once the user knows.
	late   uint64
	warned bool
}

type waitingFrame struct {
	// member is empty for the gateway's own user.
	member   string
	payload  []byte
	sequence uint16
	at       time.Time
}

// add takes a frame of the gateway's own user, and addOf another's.
func (o *outward) add(now time.Time, payload []byte, sequence uint16) {
	o.addOf(now, &Event{Payload: payload, Sequence: sequence})
}

func (o *outward) addOf(now time.Time, e *Event) {
	const most = 256
	frame := waitingFrame{member: e.Member, payload: slices.Clone(e.Payload), sequence: e.Sequence, at: now}
	o.frames = core.AppendBounded(o.frames, frame, most)
}

// follow takes the link's answers to the bridge's press.
func (o *outward) follow(now time.Time, e *Event) {
	switch e.Kind {
	case Granted:
		o.granted = true
	case Denied, Revoked:
		o.pressed = false
		o.granted = false
		o.pressAt = now.Add(pressAgainAfter)
	}
}

func (b *bridge) stepOutward(now time.Time, serving bool) {
	o := &b.outward
	g := b.group
	o.frames = slices.DeleteFunc(o.frames, func(f waitingFrame) bool { return now.Sub(f.at) > keepFramesFor })
	if o.granted {
		b.carryFrames(now)
	}
	if o.pressed && (!serving || b.outwardIsOver(now)) {
		b.stopCarrying(now)
	}
	// A speaker who is on the channel has reached the call through another gateway.
	heardThere := b.inward.name == b.talker.Member
	if o.pressed || !serving || b.talker.Member == "" || heardThere || g.key.down || now.Before(o.pressAt) {
		return
	}
	*o = outward{pressed: true, speaker: b.talker.Member, emergency: b.talker.Emergency, frames: o.frames}
	o.late = g.link.Counters().Late
	wish := directlink.Wish{Emergency: o.emergency, Speaker: g.roster.admit(o.speaker)}
	wish.Priority = cmp.Or(b.talker.Priority, lte.DefaultFloorPriority)
	g.press(now, wish)
}

// outwardIsOver reports whether the speaker has lost the call's floor, and its last frames have had time to come.
func (b *bridge) outwardIsOver(now time.Time) bool {
	o := &b.outward
	switch {
	case o.speaker == b.talker.Member && o.emergency == b.talker.Emergency:
		o.endsAt = time.Time{}
		return false
	case b.talker.Member != "" || !o.granted || o.speaker == b.call.user:
		return true
	case o.endsAt.IsZero():
		o.endsAt = now.Add(lingerFor) // The link steps often enough while it talks.
	}
	return !now.Before(o.endsAt)
}

func (b *bridge) carryFrames(now time.Time) {
	o := &b.outward
	g := b.group
	var failure error
	o.frames = slices.DeleteFunc(o.frames, func(f waitingFrame) bool {
		isDue := cmp.Or(f.member, b.call.user) == o.speaker
		if isDue {
			failure = cmp.Or(g.link.Carry(g.handset.RadioTime(now), f.payload, f.sequence), failure)
		}
		return isDue
	})
	const fewLate = 10
	if failure == nil && g.link.Counters().Late > o.late+fewLate {
		failure = directlink.ErrBacklog
	}
	if failure != nil && !o.warned {
		o.warned = true
		words := fmt.Sprintf("members on the direct channel lose speech of %s: %v", o.speaker, failure)
		b.call.emit(Event{Kind: Notice, Cause: cause.Unbridged, Member: o.speaker, Reason: words})
	}
}

func (b *bridge) stopCarrying(now time.Time) {
	o := &b.outward
	if o.pressed {
		b.group.release(now)
		o.pressed = false
		o.granted = false
	}
}
