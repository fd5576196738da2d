package callclient_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/core/ue/cause"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
)

func requesting(t *testing.T, options ...option) *rig {
	r := joined(t, options...)
	r.Press(r.now, false)
	r.expectFloor(floor.Request)
	return r
}

func (r *rig) expectNoFloor() {
	r.t.Helper()
	_, err := r.Send([]byte("speech"), samples)
	require.ErrorIs(r.t, err, callclient.ErrNoFloor)
}

func TestAPressAsksForTheFloorOnceAndSaysIfItIsAnEmergency(t *testing.T) {
	for emergency, want := range map[bool]floor.Indicator{false: floor.Normal, true: floor.Emergency} {
		r := joined(t)
		r.Press(r.now, emergency)
		r.Press(r.now, emergency)
		request := r.expectFloor(floor.Request)[0]
		require.Equal(t, want, request.Indicator)
		require.Equal(t, uri("ann"), request.User)
	}
}

func TestARepeatedGrantIsReportedOnce(t *testing.T) {
	r := talking(t)
	r.tell(floor.Packet{Type: floor.Granted, Sequence: 10})
	r.wait(10 * time.Second)
	require.Zero(t, r.Drain())
}

func TestSpeechIsKeptUntilTheGrantAndThenSentInOrder(t *testing.T) {
	r := requesting(t)
	first := r.say("one")
	r.say("two")
	require.Empty(t, r.takeMedia())
	r.tell(floor.Packet{Type: floor.Granted})
	frames := r.takeMedia()
	require.Len(t, frames, 2)
	r.say("three")
	frames = append(frames, r.takeMedia()...)
	for i, speech := range []string{"one", "two", "three"} {
		require.Equal(t, speech, string(frames[i].Payload))
		require.Equal(t, first+uint16(i), frames[i].SequenceNumber)
		require.Equal(t, uint32(i*samples), frames[i].Timestamp)
		require.Equal(t, i == 0, frames[i].Marker)
	}
}

func TestOnlyThreeSecondsOfSpeechAreKept(t *testing.T) {
	r := requesting(t)
	for range 150 {
		r.say("speech")
	}
	r.expectNoFloor()
	r.tell(floor.Packet{Type: floor.Granted})
	require.Len(t, r.takeMedia(), 150)
}

func TestTheSpeechOfADeniedPressIsNeverSent(t *testing.T) {
	r := requesting(t)
	r.say("denied")
	r.tell(floor.Packet{Type: floor.Deny, Cause: floor.DenyTaken})
	r.expectNoFloor()
	r.Release(r.now)
	r.expectFloor()
	r.Press(r.now, false)
	r.tell(floor.Packet{Type: floor.Granted})
	r.expectKinds(ue.Denied, ue.Granted)
	require.Empty(t, r.takeMedia())
}

func TestAFrameMustFitInAPacket(t *testing.T) {
	r := talking(t)
	for size, fits := range map[int]bool{0: false, 1: true, 1300: true, 1301: false} {
		_, err := r.Send(make([]byte, size), samples)
		require.Equal(t, fits, err == nil, "%d bytes", size)
	}
	require.Len(t, r.takeMedia(), 2)
}

func TestAnUnansweredRequestIsRepeatedThreeTimesAndThenGivenUp(t *testing.T) {
	r := requesting(t)
	for range 3 {
		r.wait(time.Second - callclient.Tick)
		r.expectFloor()
		r.wait(callclient.Tick)
		r.expectFloor(floor.Request)
	}
	r.expect()
	r.wait(time.Second)
	r.expect(because(ue.Denied, cause.NoAnswer, "the server doesn't answer"))
	r.expectFloor(floor.Release)
	r.hung = true
	r.wait(callclient.Tick)
	r.expectFloor(floor.Ask)
}

func TestAQueuedRequestLastsAsLongAsTheServerConfirmsIt(t *testing.T) {
	r := requesting(t)
	for range 10 {
		r.tell(floor.Packet{Type: floor.QueuePositionInfo, Position: 1})
		r.wait(time.Second)
		r.expectFloor(floor.Request)
	}
	r.tell(floor.Packet{Type: floor.Granted})
	r.expectKinds(ue.Queued, ue.Granted)
}

func TestAReleaseIsRepeatedUntilTheFloorChangesHands(t *testing.T) {
	for _, change := range []floor.Packet{{Type: floor.Idle, Sequence: 11}, takenByBob(11)} {
		r := talking(t)
		r.Release(r.now)
		r.expectNoFloor()
		r.wait(time.Second)
		r.expectFloor(floor.Release, floor.Release)
		r.expect()
		r.tell(change)
		r.wait(4 * time.Second)
		r.expectFloor()
	}
}

