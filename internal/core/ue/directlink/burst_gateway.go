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
// call. Hearsay doesn't contend either.
func (t *burstTable) contends(b *burst, own turn) bool {
	return !t.isHearsay(b) && !t.abandoned(b) && b.speaker != own.talker
}

// isHearsay reports whether a burst is old and its speech isn't coming, while a gateway can say who has the floor.
// Members that have missed its release keep such a burst active for each other, by asking for it.
func (t *burstTable) isHearsay(b *burst) bool {
	return len(t.gateways.heard) > 0 && !t.flows(b) && t.clock.since(b.beganAt) > marksWithin
}

// troubles reports whether a burst is in the way of one that a server has granted: its speech flows, or it is a fresh
// claim that the server will grant in its place. Any other claimant gives way when it hears of that one.
func (t *burstTable) troubles(b *burst, granted turn) bool {
	freshClaim := !b.hasMedia() && t.clock.since(b.beganAt) < marksWithin
	return t.flows(b) || freshClaim && b.goesIntoCall() && b.rank() > granted.rank()
}

// goesIntoCall is false for a burst that is private, or comes from a call.
func (b *burst) goesIntoCall() bool { return !b.marked || b.emergency() && !b.fromCall }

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

// toCarry returns the burst that a gateway should carry, or nil.
func (t *burstTable) toCarry() *burst {
	return t.highest(func(b *burst) bool {
		return b.goesIntoCall() && t.active(b) && !t.stopped(b, activeFor)
	})
}
