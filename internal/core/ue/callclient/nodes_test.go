package callclient_test

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// reconnect does what a runtime does when the client has turned to another node.
func (r *rig) reconnect(want netip.AddrPort) {
	r.t.Helper()
	require.Equal(r.t, want, r.Server().Address)
	r.forget()
	r.Connected(r.now, home, cellA)
}

// resuming returns a client whose node has failed in a burst, and which has asked the next for the floor.
func resuming(t *testing.T) *rig {
	r := talking(t, withNodes(nodeB))
	r.Unreachable(r.now)
	r.expect(because(ue.Dropped, cause.NoAnswer, "the server doesn't answer"))
	r.reconnect(nodeB)
	r.admit()
	r.expectFloor(floor.Request)
	r.expect(joinedCrew)
	return r
}

func TestARedirectionMovesTheCallToTheNodeThatItNames(t *testing.T) {
	r := joined(t)
	r.Connected(r.now, away, cellA)
	r.acceptLogin()
	r.respond(r.request(sipmsg.Invite).Response(302).With("Contact", "<sip:"+nodeC.String()+">"))
	r.expect(because(ue.Dropped, cause.Moved, "the call is on another node"))
	r.forget()
	r.wait(5 * time.Second)
	require.Zero(t, r.Drain(), "it waits to be connected")
	r.reconnect(nodeC)
	r.admit()
	r.expect(joinedCrew)
}

func TestNodesThatDoNotAnswerALoginAreTriedInTurn(t *testing.T) {
	r := connected(t, withNodes(nodeC, nodeB))
	for _, next := range []netip.AddrPort{nodeB, nodeC, nodeA} {
		r.wait(1500 * time.Millisecond)
		require.NotEqual(t, next, r.Server().Address)
		r.wait(callclient.Tick)
		r.reconnect(next)
	}
}

func TestEachLoginToAClusterReplacesTheNodesThatTheLastOneListed(t *testing.T) {
	r := connected(t, awaitingCalls)
	for _, listed := range []string{nodeB.String(), "nonsense " + nodeC.String()} {
		r.respond(r.request(sipmsg.Register).Response(200).With(sipmsg.HeaderNodes, listed))
		r.wait(20 * time.Second)
	}
	r.Unreachable(r.now)
	require.Equal(t, nodeC, r.Server().Address)
}

func TestWithAnotherNodeASilentOneIsLeftAfterTwoSeconds(t *testing.T) {
	r := joined(t, withNodes(nodeB))
	r.hung = true
	r.wait(2*time.Second - callclient.Tick)
	r.expectFloor(floor.Ask, floor.Ask, floor.Ask, floor.Ask)
	r.wait(callclient.Tick)
	r.expectKinds(ue.Dropped)
	require.Equal(t, nodeB, r.Server().Address)
}

func TestADormantGroupsNodeIsLeftInPeaceUntilSomebodyWantsTheFloor(t *testing.T) {
	for _, wake := range []func(*rig){
		func(r *rig) { r.Press(r.now, false) },
		func(r *rig) { r.tell(takenByBob(1)) },
	} {
		r := joined(t, withNodes(nodeB))
		r.hung = true
		r.tell(floor.Packet{Type: floor.Sleep})
		r.wait(20 * time.Second)
		r.tell(floor.Packet{Type: floor.Standing, Status: floor.Asleep})
		r.wait(20 * time.Second)
		r.expectFloor()
		wake(r)
		r.wait(2 * time.Second)
		require.Equal(t, nodeB, r.Server().Address)
	}
}

func TestABurstGoesOnAtTheNextNodeWithoutWhatWasSaidInBetween(t *testing.T) {
	r := resuming(t)
	r.say("stale")
	r.tell(floor.Packet{Type: floor.Granted, Sequence: 1})
	r.expectKinds(ue.Granted)
	r.say("fresh")
	frames := r.takeMedia()
	require.Len(t, frames, 1)
	require.Equal(t, "fresh", string(frames[0].Payload))
}

func TestAResumedBurstWaitsForItsListenersToFollow(t *testing.T) {
	r := resuming(t)
	r.tell(floor.Packet{Type: floor.Deny, Cause: floor.DenyAlone})
	r.wait(600 * time.Millisecond)
	r.expectFloor(floor.Request)
	r.expect()
}

func TestAResumedBurstThatIsDeniedHasBeenRevoked(t *testing.T) {
	r := resuming(t)
	r.tell(floor.Packet{Type: floor.Deny, Cause: floor.DenyTaken})
	r.expect(because(ue.Revoked, cause.Busy, "another has the floor"))
}

func TestLettingGoOfAResumedBurstIsNoDenial(t *testing.T) {
	r := resuming(t)
	r.Release(r.now)
	r.expectFloor(floor.Release)
	r.expect()
}

func TestABurstWaitsSixSecondsForTheNextNode(t *testing.T) {
	r := talking(t, withNodes(nodeB))
	r.Unreachable(r.now)
	r.wait(6*time.Second - callclient.Tick)
	r.expectKinds(ue.Dropped)
	r.wait(callclient.Tick)
	r.expect(because(ue.Revoked, cause.NoAnswer, "the server doesn't answer"))
}

func TestANodeThatDoesNotAnswerTheInviteIsLeft(t *testing.T) {
	r := connected(t, withNodes(nodeB))
	r.acceptLogin()
	r.wait(1600 * time.Millisecond)
	require.Equal(t, nodeB, r.Server().Address)
}

func TestAClientReturnsFromANodeThatItWasSentToButCannotReach(t *testing.T) {
	r := connected(t)
	r.respond(r.request(sipmsg.Register).Response(302).With("Contact", "<sip:"+nodeC.String()+">"))
	r.Unreachable(r.now)
	require.Equal(t, nodeA, r.Server().Address)
}

func TestTheServersStandingSaysWhetherTheGroupIsAwake(t *testing.T) {
	r := joined(t, withNodes(nodeB))
	r.tell(floor.Packet{Type: floor.Sleep})
	r.tell(floor.Packet{Type: floor.Standing, Status: floor.In})
	r.hung = true
	r.wait(time.Second)
	r.expectFloor(floor.Ask)
}

func TestThePressAfterAResumedBurstIsAnOrdinaryOne(t *testing.T) {
	r := resuming(t)
	r.Release(r.now)
	r.Press(r.now, false)
	r.tell(floor.Packet{Type: floor.Deny, Cause: floor.DenyAlone})
	r.expectKinds(ue.Denied)
}
