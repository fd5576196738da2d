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
)

// inward is a burst on the channel, on its way into the call. Its talker is the bridge's guest.
type inward struct {
	// burst is zero while there is none, and name is its talker's.
	burst directlink.Burst
	name  string
	// pressed says that the client has asked for the floor in that name, and granted that it has got it.
	pressed, granted bool
	pressAt          time.Time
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
		in.pressed = false
		in.granted = false
		in.pressAt = now.Add(askServerAgainAfter)
		in.refusal = verdicts[e.Cause]
	}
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
		b.dropGuest(now)
		*in = inward{burst: burst, name: g.roster.name(burst.Talker), waitingSince: now, frames: in.frames}
	}
	if in.name != "" && !in.pressed {
		b.askForGuest(now)
		b.passFrames(now)
	}
	in.frames = nil
	g.link.Judge(g.handset.RadioTime(now), b.verdict(now))
}

// askForGuest asks the server, unless that has said no for good or the user's own press comes first.
func (b *bridge) askForGuest(now time.Time) {
	in := &b.inward
	c := b.call
	final := in.refusal == direct.TooLong || in.refusal == direct.MayNotTalk
	if final || now.Before(in.pressAt) {
		return
	}
	if c.press.down() {
		own := directlink.RankOf(b.group.priority, c.press.emergency && !b.group.noEmergency)
		if in.burst.Rank <= own {
			in.refusal = direct.FloorTaken
			return
		}
		// It becomes Revoked if the press was granted.
		c.report(Event{Kind: Denied, Cause: cause.Preempted, Reason: string(directlink.Preempted), Member: in.name})
		c.client.Withdraw(now)
	}
	in.pressed = true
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
	in.pressed = false
	in.granted = false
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
