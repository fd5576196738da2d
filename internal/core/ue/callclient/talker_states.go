package callclient

import (
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
)

// talkerState is how far the user's press has come. The package's comment lists the transitions.
type talkerState uint8

const (
	silent     talkerState = iota // the key is up
	waiting                       // the key is down, but the call has not been joined
	requesting                    // the floor has been asked for
	queued                        // the server has queued the request
	talking                       // the floor has been granted
	releasing                     // the press is over, but the server has not confirmed that
)

// retryAloneAfter is how soon an interrupted press asks again when its listeners are not yet back in the call.
const retryAloneAfter = 600 * time.Millisecond

// step gives a floor message to the function of the present state. The Client has left out late copies, and a
// Floor Taken that names the user.
func (t *talker) step(now time.Time, m floor.Packet) {
	switch t.state {
	case silent:
		stepSilent(t, now, m)
	case waiting: // Nothing has been asked yet, so no message is about this press.
	case requesting:
		stepRequesting(t, now, m)
	case queued:
		stepQueued(t, now, m)
	case talking:
		stepTalking(t, now, m)
	case releasing:
		stepReleasing(t, m)
	}
}

func stepSilent(t *talker, now time.Time, m floor.Packet) {
	if m.Type == floor.Granted { // It answers a request that has been given up.
		t.becomeReleasing(now)
	}
}

// stepRequesting differs from stepQueued only in telling the application that the request is queued.
func stepRequesting(t *talker, now time.Time, m floor.Packet) {
	if m.Type == floor.QueuePositionInfo {
		t.out.emit(ue.Event{Kind: ue.Queued})
	}
	stepQueued(t, now, m)
}

func stepQueued(t *talker, now time.Time, m floor.Packet) {
	switch m.Type {
	case floor.Granted:
		t.becomeTalking(now, m)
	case floor.QueuePositionInfo:
		t.becomeQueued()
	case floor.Deny:
		if t.interrupted && m.Cause == floor.DenyAlone && t.unanswered <= maxRepeats {
			t.dueAt = now.Add(retryAloneAfter)
			return
		}
		t.reportLoss(floorReason(m))
		t.becomeSilent()
	}
}

func stepTalking(t *talker, now time.Time, m floor.Packet) {
	switch m.Type {
	case floor.Revoke:
		if !m.Sequence.Before(t.grant) { // An older one is about an earlier burst.
			t.lose(now, floorReason(m))
		}
	// After either of these the floor has already changed hands, so the Floor Release needs no answer.
	case floor.Taken:
		t.lose(now, preempted)
		t.becomeSilent()
	case floor.Idle:
		t.lose(now, floorFreed)
		t.becomeSilent()
	}
}

func stepReleasing(t *talker, m floor.Packet) {
	if m.Type != floor.Taken && m.Type != floor.Idle {
		return
	}
	if !t.speech.drained() { // The burst is cut short, though the key is up.
		why := floorFreed
		if m.Type == floor.Taken {
			why = preempted
		}
		t.out.emit(why.event(ue.Revoked))
	}
	t.becomeSilent()
}

// advance runs the timer of the present state. It reports whether it has given up a press for want of an answer.
func (t *talker) advance(now time.Time) (gaveUp bool) {
	switch {
	case t.state == releasing && !t.speech.drained() && t.link.inCall():
		t.sendKept(now)
	case t.state == talking:
		t.talked = now.Sub(t.grantedAt)
		t.sendKept(now)
		if core.Due(t.warnAt, now) {
			t.warnAt = time.Time{}
			t.out.emit(ue.Event{Kind: ue.Warned})
		}
	case t.state == silent || now.Before(t.dueAt):
	case t.link.inCall() && t.unanswered <= maxRepeats:
		t.transmit(now) // A queued request is repeated too, in case its grant was lost.
	case t.state == releasing:
		t.becomeSilent()
	case !t.link.inCall() && now.Sub(t.pressedAt) < joinWithin: // The INVITE that carries the request is on its way.
	default:
		t.lose(now, noAnswer)
		return true
	}
	return false
}
