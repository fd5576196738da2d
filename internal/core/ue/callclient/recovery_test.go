package callclient_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

var (
	serverIsGone = because(ue.Dropped, cause.NoAnswer, "the server doesn't answer")
	youAreOut    = floor.Packet{Type: floor.Standing, Status: floor.Out}
)

func TestATalkerGivesUpASilentServerAndItsBurstWaitsSixSecondsForIt(t *testing.T) {
	r := talking(t)
	r.hung = true
	r.wait(1400 * time.Millisecond)
	r.expectFloor(slices.Repeat([]floor.Type{floor.Ask}, 12)...)
	r.Advance(r.Deadline())
	out := r.Drain()
	require.Equal(t, []ue.Event{serverIsGone}, out.Events)
	require.True(t, out.Stranded)
	r.wait(6 * time.Second)
	require.Len(t, r.takeSIP(), 12, "it logs in twice a second")
	r.wait(callclient.Tick)
	r.expect(because(ue.Revoked, cause.NoAnswer, "the server doesn't answer"))
}

func TestATalkerWhoLetsGoJustAfterTheServerHasGoneIsStillTold(t *testing.T) {
	r := talking(t)
	r.hung = true
	r.wait(500 * time.Millisecond)
	r.Release(r.now)
	r.wait(time.Second)
	r.expect(serverIsGone)
}

func TestAClientThatWasItselfHeldUpDoesNotBlameTheServer(t *testing.T) {
	r := talking(t)
	r.hung = true
	r.wait(400 * time.Millisecond)
	r.Advance(r.now.Add(5 * time.Second))
	require.True(t, r.InCall())
}

func TestAnotherMakersServerIsNeverAsked(t *testing.T) {
	r := connected(t)
	r.acceptLogin()
	answer, err := sipbody.ParseSession(r.serverSDP())
	require.NoError(t, err)
	answer.Checks = false
	r.respond(r.request(sipmsg.Invite).Response(200).Carrying(sipbody.TypeSDP, answer.Marshal()))
	r.hung = true
	r.Press(r.now, false)
	r.tell(floor.Packet{Type: floor.Granted})
	r.Doubt()
	r.wait(time.Minute)
	r.expectFloor(floor.Request)
	r.expectKinds(ue.Joined, ue.Granted)
}

func TestAQuietListenerAsksAtOnceWhenInDoubtOrWhenABurstStops(t *testing.T) {
	for _, alarm := range []func(*rig){(*rig).Doubt, func(r *rig) { r.tell(takenByBob(1)) }} {
		r := joined(t)
		r.hung = true
		alarm(r)
		r.wait(2 * time.Second)
		require.Contains(t, r.takeEvents(), serverIsGone)
	}
}

func TestALateCallBackDoesNotEndTheNewCall(t *testing.T) {
	r := joined(t)
	r.tell(youAreOut)
	r.admit()
	r.tell(youAreOut)
	r.wait(time.Second)
	r.expectKinds(ue.Dropped, ue.Joined)
}

func TestATalkerWithNewAddressesIsNotPutOutByItsOwnAsking(t *testing.T) {
	r := talking(t)
	r.Connected(r.now, away, cellA)
	r.tell(youAreOut)
	r.admit()
	r.expect()
}
