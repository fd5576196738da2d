package callclient

import (
	"errors"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
)

const (
	// A Floor Request or a Floor Release is repeated after repeatEvery, at most maxRepeats times.
	repeatEvery = time.Second
	maxRepeats  = 3
	// joinWithin is how long a press waits for the call to be joined.
	joinWithin = 3 * time.Second
	// resumeWithin is how long a burst waits instead, and any press when the client moves to another node.
	resumeWithin = 6 * time.Second
	// strandedAfter is how long a press does without a server before the handset is told to look for another path.
	strandedAfter = 1500 * time.Millisecond
	// keptLead is the least start that kept speech has on the Floor Release. That goes to another port, and if it came
	// first the server would drop the speech.
	keptLead = Tick / 2
	// warnBefore is how long before its time limit the talker is warned.
	warnBefore = 3 * time.Second
)

// ErrNoFloor reports a frame that came with the key up, or long before the grant.
var ErrNoFloor = errors.New("the floor has not been granted")

// ErrTooFast reports a frame that the server would drop, since frames have come faster than any speech has them.
var ErrTooFast = errors.New("frames come faster than the server takes them; send each when its time has come")

// talker follows the user's press, from the request for the floor to its release (TS 24.380 6.2.4).
type talker struct {
	id   *identity
	link link
	out  *outbox
	// speech is the present press's: own, or that of a gateway's guest.
	speech *speech
	own    *speech

	state talkerState
	// emergency marks the requests of this press.
	emergency bool
	// pressedAt is when the key went down.
	pressedAt time.Time
	// interrupted is set from when a press loses the call until a server grants or queues it. resuming says that it
	// was a burst by then. That is not revoked, so for the application it goes on.
	interrupted bool
	resuming    bool
	// servedAt is when the server last served a press that is interrupted or has yet to join the call.
	servedAt time.Time

	// dueAt is when the request or the release is next repeated, or when a waiting press is given up.
	dueAt time.Time
	// unanswered counts the copies of the request or the release that the server has not answered.
	unanswered int

	// grant is the number of the Floor Granted that began the burst.
	grant floor.Sequence
	// grantedAt is when that came, and talked how long ago that was at the last Tick. It is zero before the grant.
	grantedAt time.Time
	talked    time.Duration
	// keptSentAt is when speech from before the grant last went out.
	keptSentAt time.Time
	// warnAt is zero if the burst has no time limit, or once the application has been warned.
	warnAt time.Time
}

// The transitions. Nothing else changes the state.

func (t *talker) becomeSilent() {
	t.state = silent
	t.speech.discard()
}

func (t *talker) becomeWaiting(giveUpAt time.Time) {
	t.state = waiting
	t.dueAt = giveUpAt
}

// becomeRequesting is followed by the request: a Floor Request, or an INVITE that carries it.
func (t *talker) becomeRequesting() {
	t.state = requesting
	t.unanswered = 0
}

func (t *talker) becomeQueued() {
	t.state = queued
	t.interrupted = false
	t.unanswered = 0
}

func (t *talker) becomeTalking(now time.Time, granted floor.Packet) {
	t.state = talking
	t.interrupted = false
	t.resuming = false
	t.grant = granted.Sequence
	t.grantedAt = now
	t.warnAt = time.Time{}
	if granted.Seconds > 0 {
		t.warnAt = now.Add(time.Duration(granted.Seconds)*time.Second - warnBefore)
	}
	t.out.emit(ue.Event{Kind: ue.Granted, Emergency: granted.Indicator&floor.Emergency != 0})
	t.sendKept(now)
}

// becomeReleasing leaves the Floor Release to advance while speech from before the grant is on its way.
func (t *talker) becomeReleasing(now time.Time) {
	t.state = releasing
	t.unanswered = 0
	t.dueAt = core.Latest(now, t.keptSentAt.Add(keptLead))
	if t.speech.drained() && !now.Before(t.dueAt) {
		t.transmit(now)
	}
}

// What the user does.

// press is for a key that is up, or for a gateway's next speaker, whose request takes the place of the last.
func (t *talker) press(now time.Time, by *speech, emergency bool) {
	if t.state == releasing && t.unanswered == 0 { // The last burst has yet to be released.
		t.speech.flush(t.link, len(t.speech.buffered))
		t.transmit(now)
	}
	t.speech = by
	t.talked = 0
	t.emergency = emergency
	t.pressedAt = now
	t.servedAt = now
	t.interrupted = false
	t.resuming = false
	t.speech.startBurst()
	t.becomeWaiting(now.Add(joinWithin))
	if t.link.inCall() {
		t.callJoined(now)
	}
}

func (t *talker) release(now time.Time) {
	switch {
	case !t.keyDown():
	case t.state == talking && t.link.inCall():
		t.becomeReleasing(now)
	case t.inBurst():
		t.endPress(now)
	default:
		t.lose(now, letGoEarly)
	}
}

// withdraw ends a press without a word to the application.
func (t *talker) withdraw(now time.Time) {
	if t.keyDown() {
		t.endPress(now)
	}
}

