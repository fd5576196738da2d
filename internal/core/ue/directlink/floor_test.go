package directlink_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue/directlink"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
)

func ended(kind directlink.Kind, why directlink.Reason) []directlink.Event {
	return []directlink.Event{{Kind: kind, Reason: why}}
}

func TestAFreeFloorIsGrantedAfterThreeClaimsAndAReleaseFreesItAtOnce(t *testing.T) {
	r := row{now: noon}
	ann := r.add(config(1))
	bob := r.add(config(2))
	r.run(time.Second)
	ann.Press(r.now)
	r.run(120 * ms)
	require.Empty(t, ann.reported(directlink.Granted))
	require.Equal(t, uint64(3), ann.Counters().Signals)
	r.run(ms)
	require.Len(t, ann.reported(directlink.Granted), 1)

	r.run(500 * ms)
	require.Len(t, ann.reported(directlink.Heard), 1)
	require.Equal(t, directlink.Event{Kind: directlink.Taken, Member: 1, Priority: 1}, bob.events[0])

	ann.Release(r.now)
	require.True(t, ann.Sending())
	r.run(40 * ms)
	require.False(t, ann.Sending())
	require.Equal(t, []directlink.Event{{Kind: directlink.Idle, Member: 1}}, bob.reported(directlink.Idle))
}

func TestABurstIsNotReportedAsHeardBecauseTheLastOneWas(t *testing.T) {
	r := row{now: noon}
	ann := r.add(config(1))
	bob := r.add(config(2))
	r.takeFloor(ann)
	ann.Release(r.now)
	bob.Untune(r.now)
	r.run(100 * ms)
	r.takeFloor(ann)
	require.Len(t, ann.reported(directlink.Granted), 2)
	require.Len(t, ann.reported(directlink.Heard), 1)
}

func TestAPressIsDeniedWithoutAChannelOrAPriority(t *testing.T) {
	untuned := directlink.New(config(1))
	untuned.Press(noon)
	require.Equal(t, ended(directlink.Denied, directlink.NoChannel), untuned.Drain().Events)

	cfg := config(1)
	cfg.Priority = 0
	listener := tuned(cfg)
	listener.Press(noon)
	require.Equal(t, ended(directlink.Denied, directlink.ListenOnly), listener.Drain().Events)
}

func TestAPressOnABusyFloorIsAlwaysAnswered(t *testing.T) {
	soon := noon.Add(50 * ms)
	for want, then := range map[directlink.Reason]func(*directlink.Link){
		directlink.Busy:      func(link *directlink.Link) { link.Advance(noon.Add(120 * ms)) },
		directlink.LetGo:     func(link *directlink.Link) { link.Release(soon) },
		directlink.NoChannel: func(link *directlink.Link) { link.Untune(soon) },
	} {
		link := tuned(config(1))
		media := direct.Message{Own: 2, Originator: 2, Destination: 2, Priority: 1}
		link.Receive(noon, sealedBlock(direct.TalkLane, media))
		link.Press(noon)
		require.Empty(t, only(directlink.Denied, link.Drain().Events), "the release may be on its way")
		then(link)
		denials := only(directlink.Denied, link.Drain().Events)
		require.Len(t, denials, 1, want)
		require.Equal(t, want, denials[0].Reason)
	}
}

func TestOfTwoWhoPressAtOnceTheLargerIdentityWins(t *testing.T) {
	r := row{now: noon}
	ann := r.add(config(1))
	bob := r.add(config(2))
	ann.Press(r.now)
	r.takeFloor(bob)
	require.Len(t, bob.reported(directlink.Granted), 1)
	denied := directlink.Event{Kind: directlink.Denied, Reason: directlink.Busy, Member: 2}
	require.Equal(t, []directlink.Event{denied}, ann.reported(directlink.Denied))
}