func TestAnUnansweredReleaseIsGivenUpQuietly(t *testing.T) {
	r := talking(t)
	r.Release(r.now)
	r.wait(10 * time.Second)
	r.expectFloor(floor.Release, floor.Release, floor.Release, floor.Release)
	r.expect()
}

func TestAPressNeedNotWaitForTheLastReleaseToBeAnswered(t *testing.T) {
	r := talking(t)
	r.Release(r.now)
	r.Press(r.now, false)
	r.expectFloor(floor.Release, floor.Request)
}

func TestAGrantThatNobodyWantsIsGivenBack(t *testing.T) {
	r := joined(t)
	r.tell(floor.Packet{Type: floor.Granted})
	r.expectFloor(floor.Release)
	r.expect()
}

func TestATalkerIsWarnedOnceThreeSecondsBeforeItsLimit(t *testing.T) {
	r := requesting(t)
	r.tell(floor.Packet{Type: floor.Granted, Seconds: 10})
	r.wait(7*time.Second - callclient.Tick)
	r.expectKinds(ue.Granted)
	r.wait(callclient.Tick)
	r.expectKinds(ue.Warned)
	r.wait(time.Second)
	r.expect()
}

func TestARevokedTalkerStopsAndReleasesTheFloor(t *testing.T) {
	r := talking(t)
	r.tell(floor.Packet{Type: floor.Revoke, Cause: floor.RevokeTooLong, Sequence: 10})
	r.expectKinds(ue.Revoked)
	r.expectFloor(floor.Release)
	r.expectNoFloor()
}

func TestNeitherLateCopiesNorItsOwnFloorTakenEndABurst(t *testing.T) {
	r := talking(t)
	r.tell(floor.Packet{Type: floor.Revoke, Cause: floor.RevokeTooLong, Sequence: 9})
	r.tell(floor.Packet{Type: floor.Idle, Sequence: 9})
	r.tell(takenByBob(8))
	r.tell(floor.Packet{Type: floor.Taken, Talker: uri("ann"), Sequence: 10})
	require.Zero(t, r.Drain())
	r.say("still mine")
}

func TestALateCopyOfAnEarlierGrantDoesNotGrantANewPress(t *testing.T) {
	r := requesting(t)
	r.tell(takenByBob(11))
	r.tell(floor.Packet{Type: floor.Granted, Sequence: 10})
	r.expectKinds(ue.Taken)
	r.tell(floor.Packet{Type: floor.Granted, Sequence: 12})
	r.expectKinds(ue.Idle, ue.Granted)
}

func TestAPressBeforeTheCallIsCarriedByTheInvite(t *testing.T) {
	r := newRig(t)
	r.Press(r.now, false)
	r.Connected(r.now, home, cellA)
	r.admit()
	require.True(t, r.sdpOf(r.invite).Implicit)
	r.expectFloor()
	r.tell(floor.Packet{Type: floor.Granted})
	r.expectKinds(ue.Joined, ue.Granted)
}

func TestAnEmergencyBeforeTheCallGetsARequestOfItsOwn(t *testing.T) {
	r := connected(t)
	r.Press(r.now, true)
	r.admit()
	require.False(t, r.sdpOf(r.invite).Implicit)
	require.Equal(t, floor.Emergency, r.expectFloor(floor.Request)[0].Indicator)
}

func TestAPressWaitsThreeSecondsForTheCall(t *testing.T) {
	r := connected(t)
	r.Press(r.now, false)
	r.wait(3*time.Second - callclient.Tick)
	r.expect()
	r.wait(callclient.Tick)
	r.expect(because(ue.Denied, cause.NoAnswer, "the server doesn't answer"))
	r.expectFloor()
}

func TestAClientThatTheServerHasDroppedJoinsAgainWithItsPress(t *testing.T) {
	r := requesting(t)
	r.tell(floor.Packet{Type: floor.Standing, Status: floor.Out})
	r.admit()
	require.True(t, r.sdpOf(r.invite).Implicit)
	r.tell(floor.Packet{Type: floor.Granted})
	r.expectKinds(ue.Dropped, ue.Joined, ue.Granted)
}

func TestEachPressHasItsOwnRepeatsAndTimeLimit(t *testing.T) {
	r := requesting(t)
	r.tell(floor.Packet{Type: floor.Granted, Seconds: 10})
	r.Release(r.now)
	r.wait(10 * time.Second)
	r.forget()
	r.Press(r.now, false)
	r.wait(3 * time.Second)
	r.expectFloor(floor.Request, floor.Request, floor.Request, floor.Request)
	r.tell(floor.Packet{Type: floor.Granted})
	r.wait(time.Second)
	r.expectKinds(ue.Granted)
}

func TestARequestThatTheInviteCarriedIsRepeatedAsAFloorRequest(t *testing.T) {
	r := connected(t)
	r.Press(r.now, false)
	r.admit()
	r.wait(time.Second)
	r.expectFloor(floor.Request)
}
