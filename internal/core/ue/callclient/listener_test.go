package callclient_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
)

var (
	bobTalks = ue.Event{Kind: ue.Taken, Member: "bob"}
	bobStops = ue.Event{Kind: ue.Idle, Member: "bob"}
)

func bobsRoute(via string) ue.Event {
	return ue.Event{Kind: ue.Routed, Member: "bob", Via: via}
}

func bobsFrame(sequence uint16, via string) ue.Event {
	speech := []byte("speech")
	return ue.Event{Kind: ue.Voice, Member: "bob", Sequence: sequence, Payload: speech, Via: via}
}

func hearingBob(t *testing.T, options ...option) *rig {
	r := joined(t, options...)
	r.tell(takenByBob(10))
	r.expect(bobTalks)
	return r
}

func TestABurstIsReportedWithItsTalkerAndItsRoute(t *testing.T) {
	r := hearingBob(t)
	r.unicast(1)
	r.tell(takenByBob(10))
	r.unicast(2)
	r.tell(floor.Packet{Type: floor.Idle, Sequence: 11})
	r.tell(floor.Packet{Type: floor.Idle, Sequence: 11})
	r.expect(bobsRoute("unicast"), bobsFrame(1, "unicast"), bobsFrame(2, "unicast"), bobStops)
}

func TestEachFrameIsPlayedOnce(t *testing.T) {
	for name, c := range map[string]struct{ sent, played []uint16 }{
		"copies":             {[]uint16{1, 1, 2, 1}, []uint16{1, 2}},
		"out of order":       {[]uint16{1, 3, 2, 2, 3}, []uint16{1, 3, 2}},
		"across the wrap":    {[]uint16{65535, 0, 65535, 65534}, []uint16{65535, 0, 65534}},
		"too far back":       {[]uint16{600, 88, 89}, []uint16{600, 89}},
		"a new count begins": {[]uint16{5000, 4000, 3999, 4000, 3999}, []uint16{5000, 3999, 4000}},
	} {
		r := hearingBob(t)
		r.unicast(c.sent...)
		require.Equal(t, c.played, r.played(), name)
	}
}

func TestAFrameWaitsThreeSecondsForItsFloorTaken(t *testing.T) {
	r := joined(t)
	r.unicast(1)
	r.wait(callclient.Tick)
	r.unicast(2)
	r.wait(3 * time.Second)
	r.expect()
	r.tell(takenByBob(1))
	r.expect(bobTalks, bobsRoute("unicast"), bobsFrame(2, "unicast"))
}

func TestOnlyTheLatest64FramesWaitForTheirFloorTaken(t *testing.T) {
	r := joined(t)
	for sequence := range uint16(100) {
		r.unicast(sequence)
	}
	r.tell(takenByBob(1))
	played := r.played()
	require.Len(t, played, 64)
	require.EqualValues(t, 36, played[0])
}

func TestALateFrameIsPlayedUnderItsOwnTalkersName(t *testing.T) {
	r := hearingBob(t)
	r.tell(floor.Packet{Type: floor.Taken, Talker: uri("cat"), TalkerSSRC: 0xca7, Sequence: 11})
	r.unicast(1)
	r.expect(ue.Event{Kind: ue.Taken, Member: "cat"}, bobsFrame(1, "unicast"))
}

func TestTheUsersOwnSpeechIsNeverPlayed(t *testing.T) {
	r := joined(t)
	own := r.sdpOf(r.invite).SSRC
	r.tell(floor.Packet{Type: floor.Taken, Talker: uri("bob"), TalkerSSRC: own})
	r.deliver(packet.Media, r.frameOf(own, 1))
	r.expect(bobTalks)
}

func TestABurstWhoseFloorIdleIsLostEndsAfterFiveSilentSeconds(t *testing.T) {
	r := hearingBob(t)
	r.wait(time.Second)
	r.unicast(1)
	r.forget()
	r.wait(5 * time.Second)
	r.expect()
	r.wait(callclient.Tick)
	r.expect(bobStops)
}

func TestALowerFloorNumberIsALateCopyForOnlyThreeSeconds(t *testing.T) {
	r := hearingBob(t)
	r.wait(3*time.Second - callclient.Tick)
	r.tell(floor.Packet{Type: floor.Idle, Sequence: 9})
	r.expect()
	r.wait(callclient.Tick)
	r.tell(floor.Packet{Type: floor.Idle, Sequence: 9})
	r.expect(bobStops)
}

func TestANewCallCountsItsFloorAndItsFramesAfresh(t *testing.T) {
	r := hearingBob(t)
	r.unicast(1)
	r.forget()
	r.tell(floor.Packet{Type: floor.Standing, Status: floor.Out})
	r.admit()
	r.expectKinds(ue.Idle, ue.Dropped, ue.Joined)
	r.tell(takenByBob(1))
	r.unicast(1)
	r.expect(bobTalks, bobsRoute("unicast"), bobsFrame(1, "unicast"))
}
