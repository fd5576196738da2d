package callserver

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/floor"
)

// This file is the arbiter's state machine: one step function for each state, and one transition into each.
// The package's comment has the diagram.

const (
	// endOfMedia is the silence after which a talker loses the floor (T1 of TS 24.380).
	endOfMedia = 4 * time.Second
	// stopTalkingGrace is how long a talker may go on after its time limit (T3 of TS 24.380).
	stopTalkingGrace = 3 * time.Second
)

type floorState uint8

const (
	// floorIdle means that nobody has the floor.
	floorIdle floorState = iota
	// floorDormant means that it has been idle for the hang time, so that the radios may be asleep.
	floorDormant
	// floorGranting means that the listeners know the talker, who waits for Floor Granted. It lasts longer than an
	// instant only when a group with a grant delay wakes.
	floorGranting
	// floorTaken means that the talker may speak.
	floorTaken
	// floorRevoking means that the talker has been told to stop, and may finish its sentence.
	floorRevoking
	// floorDraining means that the talker has finished, and its buffered speech is still being played.
	floorDraining
)

// A floorEvent is what the state machine reacts to. A state ignores the kinds that its function doesn't name.
type floorEvent struct {
	kind floorEventKind
	// request goes with onRequest.
	request floorRequest
}

type floorEventKind uint8

const (
	// onRequest is a Floor Request from a participant who may talk and has someone to talk to.
	onRequest floorEventKind = iota
	// onRelease means that the talker has let go of the floor, or has left.
	onRelease
	// onTick and onSlowTick ask the state to look at its timers.
	onTick
	onSlowTick
)

func (a *arbiter) step(now time.Time, e floorEvent) {
	switch a.state {
	case floorIdle:
		a.stepIdle(now, e)
	case floorDormant:
		a.stepDormant(now, e)
	case floorGranting:
		a.stepGranting(now, e)
	case floorTaken:
		a.stepTaken(now, e)
	case floorRevoking:
		a.stepRevoking(now, e)
	case floorDraining:
		a.stepDraining(now, e)
	}
}

func (a *arbiter) stepIdle(now time.Time, e floorEvent) {
	switch e.kind {
	case onRequest:
		a.becomeGranting(now, e.request)
	case onTick:
		a.retryEarlyRequests(now)
	case onSlowTick:
		if now.Sub(a.quietSince) >= a.group.Timers.Hang {
			a.becomeDormant(now)
		}
	}
}

func (a *arbiter) stepDormant(now time.Time, e floorEvent) {
	switch e.kind {
	case onRequest:
		a.becomeGranting(now, e.request)
	case onTick:
		a.retryEarlyRequests(now)
	}
}

func (a *arbiter) stepGranting(now time.Time, e floorEvent) {
	switch e.kind {
	case onRequest:
		if !a.isRepeat(e.request) { // The talker's own repeat is answered when the grant is due.
			a.contend(now, e.request)
		}
	case onRelease:
		a.becomeDraining(now)
	case onTick:
		if !now.Before(a.burst.grantAt) {
			a.becomeTaken()
		}
	}
}

func (a *arbiter) stepTaken(now time.Time, e floorEvent) {
	switch e.kind {
	case onRequest:
		if a.isRepeat(e.request) { // It has missed its grant.
			e.request.from.link.tell(a.grantedMessage())
		} else {
			a.contend(now, e.request)
		}
	case onRelease:
		a.becomeDraining(now)
	case onTick:
		switch {
		case a.burst.silence(now) >= endOfMedia:
			a.becomeDraining(now)
		case now.Sub(a.burst.grantAt) >= a.group.Timers.TalkLimit:
			a.becomeRevoking(now, floor.RevokeTooLong, stopTalkingGrace)
		case a.isAlone(a.burst.talker):
			a.becomeRevoking(now, floor.RevokeAlone, 0)
		}
	}
}

func (a *arbiter) stepRevoking(now time.Time, e floorEvent) {
	switch e.kind {
	case onRequest:
		a.contend(now, e.request)
	case onRelease:
		a.becomeDraining(now)
	case onTick:
		if a.burst.silence(now) >= endOfMedia || !now.Before(a.burst.graceUntil) {
			a.becomeDraining(now)
		}
	}
}

func (a *arbiter) stepDraining(now time.Time, e floorEvent) {
	switch e.kind {
	case onRequest:
		a.contend(now, e.request)
	case onRelease:
		a.advance(now)
	case onTick:
		if a.burst.playout.drained() {
			a.becomeIdle(now)
		}
	}
}

// becomeIdle ends the burst, and passes the floor straight on if someone is waiting.
func (a *arbiter) becomeIdle(now time.Time) {
	a.state = floorIdle
	a.quietSince = now
	a.lastBurst = a.burst
	a.endBurst(now, "released")
	if next, waiting := a.queue.pop(); waiting {
		a.becomeGranting(now, next)
	} else {
		a.announce(now)
	}
}

func (a *arbiter) becomeDormant(now time.Time) {
	a.state = floorDormant
	a.out.note(now, a.group.Name, "the group sleeps")
	for _, p := range a.audience.participants {
		if p.link.answersChecks {
			p.link.tell(floor.Packet{Type: floor.Sleep})
		}
	}
}

// becomeGranting starts a burst, and tells the listeners who the talker is.
func (a *arbiter) becomeGranting(now time.Time, r floorRequest) {
	wasDormant := a.state == floorDormant
	a.state = floorGranting
	a.queue.remove(r.from)
	a.burst = newBurst(now, r, a.audience, a.records.beginTalk(now, a.group.Name, r))
	if r.guest.user != "" {
		a.out.note(now, a.group.Name, "%s talks through the gateway %s", r.guest.user, r.from.user)
	} else if r.emergency {
		a.out.noteCall(now, a.group.Name, "%s talks in an emergency", r.from.user)
	} else {
		a.out.noteCall(now, a.group.Name, "%s talks", r.from.user)
	}
	a.out.counters.Grants++
	if wasDormant {
		a.wake(now)
	}
	a.announce(now)
	a.advance(now) // The grant follows at once, unless wake has put it off.
}

func (a *arbiter) becomeTaken() {
	a.state = floorTaken
	a.burst.talker.link.tell(a.grantedMessage())
}

func (a *arbiter) becomeRevoking(now time.Time, cause floor.Cause, grace time.Duration) {
	a.state = floorRevoking
	a.burst.graceUntil = now.Add(grace)
	a.revoke(now, a.burst.talker, cause)
}

func (a *arbiter) becomeDraining(now time.Time) {
	a.state = floorDraining
	a.advance(now) // The floor is idle at once, unless speech is still buffered.
}
