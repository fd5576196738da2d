package callclient_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
)

// shortest is the samples in 2.5 ms of Opus, and shortestKept how many such frames make 3 s.
const shortest, shortestKept = 120, 1200

// grantedWithAFullBuffer returns a client that has just been granted the floor, after 3 s of the shortest frames.
func grantedWithAFullBuffer(t *testing.T) *rig {
	r := requesting(t)
	for range shortestKept {
		_, err := r.Send([]byte("short"), shortest)
		require.NoError(t, err)
	}
	r.expectNoFloor()
	r.tell(floor.Packet{Type: floor.Granted})
	r.expectKinds(ue.Granted)
	return r
}

func TestThreeSecondsOfShortFramesAreKeptAndAllGoInOrderBeforeTheRelease(t *testing.T) {
	r := grantedWithAFullBuffer(t)
	r.say("after the grant")
	r.Release(r.now)
	sent := r.takeMedia()
	for len(sent) <= shortestKept {
		r.expectFloor()
		require.True(t, r.Releasing())
		r.wait(callclient.Tick)
		more := r.takeMedia()
		require.NotEmpty(t, more)
		require.LessOrEqual(t, len(more), 150)
		sent = append(sent, more...)
	}
	for i, p := range sent {
		require.Equal(t, sent[0].SequenceNumber+uint16(i), p.SequenceNumber)
	}
	r.wait(callclient.Tick)
	r.expectFloor(floor.Release)
}

func TestAReleaseAtTheGrantCannotOvertakeTheKeptSpeech(t *testing.T) {
	r := requesting(t)
	r.say("roger")
	r.tell(floor.Packet{Type: floor.Granted})
	r.Release(r.now)
	require.Len(t, r.takeMedia(), 1)
	r.expectFloor()
	r.wait(2 * callclient.Tick)
	r.expectFloor(floor.Release)
}

func TestKeptSpeechGoesBeforeTheNextPressAndItsLossIsTold(t *testing.T) {
	r := grantedWithAFullBuffer(t)
	r.Release(r.now)
	r.Press(r.now, false)
	require.Len(t, r.takeMedia(), shortestKept)
	r.expectFloor(floor.Release, floor.Request)

	r = grantedWithAFullBuffer(t)
	r.Release(r.now)
	r.tell(takenByBob(9))
	r.expectKinds(ue.Revoked, ue.Taken)
}

func TestTheShortestFramesAreTakenForGoodAndAFloodIsRefused(t *testing.T) {
	r := grantedWithAFullBuffer(t)
	for range 8000 {
		r.wait(2500 * time.Microsecond)
		_, err := r.Send([]byte("short"), shortest)
		require.NoError(t, err)
	}
	require.Len(t, r.takeMedia(), shortestKept+8000)

	r = talking(t)
	for range floor.SpeechAllowance {
		r.say("flood")
	}
	_, err := r.Send([]byte("flood"), samples)
	require.ErrorIs(t, err, callclient.ErrTooFast)
	r.wait(callclient.Tick)
	r.say("later")
}
