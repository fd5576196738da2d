package callserver

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/lte"
)

const (
	// listenOnly is the priority of a member who may not talk.
	listenOnly lte.FloorPriority = 0
	// waitForCompany is how long after a call's start a lone participant's request waits instead of being denied,
	// since a second participant may be just behind the first.
	waitForCompany = 500 * time.Millisecond
	// While members are being invited, it waits this long for all of them, and this long for the first. Both allow for
	// paging a radio that is idle.
	waitForAllInvited = 600 * time.Millisecond
	waitForOneInvited = 1500 * time.Millisecond
)

// An arbiter decides who has the floor of one call, and tells the audience. Its states are in floorstates.go.
type arbiter struct {
	out      *outbox
	records  *recorder
	group    *model.Group
	audience *audience

	state floorState
	// burst is the talker's turn. It is nil in floorIdle and floorDormant, and only then.
	burst *burst
	queue floorQueue

	callBeganAt time.Time
	// quietSince is when lastBurst ended, or else when the call began. A burst that was pre-empted doesn't count.
	quietSince time.Time
	lastBurst  *burst

	// sequence numbers the announcements of the floor's state.
	sequence floor.Sequence
	// The last announcement is sent again at repeatAt, and repeatsLeft more times in all.
	repeatAt    time.Time
	repeatsLeft int

	// summary is that of the last burst that was broadcast, which ended at summaryAt.
	summary   floor.Packet
	summaryAt time.Time
}

func newArbiter(now time.Time, out *outbox, records *recorder, group *model.Group, to *audience) arbiter {
	return arbiter{
		out:         out,
		records:     records,
		group:       group,
		audience:    to,
		state:       floorIdle,
		callBeganAt: now,
		quietSince:  now,
		sequence:    1,
	}
}

func (a *arbiter) isTalker(p *participant) bool { return a.burst != nil && a.burst.talker == p }

// isRepeat reports whether a request is the one that has the floor.
func (a *arbiter) isRepeat(r floorRequest) bool {
	return a.isTalker(r.from) && a.burst.request.guest == r.guest
}

// hasLaterRequest reports whether a gateway has the floor, or waits for it, for another than the guest of some source.
// Its own user has none.
func (a *arbiter) hasLaterRequest(p *participant, guestSSRC uint32) bool {
	if a.isTalker(p) {
		return a.burst.request.guest.ssrc != guestSSRC
	}
	at := a.queue.index(p)
	return at >= 0 && a.queue.requests[at].guest.ssrc != guestSSRC
}

// isWantedBy reports whether a participant has the floor, or is waiting for it.
func (a *arbiter) isWantedBy(p *participant) bool {
	return a.isTalker(p) && a.state != floorDraining || a.queue.index(p) >= 0
}

// request applies the rules that hold in every state, and leaves the rest to the state.
func (a *arbiter) request(now time.Time, r floorRequest) {
	r.from.link.stopRevoking()
	if a.isTalker(r.from) && !a.isRepeat(r) && !a.burst.yieldsTo(r) { // A gateway has turned to another speaker.
		a.release(now, r.from)
	}
	switch {
	case !r.from.mayTalk() && r.guest.user == "", r.priority() == listenOnly:
		a.deny(r.from, floor.DenyReceiveOnly)
	case a.waitingForCompany(now):
		a.queue.add(r)
	case a.isAlone(r.from):
		a.deny(r.from, floor.DenyAlone)
	default:
		a.step(now, floorEvent{kind: onRequest, request: r})
	}
}

// release withdraws a participant's request, and reports whether it was the talker. Buffered speech is still played.
func (a *arbiter) release(now time.Time, p *participant) bool {
	a.queue.remove(p)
	p.link.stopRevoking()
	if !a.isTalker(p) {
		return false
	}
	a.step(now, floorEvent{kind: onRelease})
	return true
}

// advance repeats the last announcement and plays buffered speech when they are due, and runs the state's timers.
func (a *arbiter) advance(now time.Time) {
	if a.repeatsLeft > 0 && !now.Before(a.repeatAt) {
		a.unicastState(now)
	}
	if a.burst != nil {
		a.burst.playout.advance(now)
	}
	a.step(now, floorEvent{kind: onTick})
}

// joined tells a new participant who is talking.
func (a *arbiter) joined(now time.Time, p *participant) {
	if a.burst != nil {
		p.link.tell(a.stateMessage())
	} else {
		a.advance(now) // A request that has waited for company comes before the newcomer's own.
	}
}

// reached tells a participant what it has missed while its floor address was unknown.
func (a *arbiter) reached(p *participant) {
	switch {
	case a.isTalker(p) && a.talkerMaySpeak():
		p.link.tell(a.grantedMessage())
	case a.burst != nil && !a.isTalker(p):
		p.link.tell(a.stateMessage())
	}
}

// close ends a burst that is still being played when the last participant leaves.
func (a *arbiter) close(now time.Time) {
	if a.burst != nil {
		a.state = floorIdle
		a.endBurst(now, "released")
	}
}

// isAlone reports whether nobody would hear a participant. Those beyond a gateway are unknown here.
func (a *arbiter) isAlone(p *participant) bool {
	return a.audience.size() == 1 && !p.isGateway(a.group)
}

func (a *arbiter) waitingForCompany(now time.Time) bool {
	var wait time.Duration
	alone := a.audience.size() == 1
	switch inviting := a.audience.invited > 0; {
	case alone && inviting:
		wait = waitForOneInvited
	case inviting:
		wait = waitForAllInvited
	case alone:
		wait = waitForCompany
	}
	return a.burst == nil && now.Sub(a.callBeganAt) < wait
}

