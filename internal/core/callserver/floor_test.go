package callserver_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
)

func TestOnlyAStrictlyHigherPriorityPreEmpts(t *testing.T) {
	r := rigOf(model.Group{Members: members(2, 2, 3, 0)})
	cat := r.users[2]
	eve := r.users[3]
	r.press(eve, true)
	require.Equal(t, "listen only", eve.reason(t, ue.Denied))
	r.press(r.ann, false)
	r.press(r.bob, false)
	require.Equal(t, "another has the floor", r.bob.reason(t, ue.Denied))
	r.press(cat, false)
	require.Equal(t, "pre-empted", r.ann.reason(t, ue.Revoked))
	require.Equal(t, "cat", r.crew().Talker)
}

func TestAnEmergencyOutranksEveryPriorityWhereTheGroupAllowsIt(t *testing.T) {
	for forbidden, talker := range map[bool]string{false: "bob", true: "ann"} {
		r := rigOf(model.Group{Members: members(255, 1), NoEmergency: forbidden})
		r.press(r.ann, false)
		r.press(r.bob, true)
		r.press(r.ann, false)
		require.Equal(t, talker, r.crew().Talker)
		require.Equal(t, !forbidden, r.crew().Emergency)
		if !forbidden {
			require.Equal(t, floor.Emergency, r.told(r.ann.own, floor.Taken)[0].Indicator)
		}
	}
}

func TestTheFirstParticipantsRequestWaitsAMomentForASecond(t *testing.T) {
	for _, company := range []bool{true, false} {
		r := emptyRig(model.Group{Members: members(1, 1)}, callserver.Config{})
		ann := r.add(2, "ann", "secret")
		r.press(ann, false)
		r.run(400 * time.Millisecond)
		require.Empty(t, ann.got(ue.Denied))
		if company {
			require.Equal(t, "ann", r.add(3, "bob", "secret").got(ue.Taken)[0].Member)
			require.Len(t, ann.got(ue.Granted), 1)
		} else {
			r.run(100 * time.Millisecond)
			require.Equal(t, "only one participant", ann.reason(t, ue.Denied))
		}
	}
}

func (r *rig) sendFloor(own ue.Addresses, m floor.Packet) {
	r.Receive(r.now, packet.Packet{Kind: packet.Floor, From: own.Floor, Data: m.Marshal()})
	r.settle()
}

func TestTheQueueIsByRankAndThenByArrival(t *testing.T) {
	r := rigOf(model.Group{Members: members(9, 1, 1, 2), Queueing: true})
	r.press(r.ann, true)
	for _, u := range r.users[1:] {
		r.press(u, false)
	}
	r.run(2 * time.Second) // Their requests are repeated.
	require.Equal(t, []string{"eve", "bob", "cat"}, r.crew().Queue)
	r.sendFloor(r.users[2].own, floor.Packet{Type: floor.Request, Indicator: floor.Emergency})
	r.said = nil
	r.sendFloor(r.bob.own, floor.Packet{Type: floor.QueuePositionRequest})
	require.EqualValues(t, 3, r.told(r.bob.own, floor.QueuePositionInfo)[0].Position)
	r.release(r.users[3])
	r.release(r.ann)
	require.Equal(t, "cat", r.crew().Talker)
	require.Equal(t, []string{"bob"}, r.crew().Queue)
}

func TestARepeatedRequestGetsTheSameGrantAndAnAckIfItAsks(t *testing.T) {
	r := newRig()
	ssrc := r.told(r.bob.own, floor.Taken)[0].TalkerSSRC
	r.sendFloor(r.ann.own, floor.Packet{Type: floor.Request, SSRC: ssrc, WantsAck: true})
	grants := r.told(r.ann.own, floor.Granted)
	require.Equal(t, []floor.Packet{grants[0], grants[0]}, grants)
	require.Len(t, r.told(r.ann.own, floor.Ack), 1)
	require.EqualValues(t, 1, r.Status().Counters.Grants)
}

func TestATalkerThatIgnoresTheTimeLimitIsToldThreeTimesAndLosesTheFloor(t *testing.T) {
	r := rigOf(model.Group{Members: members(1, 1), Timers: model.CallTimers{TalkLimit: 4 * time.Second}})
	r.press(r.ann, false)
	r.ann.ignoresRevokes = true
	r.speak(t, r.ann, 195)
	require.Len(t, r.ann.got(ue.Warned), 1)
	require.Empty(t, r.told(r.ann.own, floor.Revoke))
	r.speak(t, r.ann, 150)
	require.Equal(t, "ann", r.crew().Talker)
	revokes := r.told(r.ann.own, floor.Revoke)
	require.Len(t, revokes, 3)
	require.Equal(t, floor.RevokeTooLong, revokes[0].Cause)
	r.speak(t, r.ann, 50)
	require.Equal(t, model.CallIdle, r.crew().State)
	require.Len(t, r.bob.got(ue.Voice), 7*50)
}

func TestTheFloorIsFreedAfterFourSecondsWithoutSpeech(t *testing.T) {
	r := newRig()
	r.run(3990 * time.Millisecond)
	require.Equal(t, "ann", r.crew().Talker)
	r.run(callserver.Tick)
	require.Equal(t, "the server has freed the floor", r.ann.reason(t, ue.Revoked))
}

func TestATalkerThatIsLeftAloneIsRevoked(t *testing.T) {
	r := newRig()
	r.bob.Leave(r.now)
	r.run(2 * callserver.Tick)
	require.Equal(t, "only one participant", r.ann.reason(t, ue.Revoked))
}

func TestFramesThatNeverGotTheirFloorTakenAreNotPlayedInALaterBurst(t *testing.T) {
	r := rigOf(model.Group{Members: members(1, 1)})
	r.bob.deaf = true
	r.press(r.ann, false)
	r.bob.deaf = false
	r.speak(t, r.ann, 5)
	r.release(r.ann)
	r.run(5 * time.Second)
	r.press(r.ann, false)
	r.speak(t, r.ann, 2)
	require.Len(t, r.bob.got(ue.Voice), 2)
}

func TestANumberFromAnEarlierCallDoesNotKeepAClientFromTheFloor(t *testing.T) {
	r := rigOf(model.Group{Members: members(1, 1)})
	stale := floor.Packet{Type: floor.Idle, Sequence: 500}
	r.ann.Receive(r.now, packet.Packet{Kind: packet.Floor, From: server.Floor, Data: stale.Marshal()})
	r.run(3 * time.Second)
	r.press(r.ann, false)
	require.Len(t, r.ann.got(ue.Granted), 1)
}
