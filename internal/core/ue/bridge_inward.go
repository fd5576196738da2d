package ue

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
)

const (
	// serverAnswersWithin is how long a guest waits for the server, before it is let talk on the channel alone.
	serverAnswersWithin = 700 * time.Millisecond
	// askServerAgainAfter is the pause after the server has refused a guest who goes on all the same.
	askServerAgainAfter = 300 * time.Millisecond
	// spokenOfFor is how long after its end members far from a talker may still ask for its burst.
	spokenOfFor = 2 * time.Second
)

// inward is a burst on the channel, on its way into the call. Its talker is the bridge's guest.
type inward struct {
	// burst is zero while there is none, and name is its talker's.
	burst directlink.Burst
	name  string
	// pressed says that the client has asked for the floor in that name, and granted that it has got it.
	pressed, granted bool
	pressAt          time.Time
	// tried says that the server has been asked, by this gateway or another, or would have refused.
	tried bool
	// waitingSince is since when it has been without the server's floor.
	waitingSince time.Time
	// refusal is the server's last, as a verdict.
	refusal direct.Verdict

	frames []Event
}

func (in *inward) add(e *Event) {
	const most = 64
	frame := Event{Member: e.Member, Sequence: e.Sequence, Payload: slices.Clone(e.Payload)}
	in.frames = core.AppendBounded(in.frames, frame, most)
}

var verdicts = map[cause.Cause]direct.Verdict{
	cause.Busy:       direct.FloorTaken,
	cause.Preempted:  direct.FloorTaken,
	cause.TooLong:    direct.TooLong,
	cause.ListenOnly: direct.MayNotTalk,
}

// follow takes the client's answers to the guest's press.
func (in *inward) follow(now time.Time, e *Event) {
	switch e.Kind {
	case Granted:
		in.granted = true
		in.refusal = direct.NoVerdict
	case Denied, Revoked:
		if in.granted {
			in.waitingSince = now
		}
		in.forgetPress()
		in.pressAt = now.Add(askServerAgainAfter)
		in.refusal = verdicts[e.Cause]
	}
}

func (in *inward) forgetPress() {
	in.pressed = false
	in.granted = false
}

func (b *bridge) stepInward(now time.Time, serving bool) {
	in := &b.inward
	g := b.group
	b.passFrames(now)
	burst, found := g.link.ToCarry()
	if !found || !serving {
		burst = directlink.Burst{}
	}
	if burst != in.burst {
		b.changeGuest(now, burst)
	}
	// The radio can't hear the burst while it talks for another group.
	deaf := in.name != "" && !g.takeRadio(g.handset.RadioTime(now), burst.Emergency)
	if deaf {
		b.dropGuest(now)
		in.refusal = direct.NotCarried
	} else if in.name != "" && !in.pressed && b.mayAsk(now) {
		b.askForGuest(now)
	}
	b.passFrames(now)
	in.frames = nil
	g.link.Judge(g.handset.RadioTime(now), b.verdict(now))
}

// changeGuest lets one of higher rank ask in the last one's place, so that nobody in the queue comes between.
func (b *bridge) changeGuest(now time.Time, burst directlink.Burst) {
	in := &b.inward
	preempts := in.pressed && burst.Rank > in.burst.Rank
	if !preempts {
		b.dropGuest(now)
	}
	*in = inward{burst: burst, name: b.group.roster.name(burst.Talker), waitingSince: now, frames: in.frames}
	in.tried = b.group.handset.RadioTime(now).Sub(burst.Began) > askServerAgainAfter // It is no fresh claim.
	if preempts {
		b.askForGuest(now)
	}
}

// mayAsk reports whether the server is to be asked now, and if its answer is plain already, notes that.
//
// Others' signalling about a burst goes on after its end, and doesn't show whether it has come from the call. So a
// burst whose speech isn't coming is asked for only once, and not at all if another gateway has had it.
func (b *bridge) mayAsk(now time.Time) bool {
	in := &b.inward
	c := b.call
	if in.refusal == direct.TooLong || in.refusal == direct.MayNotTalk || now.Before(in.pressAt) {
		return false
	}
	flows := b.group.link.Flows(in.burst.BurstID)
	talker := directlink.RankOf(b.talker.Priority, b.talker.Emergency)
	switch {
	case c.press.down() && in.burst.Rank <= b.ownRank(c.press.emergency),
		!flows && b.talker.Member != "" && b.talker.Member != in.name && in.burst.Rank <= talker:
		in.refusal = direct.FloorTaken
		in.tried = true
		return false
	case b.talker.Member == in.name, b.lastTalker == in.name && now.Sub(b.lastTalkedAt) < spokenOfFor:
		in.tried = true
	}
	return flows || !in.tried
}

func (b *bridge) askForGuest(now time.Time) {
	in := &b.inward
	c := b.call
	if c.press.down() { // It becomes Revoked if the press was granted.
		c.report(Event{Kind: Denied, Cause: cause.Preempted, Reason: string(directlink.Preempted), Member: in.name})
	}
	in.pressed = true
	in.tried = true
	c.client.PressFor(now, in.name, in.burst.Emergency)
	c.settle(now)
}

func (b *bridge) passFrames(now time.Time) {
	in := &b.inward
	c := b.call
	if !in.pressed || len(in.frames) == 0 {
		return
	}
	in.frames = slices.DeleteFunc(in.frames, func(e Event) bool {
		if e.Member == in.name { // A frame is refused only after 3 s without the floor, which the verdict tells.
			_ = c.client.Carry(e.Payload, c.samplesIn(e.Payload), e.Sequence)
		}
		return e.Member == in.name
	})
	c.settle(now)
}

func (b *bridge) dropGuest(now time.Time) {
	in := &b.inward
	if !in.pressed {
		return
	}
	b.call.client.Release(now)
	b.call.settle(now)
	in.forgetPress()
}

// verdict returns what the guest is to be told.
func (b *bridge) verdict(now time.Time) directlink.Verdict {
	in := &b.inward
	v := directlink.Verdict{Burst: in.burst.BurstID}
	switch {
	case in.name == "":
		v.Stranger = b.stranger
	case in.granted, in.name == b.talker.Member: // The second is another gateway's doing.
		v.Says = direct.Carried
	case in.refusal != direct.NoVerdict:
		v.Says = in.refusal
		v.Winner = b.group.roster.id(b.talker.Member)
	case now.Sub(in.waitingSince) >= serverAnswersWithin:
		v.Says = direct.NotCarried
	}
	return v
}
