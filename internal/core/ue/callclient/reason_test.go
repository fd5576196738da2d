package callclient_test

import (
	"testing"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

func TestEachFloorCodeHasItsCause(t *testing.T) {
	for _, c := range []struct {
		message floor.Type
		code    floor.Cause
		cause   cause.Cause
		words   string
	}{
		{floor.Deny, floor.DenyTaken, cause.Busy, "another has the floor"},
		{floor.Deny, floor.DenyAlone, cause.Alone, "only one participant"},
		{floor.Deny, floor.DenyReceiveOnly, cause.ListenOnly, "listen only"},
		{floor.Deny, floor.DenyQueueFull, cause.QueueFull, "queue full"},
		{floor.Deny, floor.DenyInternal, cause.ServerRefused, "server error"},
		{floor.Deny, floor.DenyRetryLater, cause.ServerRefused, "retry later"},
		{floor.Deny, floor.DenyNoResources, cause.ServerRefused, "no resources"},
		{floor.Deny, 255, cause.ServerRefused, "cause 255"},
		{floor.Revoke, floor.RevokeAlone, cause.Alone, "only one participant"},
		{floor.Revoke, floor.RevokeTooLong, cause.TooLong, "talked too long"},
		{floor.Revoke, floor.RevokeNoPermission, cause.ListenOnly, "no permission"},
		{floor.Revoke, floor.RevokePreempted, cause.Preempted, "pre-empted"},
		{floor.Revoke, floor.RevokeNoResources, cause.ServerRefused, "no resources"},
		{floor.Revoke, 255, cause.ServerRefused, "cause 255"},
	} {
		r := requesting(t)
		kind := ue.Denied
		if c.message == floor.Revoke {
			r = talking(t)
			kind = ue.Revoked
		}
		r.tell(floor.Packet{Type: c.message, Cause: c.code})
		r.expect(because(kind, c.cause, c.words))
	}
}

func TestATalkerThatHearsOfAnotherHasBeenPreempted(t *testing.T) {
	r := talking(t)
	r.tell(takenByBob(11))
	r.expect(because(ue.Revoked, cause.Preempted, "pre-empted"), bobTalks)
	r.wait(2 * time.Second)
	r.expectFloor(floor.Release)
}

func TestATalkerThatHearsFloorIdleHasLostTheFloor(t *testing.T) {
	r := talking(t)
	r.tell(floor.Packet{Type: floor.Idle, Sequence: 11})
	r.expect(because(ue.Revoked, cause.Ended, "the server has freed the floor"))
	r.wait(2 * time.Second)
	r.expectFloor(floor.Release)
}

func TestLettingGoBeforeTheGrantDeniesThePressAndWithdrawsIt(t *testing.T) {
	r := requesting(t)
	r.Release(r.now)
	r.expect(because(ue.Denied, cause.LetGo, "the key was let go before the floor was granted"))
	r.expectFloor(floor.Release)
}

func TestWithNoNetworkAPressIsDeniedAtOnce(t *testing.T) {
	r := talking(t)
	r.Disconnected(r.now)
	r.takeEvents()
	r.Press(r.now, false)
	r.expect(because(ue.Denied, cause.NoNetwork, "there is no network"))
	r.expectFloor()
}

func TestWhateverEndsTheCallEndsTheBurstWithTheSameCause(t *testing.T) {
	standing := func(status floor.Status) func(*rig) {
		return func(r *rig) { r.tell(floor.Packet{Type: floor.Standing, Status: status}) }
	}
	bye := func(reason string) func(*rig) {
		return func(r *rig) { r.exchange(r.serverRequest(sipmsg.Bye).With("Reason", reason)) }
	}
	reinvite := func(status int, sdp func(*rig) []byte) func(*rig) {
		return func(r *rig) {
			r.Connected(r.now, away, cellA)
			r.acceptLogin()
			r.respond(r.request(sipmsg.Invite).Response(status).Carrying(sipbody.TypeSDP, sdp(r)))
		}
	}
	garbage := func(*rig) []byte { return []byte("v=") }
	secure := func(r *rig) []byte {
		r.secure = true
		return r.serverSDP()
	}
	for _, c := range []struct {
		end   func(*rig)
		cause cause.Cause
		words string
	}{
		{func(r *rig) { r.Disconnected(r.now) }, cause.NoNetwork, "there is no network"},
		{standing(floor.Removed), cause.Removed, "removed from the group"},
		{bye("SIP;cause=200"), cause.Ended, "the server ended the call"},
		{bye(`SIP;text="removed from the group"`), cause.Ended, "removed from the group"}, // Words give no cause.
		{reinvite(503, garbage), cause.ServerRefused, "the server doesn't take the call"},
		{reinvite(200, garbage), cause.ServerRefused, "the server's answer has no usable SDP"},
		{reinvite(200, secure), cause.ServerRefused, "the server's answer has no usable SDP"},
	} {
		r := talking(t)
		c.end(r)
		r.expect(because(ue.Revoked, c.cause, c.words), because(ue.Dropped, c.cause, c.words))
	}
}
