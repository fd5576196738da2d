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
	// keepFramesFor is how long a frame of the call waits for the channel's floor. A later one would be no use in a
	// conversation.
	keepFramesFor = 200 * time.Millisecond
	// lingerFor lets the last frames come, which Floor Idle may have overtaken.
	lingerFor = 40 * time.Millisecond
	// fewFrames are as many as a listener would miss.
	fewFrames = 10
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
	// late is the link's count of frames that were dropped, as the burst began.
	late uint64
	// refusal is why the link last denied or revoked the press.
	refusal string
}

type waitingFrame struct {
	member   string
	payload  []byte
	sequence uint16
	at       time.Time
}

func (o *outward) add(now time.Time, member string, payload []byte, sequence uint16) {
	const most = 256
	frame := waitingFrame{member: member, payload: slices.Clone(payload), sequence: sequence, at: now}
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
		o.refusal = e.Reason
	}
}

func (b *bridge) stepOutward(now time.Time, serving bool) {
	o := &b.outward
	g := b.group
	waited := len(o.frames)
	o.frames = slices.DeleteFunc(o.frames, func(f waitingFrame) bool { return now.Sub(f.at) > keepFramesFor })
	if serving && b.inward.name != b.talker.Member && waited > len(o.frames) {
		b.loseOutward(waited-len(o.frames), cmp.Or(o.refusal, string(directlink.Busy)))
	}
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
	o.pressed = true
	o.speaker = b.talker.Member
	o.emergency = b.talker.Emergency
	o.endsAt = time.Time{}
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
		isDue := f.member == o.speaker
		if isDue {
			failure = cmp.Or(g.link.Carry(g.handset.RadioTime(now), f.payload, f.sequence), failure)
		}
		return isDue
	})
	if failure != nil {
		b.loseOutward(fewFrames, failure.Error())
	}
	if late := g.link.Counters().Late; late > o.late {
		b.loseOutward(int(late-o.late), directlink.ErrBacklog.Error())
		o.late = late
	}
}

// loseOutward counts frames of the call's burst that the channel won't get, and tells the user once they are a few.
func (b *bridge) loseOutward(frames int, why string) {
	before := b.lostFrames
	b.lostFrames += frames
	if before < fewFrames && b.lostFrames >= fewFrames && b.talker.Member != "" {
		words := fmt.Sprintf("members on the direct channel lose speech of %s: %s", b.talker.Member, why)
		b.call.emit(Event{Kind: Notice, Cause: cause.Unbridged, Member: b.talker.Member, Reason: words})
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