// send sends a frame, or keeps it until the grant. It returns the number of the last frame that it has taken.
func (t *talker) send(frame []byte, samples uint32, sequence uint16) (uint16, error) {
	switch {
	case !t.keyDown() || t.state != talking && !t.resuming && t.speech.full():
		return 0, ErrNoFloor
	case len(frame) == 0 || len(frame) > MaxFrame:
		return 0, errFrameSize
	case t.resuming: // The frame is thrown away, because it would be stale by the time of the grant.
		return t.speech.sequence, nil
	case t.speech.packets >= floor.MostPackets(t.talked):
		return 0, ErrTooFast
	}
	err := t.speech.add(frame, samples, sequence)
	if t.state == talking {
		t.speech.flush(t.link, 1)
	}
	return sequence, err
}

// What happens to the call.

// requestImplicitly reports whether an INVITE is to ask for the floor, and if so counts it as the first request.
// An INVITE can't mark a request as an emergency, and a resumed burst needs its listeners to have joined first.
func (t *talker) requestImplicitly(now time.Time) bool {
	if t.state != waiting || t.emergency || t.resuming || t.forGuest() {
		return false
	}
	t.becomeRequesting()
	t.awaitAnswer(now)
	return true
}

// callJoined sends the request of a press that has waited.
func (t *talker) callJoined(now time.Time) {
	if t.state == waiting {
		t.becomeRequesting()
		t.transmit(now)
	}
}

// callDropped ends the press, unless that waits for the next call.
func (t *talker) callDropped(now time.Time, why reason) {
	if t.keyDown() && t.state != waiting {
		t.lose(now, why)
	}
}

// awaitRejoin keeps a request or a burst for when the client has joined the same node again.
func (t *talker) awaitRejoin(now, serverHeardAt time.Time) {
	if t.inBurst() {
		t.interrupt(serverHeardAt, now.Add(resumeWithin))
	} else {
		t.interrupt(serverHeardAt, now.Add(joinWithin))
	}
}

// awaitNextNode keeps a request or a burst for when the client has joined another node.
func (t *talker) awaitNextNode(now, serverHeardAt time.Time) {
	t.interrupt(serverHeardAt, now.Add(resumeWithin))
}

func (t *talker) interrupt(serverHeardAt, giveUpAt time.Time) {
	if !t.asking() && t.state != talking {
		return
	}
	if !t.interrupted {
		t.interrupted = true
		t.servedAt = core.Latest(t.pressedAt, serverHeardAt)
	}
	t.resuming = t.inBurst()
	if t.resuming { // The next grant begins a new count, and what still waited would be stale by then.
		t.speech.discard()
		t.talked = 0
	}
	t.becomeWaiting(giveUpAt)
}

// stranded reports whether the key is down, and has waited too long for a server.
func (t *talker) stranded(now time.Time) bool {
	unserved := t.interrupted || !t.link.inCall()
	return t.keyDown() && unserved && now.Sub(t.servedAt) >= strandedAfter
}

// stopResuming makes an ordinary press of one that was to resume a burst.
func (t *talker) stopResuming() { t.resuming = false }

// repeatAtOnce starts the repeats of the request or the release afresh, at the next advance.
func (t *talker) repeatAtOnce(now time.Time) {
	t.unanswered = 0
	t.dueAt = now
}

// What the states share.

func (t *talker) keyDown() bool { return t.state != silent && t.state != releasing }

func (t *talker) forGuest() bool { return t.speech != t.own }

func (t *talker) asking() bool { return t.state == requesting || t.state == queued }

// inBurst reports whether the application has been told that this press is granted.
func (t *talker) inBurst() bool { return t.state == talking || t.resuming }

// sendKept sends one Tick's share of the speech from before the grant.
func (t *talker) sendKept(now time.Time) {
	if !t.speech.drained() {
		t.keptSentAt = now
		t.speech.flush(t.link, mostAtOnce)
	}
}

// transmit sends the Floor Request or the Floor Release, for the first time or again.
func (t *talker) transmit(now time.Time) {
	m := floor.Packet{Type: floor.Request, User: t.id.uri(t.id.user), Indicator: floor.Normal}
	if t.state == releasing {
		m.Type = floor.Release
	} else if t.emergency {
		m.Indicator = floor.Emergency
	}
	if t.forGuest() {
		m.Talker = t.id.uri(t.speech.user)
		m.TalkerSSRC = t.speech.ssrc
	}
	t.link.sendFloor(m)
	t.awaitAnswer(now)
}

func (t *talker) awaitAnswer(now time.Time) {
	t.unanswered++
	t.dueAt = now.Add(repeatEvery)
}

// lose ends a press that the application would have gone on with.
func (t *talker) lose(now time.Time, why reason) {
	t.reportLoss(why)
	t.endPress(now)
}

func (t *talker) reportLoss(why reason) {
	if t.inBurst() {
		t.out.emit(why.event(ue.Revoked))
	} else {
		t.out.emit(why.event(ue.Denied))
	}
}

// endPress gives back the floor, or the place in the queue, if the server can be told.
func (t *talker) endPress(now time.Time) {
	t.speech.discard()
	t.keptSentAt = time.Time{}
	if t.link.inCall() {
		t.becomeReleasing(now)
	} else {
		t.becomeSilent()
	}
}
