package directlink

import "time"

// This file has how bursts compare where there is a gateway, and so a server that has the last word.

// flowsFor is how long after its last Media a talker is taken to be still sending.
const flowsFor = 160 * time.Millisecond

// stopped reports whether a burst's Media has stopped for so long. Requests for its talker may still keep it active.
func (t *burstTable) stopped(b *burst, since time.Duration) bool {
	return b.hasMedia() && t.clock.since(b.beatAt) >= since+t.air.Patience
}

func (t *burstTable) flows(b *burst) bool { return b.hasMedia() && !t.stopped(b, flowsFor) }

// rival returns the burst that this UE's next one must outrank, or nil. The server knows better than this UE whether a
// silent talker still has the floor.
func (t *burstTable) rival(next turn, bridged bool) *burst {
	inTheWay := func(b *burst) bool { return t.active(b) && t.contends(b, next) && (!bridged || t.troubles(b, next)) }
	if b := t.highest(inTheWay); b != nil || bridged || t.gateways.other() != nil {
		return b
	}
	return t.highest(func(b *burst) bool { return t.held(b) && t.contends(b, next) })
}

// contends is false for a claim that was given up, and for this UE's own speech that a gateway still brings from the
// call. It is also false for an old burst that this UE only hears of, if there is a gateway to say whether that goes on.
func (t *burstTable) contends(b *burst, own turn) bool {
	hearsay := !t.flows(b) && t.clock.since(b.beganAt) > marksWithin && t.gateways.other() != nil
	return !hearsay && !t.abandoned(b) && b.speaker != own.talker
}

// troubles reports whether a burst is in the way of one that a server has granted. A claimant of no higher rank isn't,
// since it gives way when it hears of that.
func (t *burstTable) troubles(b *burst, granted turn) bool {
	return t.flows(b) || !b.hasMedia() && b.rank() > granted.rank()
}

// hasServersFloor reports whether a burst comes from the call, or is carried into it.
func (t *burstTable) hasServersFloor(b *burst) bool {
	return t.gateways.has(b.talker) || t.gateways.carries(b.id())
}

// beats is outranks, but that of two bursts of the same rank, the one with the server's floor comes first.
func (t *burstTable) beats(a, b *burst) bool {
	if a.rank() == b.rank() && t.hasServersFloor(a) != t.hasServersFloor(b) {
		return t.hasServersFloor(a)
	}
	return a.outranks(b.turn)
}

// toCarry returns the burst that a gateway should carry, or nil. One that is private or comes from a call isn't.
func (t *burstTable) toCarry() *burst {
	return t.highest(func(b *burst) bool {
		return (!b.marked || b.emergency() && !b.fromCall) && t.active(b) && !t.stopped(b, activeFor)
	})
}