func TestAHigherPriorityPreemptsATalkerThatItHearsOnlyThroughRelays(t *testing.T) {
	r := row{now: noon}
	ann := r.add(config(4))
	r.add(config(3))
	r.add(config(2))
	cfg := config(1)
	cfg.Priority = 2
	chief := r.add(cfg)
	r.takeFloor(ann)
	r.run(time.Second)

	chief.Press(r.now)
	r.run(140 * ms)
	require.Len(t, chief.reported(directlink.Granted), 1)
	revoked := directlink.Event{Kind: directlink.Revoked, Reason: directlink.Preempted, Member: 1}
	require.Equal(t, []directlink.Event{revoked}, ann.reported(directlink.Revoked))
}

func TestEachBurstIsWarnedThreeSecondsBeforeItsTimeLimitAndThenCut(t *testing.T) {
	cfg := config(1)
	cfg.TalkLimit = 5 * time.Second
	r := row{now: noon}
	ann := r.add(cfg)
	r.run(time.Second)
	for range 2 {
		ann.events = nil
		ann.Press(r.now)
		r.run(2100 * ms) // The grant takes 120 ms.
		require.Empty(t, ann.reported(directlink.Warned))
		r.run(3 * time.Second)
		require.Len(t, ann.reported(directlink.Warned), 1)
		require.Empty(t, ann.reported(directlink.Revoked))
		r.run(100 * ms)
		require.Equal(t, ended(directlink.Revoked, directlink.TooLong), ann.reported(directlink.Revoked))
	}
}

func TestATalkerThatVanishesKeepsTheFloorForFourSeconds(t *testing.T) {
	r := row{now: noon}
	ann := r.add(config(1))
	bob := r.add(config(2))
	r.takeFloor(ann)
	ann.Untune(r.now)
	r.run(3900 * ms)
	require.Equal(t, ended(directlink.Revoked, directlink.NoChannel), ann.reported(directlink.Revoked))
	require.Empty(t, bob.reported(directlink.Idle))
	r.run(400 * ms)
	require.Len(t, bob.reported(directlink.Idle), 1)
}

func TestATalkerIsToldWhenAcknowledgementsStop(t *testing.T) {
	r := row{now: noon}
	ann := r.add(config(1))
	bob := r.add(config(2))
	r.takeFloor(ann)
	bob.Untune(r.now)
	r.run(1500 * ms)
	require.Empty(t, ann.reported(directlink.Unheard))
	r.run(600 * ms)
	require.Len(t, ann.reported(directlink.Unheard), 1)
}

func TestPressingAgainAtOnceLosesNothingOfTheLastBurst(t *testing.T) {
	r := row{now: noon}
	ann := r.add(config(1))
	bob := r.add(config(2))
	r.takeFloor(ann)
	for range 3 {
		_, err := ann.Send(r.now, make([]byte, 600), true)
		require.NoError(t, err)
	}
	ann.Release(r.now)
	r.takeFloor(ann)
	require.Len(t, bob.reported(directlink.Frame), 3)
	require.Len(t, ann.reported(directlink.Granted), 2)
}

func TestAnEarlierReleaseThatAcknowledgesAPrivateBurstDoesNotHearIt(t *testing.T) {
	for _, marked := range []bool{true, false} {
		r := row{now: noon}
		ann := r.add(config(1))
		ann.PressFor(r.now, directlink.Wish{To: 2})
		r.run(time.Second)
		sealer := direct.NewSealer(1, 0, key)
		ack := direct.Message{Type: direct.Ack, Own: 2, Originator: 2, Destination: 1, Other: 1, Marked: marked}
		for ack.Burst = range uint8(direct.Bursts) { // Ann has drawn her burst's number.
			data := blockOf(sealer.Seal(r.now, &ack))
			ann.Receive(r.now, direct.Block{At: r.now, Lane: direct.SignalLane, Data: data})
		}
		r.run(time.Second)
		require.Equal(t, marked, len(ann.reported(directlink.Heard)) == 1)
	}
}
