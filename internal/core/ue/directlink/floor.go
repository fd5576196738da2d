package directlink

import (
	"fmt"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue/relay"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// 3GPP's defaults for off-network floor control (TS 24.380 clause 7).
const (
	// A UE takes the floor once it has sent claimCount claims, one in each claimEvery, and met no higher rank.
	claimCount = 3
	claimEvery = 40 * time.Millisecond
	// floorSilence is how long a talker keeps the floor without media.
	floorSilence = 4 * time.Second
	// warningLead is how long before the time limit a talker is warned.
	warningLead = 3 * time.Second
)

const (
	// listenFirst is how long a UE has been on a channel before it believes the floor to be free.
	listenFirst = 80 * time.Millisecond
	// busyWait is how long a press waits for a busy floor. A quick reply is pressed while the release is on its way.
	busyWait = 120 * time.Millisecond
	// fadedWait is added for a talker that has faded away. If its release was lost, the others soon stop asking for it.
	fadedWait = 2 * time.Second
	// A talker repeats its claim after reclaimEvery, or up to twice that. It can't hear another talker in the slots in
	// which it talks itself, so this is how two of them find out about each other.
	reclaimEvery = 120 * time.Millisecond
	// A talker with nothing to say sends an empty Media after emptyMediaAfter, so that it is still heard.
	emptyMediaAfter = 40 * time.Millisecond
	// A talker is unheard after unheardAfter with no Ack, or after unheardBackoffs of the listeners' longer intervals.
	unheardAfter    = 2 * time.Second
	unheardBackoffs = 4
)

// floorState is this UE's own part in the floor.
type floorState uint8

const (
	// listening doesn't want the floor.
	listening floorState = iota
	// waiting has a press that can't be acted on yet.
	waiting
	// claiming announces that it is about to take the floor.
	claiming
	// talking has the floor.
	talking
)

// claim is what belongs to one attempt to take the floor.
type claim struct {
	// unsent counts the claims that are still to be sent.
	unsent int
	// dueAt is when the next one is due, or the grant when none is left.
	dueAt time.Time
	// verdictBy is how long a gateway's verdict is waited for.
	verdictBy time.Time
}

// talk is what belongs to one burst of this UE's own.
type talk struct {
	turn
	grantedAt time.Time
	// reclaimAt is when the claim is next repeated.
	reclaimAt time.Time
	// warned and heard are what the application has been told.
	warned    bool
	heard     bool
	unbridged bool
}

func (t *talk) beatAt(now time.Time) uint8 { return uint8(now.Sub(t.grantedAt) / stepEvery) }

// floor takes the floor for this UE, holds it and gives it up.
type floor struct {
	priority  lte.FloorPriority
	talkLimit time.Duration
	gateways  *gateways
	clock     *clock
	channel   *channel
	air       *relay.Air
	listener  *listener
	sender    *sender
	media     *mediaQueue
	signals   *signalQueue
	events    *eventLog

	state floorState
	// wish is the last press's.
	wish Wish
	// verdict is a gateway's latest on this UE's burst.
	verdict direct.Verdict
	// denyAt is when a press that is waiting gives up on a busy floor.
	denyAt time.Time
	claim  claim
	// talk outlasts the state of talking, until the burst's last frames and its release have gone out.
	talk talk

	// turn is the burst that is claimed or talked, or else the last one.
	turn turn
	// sequence is the number of the last frame. It runs on from burst to burst.
	sequence uint16
	// ackedAt is when this burst was last acknowledged. That may be before its grant: claims are acknowledged too.
	ackedAt time.Time
}

func (f *floor) press(w Wish) {
	switch {
	case f.state != listening:
	case f.priority == 0 && !w.bridged():
		f.events.add(Event{Kind: Denied, Reason: ListenOnly})
	case !f.channel.tuned:
		f.events.add(Event{Kind: Denied, Reason: NoChannel})
	default:
		f.wish = w
		f.becomeWaiter()
		f.step()
	}
}

func (f *floor) release() {
	if f.state == talking {
		f.finishTalking()
	} else {
		f.lose(LetGo, 0)
	}
}

// send takes the member's next frame.
func (f *floor) send(payload []byte, datagram bool) (uint16, error) {
	if err := f.queue(mediaItem{sequence: f.sequence + 1, payload: payload, datagram: datagram}); err != nil {
		return 0, err
	}
	f.sequence++
	return f.sequence, nil
}

func (f *floor) queue(frame mediaItem) error {
	switch largest := f.channel.maxFrame(); {
	case f.state != talking:
		return ErrNoFloor
	case len(frame.payload) == 0 || len(frame.payload) > largest:
		return fmt.Errorf("a frame of %d bytes is outside this channel's 1 to %d", len(frame.payload), largest)
	case frame.datagram && f.media.backlog() > maxVoiceWait:
		return ErrBacklog
	}
	f.media.addOwn(&f.talk, frame)
	return nil
}

// hearAboutOwnBurst takes a message that names this UE as the talker.
func (f *floor) hearAboutOwnBurst(m *direct.Message) {
	if m.Type == direct.Ack && m.Burst == f.turn.number && f.turn.isHeardBy(m) {
		f.ackedAt = f.clock.now
	}
}

// contest decides between this UE and another that claims or talks at the same time.
func (f *floor) contest(other *burst) {
	if !f.listener.bursts.contends(other, f.turn) || f.mayBeOwnEcho(other) {
		return
	}
	switch f.state {
	case claiming:
		// Among equal priorities, a UE that has not yet begun to claim gives way to one that has.
		cameSecond := f.claim.unsent == f.channel.claims() && !f.wish.bridged() ||
			f.listener.bursts.hasServersFloor(other)
		if cameSecond && other.rank() == f.turn.rank() || f.yieldsTo(other) {
			f.lose(Busy, other.voice())
		}
	case talking:
		if f.yieldsTo(other) {
			f.lose(Preempted, other.voice())
		} else if other.route.Direct() && f.clock.until(f.talk.reclaimAt) > claimEvery {
			f.talk.reclaimAt = f.clock.randomWithin(claimEvery) // The other gives way once it hears a claim.
		}
	}
}

func (f *floor) yieldsTo(other *burst) bool {
	bursts := &f.listener.bursts
	switch {
	case f.turn.speaker == other.talker: // It has lost the call, and goes on directly.
		return !bursts.stopped(other, flowsFor)
	case f.wish.bridged():
		return other.outranks(f.turn) && bursts.troubles(other, f.turn)
	case f.gateways.carries(f.turn.id()) && !bursts.hasServersFloor(other):
		return other.rank() > f.turn.rank()
	}
	return other.outranks(f.turn)
}

// step does what is due in the present state, and goes straight on in any later state that this leads to.
func (f *floor) step() {
	if f.state == waiting {
		f.stepWaiting()
	}
	if f.state == claiming {
		f.stepClaiming()
	}
	if f.state == talking {
		f.stepTalking()
	}
	if f.state != listening {
		f.clock.stepWithin(stepEvery)
	}
}

func (f *floor) stepWaiting() {
	if f.sender.sendingOwnBurst() { // Listeners drop the rest of a burst once they hear of the talker's next.
		return
	}
	switch holder := f.listener.bursts.rival(f.nextTurn(), f.wish.bridged()); {
	case holder == nil && f.wish.bridged(): // The server has decided, and the speech is already coming.
		f.becomeClaimant()
		f.becomeTalker()
	case holder == nil || holder.rank() < f.nextTurn().rank():
		f.becomeClaimant()
	case holder.faded() && f.clock.since(f.denyAt) < fadedWait:
	case f.clock.reached(f.denyAt):
		f.lose(Busy, holder.voice())
	}
}

func (f *floor) stepClaiming() {
	switch {
	case !f.clock.reached(f.claim.dueAt):
	case f.claim.unsent == 0 && f.awaitsVerdict():
		f.sendClaim(claimEvery)
		f.claim.dueAt = f.clock.now.Add(2 * claimEvery)
	case f.claim.unsent == 0:
		f.becomeTalker()
	default:
		f.sendClaim(claimEvery)
		f.claim.unsent--
		f.claim.dueAt = f.clock.now.Add(claimEvery)
	}
}

func (f *floor) stepTalking() {
	talked := f.clock.since(f.talk.grantedAt)
	if f.wish.bridged() { // The server keeps its time.
		talked = 0
	}
	if talked >= f.talkLimit {
		f.finishTalking()
		f.events.add(Event{Kind: Revoked, Reason: TooLong})
		return
	}
	if talked >= f.talkLimit-warningLead && !f.talk.warned {
		f.talk.warned = true
		f.events.add(Event{Kind: Warned})
	}
	f.reportHeard()
	f.reportBridged()
	if f.clock.reached(f.talk.reclaimAt) {
		f.sendClaim(reclaimEvery)
		f.talk.reclaimAt = f.clock.randomWithin(reclaimEvery).Add(reclaimEvery)
	}
	if f.media.idleFor(emptyMediaAfter) && !f.sender.midMessage(direct.TalkLane) {
		f.media.addOwn(&f.talk, mediaItem{kind: direct.Media})
	}
}

func (f *floor) becomeWaiter() {
	f.state = waiting
	f.denyAt = f.clock.now.Add(busyWait)
}

func (f *floor) nextTurn() turn {
	if f.wish.bridged() {
		return f.turn.next(f.wish, f.wish.Priority)
	}
	return f.turn.next(f.wish, f.priority)
}

func (f *floor) becomeClaimant() {
	f.state = claiming
	f.turn = f.nextTurn()
	f.verdict = direct.NoVerdict
	f.ackedAt = time.Time{} // Those who heard the last burst may be gone.
	f.claim = claim{unsent: f.channel.claims(), dueAt: f.clock.now}
	f.claim.verdictBy = f.clock.now.Add(f.gateways.answerTime(f.wish.Emergency))
	if listened := f.channel.tunedAt.Add(listenFirst); listened.After(f.claim.dueAt) {
		f.claim.dueAt = listened
	}
}

func (f *floor) becomeTalker() {
	f.state = talking
	f.talk = talk{turn: f.turn, grantedAt: f.clock.now, reclaimAt: f.clock.now}
	f.media.reset() // What is still to be relayed belongs to the talker that this UE replaces.
	f.listener.giveWay()
	f.events.add(Event{Kind: Granted, Emergency: f.turn.emergency(), To: f.turn.to})
}

func (f *floor) becomeListener() {
	f.state = listening
	f.signals.cancelOwnClaims()
}

// finishTalking ends a burst in good order: the release follows the frames that are waiting.
func (f *floor) finishTalking() {
	f.becomeListener()
	for range releaseCopies {
		f.media.addOwn(&f.talk, mediaItem{kind: direct.Release})
	}
}

// lose ends a press or a burst at once. The winner is the member that has the floor instead, or 0.
// Once claims may have gone out a release follows, in the signalling slots, since the talker's may be the winner's.
func (f *floor) lose(why Reason, winner lte.MemberID) {
	switch f.state {
	case listening:
		return
	case waiting:
		f.events.add(Event{Kind: Denied, Reason: why, Member: winner})
		f.becomeListener()
		return
	case claiming:
		f.events.add(Event{Kind: Denied, Reason: why, Member: winner})
	case talking:
		f.events.add(Event{Kind: Revoked, Reason: why, Member: winner})
		f.sender.abandonOwnBurst()
	}
	f.becomeListener()
	f.signals.addRelease(f.turn, claimEvery)
}

// sendClaim queues a claim for a random time in the interval, in place of any that is still waiting.
// It is addressed to the talker that it pre-empts, if there is one, so that relays carry it there.
func (f *floor) sendClaim(interval time.Duration) {
	m := direct.Message{Type: direct.Claim, Burst: f.turn.number}
	f.turn.address(&m)
	if holder := f.listener.holder(); holder != nil {
		m.Destination = holder.talker
		m.Other, _ = holder.route.Via()
	}
	f.signals.cancelOwnClaims()
	f.signals.add(signal{message: m, at: f.clock.randomWithin(interval)})
}

// reportHeard tells the application when acknowledgements begin or stop coming.
func (f *floor) reportHeard() {
	heard := f.clock.since(f.ackedAt) < max(unheardAfter, unheardBackoffs*f.air.Backoff)
	if heard == f.talk.heard {
		return
	}
	f.talk.heard = heard
	if heard {
		f.events.add(Event{Kind: Heard})
	} else {
		f.events.add(Event{Kind: Unheard})
	}
}
