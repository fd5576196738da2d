package directlink

import "github.com/talkaround-lte/talkaround/internal/wire/direct"

// This file is the floor's part in there being one floor across the channel and a network call. Where a gateway
// serves, a claimant talks only once that has got it the server's floor.

// needsVerdict reports whether this UE's burst is one that a gateway should carry.
func (f *floor) needsVerdict() bool {
	return !f.wish.bridged() && f.wish.To == 0 && f.gateways.other() != nil
}

// awaitsVerdict ends in time, so that a gateway that has gone silences nobody.
func (f *floor) awaitsVerdict() bool {
	return f.needsVerdict() && f.verdict == direct.NoVerdict && !f.clock.reached(f.claim.verdictBy)
}

// mayBeOwnEcho reports whether a burst whose Media has yet to name its speaker could be this UE's own, which a
// gateway brings from the call. The verdict or that Media will tell.
func (f *floor) mayBeOwnEcho(other *burst) bool {
	return (f.needsVerdict() || f.wish.Resumed) && other.marked && !other.hasMedia() && other.rank() == f.turn.rank()
}

// hearVerdict takes a Gateway that is newer than any before it.
func (f *floor) hearVerdict(m *direct.Message) {
	if f.state < claiming || !f.needsVerdict() {
		return
	}
	outranked := Busy
	if f.state == talking {
		outranked = Preempted
	}
	if m.Destination != f.turn.talker || m.Burst != f.turn.number {
		if m.Verdict == direct.Carried &&
			f.verdict == direct.Carried { // It has turned to a talker that this UE can't hear.
			f.lose(outranked, m.Destination)
		}
		return
	}
	switch m.Verdict {
	case direct.Carried, direct.NotCarried:
		f.verdict = m.Verdict
		if f.state == claiming && f.claim.unsent == 0 {
			f.becomeTalker()
		}
	case direct.FloorTaken:
		f.lose(outranked, m.Other)
	case direct.TooLong:
		f.lose(TooLong, 0)
	case direct.MayNotTalk:
		f.lose(ListenOnly, 0)
	}
}

// reportBridged tells the application, once in a burst, that those in the call don't hear it.
func (f *floor) reportBridged() {
	unanswered := f.verdict == direct.NoVerdict && f.clock.since(f.talk.grantedAt) > gatewayGoneAfter
	if f.needsVerdict() && (f.verdict == direct.NotCarried || unanswered) && !f.talk.unbridged {
		f.talk.unbridged = true
		f.events.add(Event{Kind: Unbridged})
	}
}