// retryEarlyRequests decides the requests that have waited for company, once company has come or the wait is over.
func (a *arbiter) retryEarlyRequests(now time.Time) {
	if a.waitingForCompany(now) {
		return
	}
	for _, r := range a.queue.takeAll() {
		a.request(now, r)
	}
}

// contend decides a request for a floor that is in use: it pre-empts the talker, is denied, or waits in the queue.
func (a *arbiter) contend(now time.Time, r floorRequest) {
	switch {
	case a.burst.yieldsTo(r), a.burst.hasMovedTo(now, r):
		a.preempt(now, r)
	case r.guest.user == a.burst.speaker && r.from != a.burst.talker: // Another gateway carries it.
		a.deny(r.from, floor.DenyRetryLater)
	case !a.group.Queueing || !r.from.mayQueue() || r.guest.user != "": // A direct channel has no queue.
		a.deny(r.from, floor.DenyTaken)
	case !a.queue.hasRoomFor(r.from):
		a.deny(r.from, floor.DenyQueueFull)
	default:
		a.queue.add(r)
		r.from.link.tell(a.positionMessage(r.from))
	}
}

func (a *arbiter) preempt(now time.Time, r floorRequest) {
	if a.state != floorDraining && r.from != a.burst.talker { // A talker who has finished needn't be told to stop.
		a.revoke(now, a.burst.talker, floor.RevokePreempted)
	}
	a.endBurst(now, "pre-empted")
	a.becomeGranting(now, r)
}

func (a *arbiter) deny(p *participant, cause floor.Cause) {
	a.out.counters.Denials++
	p.link.tell(floor.Packet{Type: floor.Deny, Cause: cause})
}

func (a *arbiter) revoke(now time.Time, p *participant, cause floor.Cause) {
	p.link.revoke(now, cause, a.sequence)
}

// endBurst finishes the burst's usage record, and leaves the floor unannounced. Its caller sets the next state.
func (a *arbiter) endBurst(now time.Time, why string) {
	lasted := now.Sub(a.burst.record.From)
	a.out.noteCall(now, a.group.Name, "%s stops after %.1f s: %s", a.burst.speaker, lasted.Seconds(), why)
	a.records.finish(now, a.burst.record, why)
	a.summarize(now)
	a.burst = nil
}

// announce tells everyone that the floor has changed, by unicast and on the bearers.
func (a *arbiter) announce(now time.Time) {
	a.sequence = a.sequence.Next()
	if a.burst != nil {
		a.burst.sequence = a.sequence
	}
	a.repeatsLeft = repeats
	a.unicastState(now)
	if a.audience.isBroadcast() {
		a.audience.broadcastFloor(a.stateMessage())
	}
}

// unicastState sends Floor Taken or Floor Idle to the listeners who don't hear the bearers, where each Map repeats it.
// A talker who hasn't begun to speak may have missed its grant, and gets that again.
func (a *arbiter) unicastState(now time.Time) {
	state := a.stateMessage()
	for _, p := range a.audience.participants {
		switch {
		case !a.isTalker(p):
			if p.byUnicast() {
				p.link.tell(state)
			}
		case a.talkerMaySpeak() && a.burst.frames() == 0:
			p.link.tell(a.grantedMessage())
		}
	}
	a.repeatsLeft--
	a.repeatAt = now.Add(repeatEvery)
}

func (a *arbiter) talkerMaySpeak() bool { return a.state == floorTaken || a.state == floorRevoking }

// catchUp brings a listener that has lost the bearers up to date. The client drops the frames that it already has.
func (a *arbiter) catchUp(now time.Time, p *participant) {
	missed := a.burst
	if missed == nil && now.Sub(a.quietSince) < replayFor {
		missed = a.lastBurst
	}
	if missed != nil && missed.talker != p {
		p.link.tell(a.takenMessage(missed))
		missed.playout.replay(p)
	}
	if a.burst == nil {
		p.link.tell(a.stateMessage())
	}
	if summary, recent := a.summaryWithin(now, 2*summaryFor); recent && p.link.answersChecks {
		p.link.tell(summary)
	}
}

// wake pages the listeners of a dormant group. The new burst's speech is buffered until enough of them have answered,
// or the wake-up timer ends.
func (a *arbiter) wake(now time.Time) {
	timers := &a.group.Timers
	a.burst.schedule(now.Add(timers.GrantDelay), now.Add(timers.WakeUp))
	a.out.note(now, a.group.Name, "%s wakes the group", a.burst.speaker)
	for _, p := range a.audience.participants {
		if !a.isTalker(p) && p.link.answersChecks {
			p.link.check(now, timers.LateRiser)
		}
	}
	a.playIfAwake(now)
}

// playIfAwake ends the wait for sleeping listeners if all of them, or the group's quorum, have answered.
func (a *arbiter) playIfAwake(now time.Time) {
	if a.burst == nil || !a.burst.playout.waiting(now) {
		return
	}
	awake := 0
	for _, p := range a.audience.participants {
		// A bearer reaches a sleeping radio too, so a listener on one needn't answer.
		if !a.isTalker(p) && (!p.link.awaitsAnswer() || !p.byUnicast()) {
			awake++
		}
	}
	listeners := a.audience.size() - 1
	if quorum := a.group.WakeQuorum; awake == listeners || quorum > 0 && awake >= quorum {
		a.burst.playout.stopWaiting(now)
		a.out.note(now, a.group.Name, "%d of %d listeners are awake", awake, listeners)
	}
}
