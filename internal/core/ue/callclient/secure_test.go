package callclient_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
)

var (
	oldKey = keys.Media{Key: keys.Key{1}}
	newKey = keys.Media{Key: keys.Key{2}}
)

func withKeys(held ...keys.Media) option {
	return func(cfg *callclient.Config) { cfg.Keys = held }
}

// sealedByBob returns the packets of a burst from bob's own client, which holds these keys, and its SSRC.
func sealedByBob(t *testing.T, frames int, held ...keys.Media) (sealed [][]byte, ssrc uint32) {
	bob := talking(t, withKeys(held...), func(cfg *callclient.Config) {
		cfg.User = "bob"
		cfg.Rand = keys.Key{3}.Rand()
	})
	for i := range frames {
		if i%400 == 399 { // The client refuses frames that come faster.
			sealed = append(sealed, bob.take(packet.Media)...)
			bob.wait(time.Second)
		}
		bob.say("speech")
	}
	return append(sealed, bob.take(packet.Media)...), bob.sdpOf(bob.invite).SSRC
}

// hear gives the client a Floor Taken that names a talker, and then some packets.
func (r *rig) hear(talker string, ssrc uint32, packets [][]byte) {
	r.tell(floor.Packet{Type: floor.Taken, Talker: uri(talker), TalkerSSRC: ssrc})
	r.expectKinds(ue.Taken)
	for _, data := range packets {
		r.deliver(packet.Media, data)
	}
}

func TestSpeechIsSealedWithTheFirstKeyAndOpenedWithAny(t *testing.T) {
	sealed, ssrc := sealedByBob(t, 2, newKey, keys.Media{Key: keys.Key{9}})
	require.NotContains(t, string(sealed[0]), "speech")
	r := joined(t, withKeys(oldKey, newKey))
	require.True(t, r.sdpOf(r.invite).Secure)
	r.hear("bob", ssrc, sealed)
	events := r.takeEvents()
	require.Len(t, events, 3)
	require.Equal(t, "speech", string(events[1].Payload))
	require.Equal(t, "speech", string(events[2].Payload))
}

func TestAWrongKeyMutesAndWarnsOnceInEachBurst(t *testing.T) {
	sealed, ssrc := sealedByBob(t, 3, newKey)
	r := joined(t, withKeys(oldKey))
	for range 2 {
		r.hear("bob", ssrc, sealed)
		r.tell(floor.Packet{Type: floor.Idle})
		r.expect(ue.Event{Kind: ue.WrongKey, Member: "bob"}, bobStops)
	}
}

func TestSpeechCannotBePassedOffAsAnotherTalkersOrGroups(t *testing.T) {
	sealed, ssrc := sealedByBob(t, 1, newKey)
	for talker, group := range map[string]string{"cat": "crew", "bob": "medics"} {
		r := joined(t, withKeys(newKey), func(cfg *callclient.Config) { cfg.Target = group })
		r.hear(talker, ssrc, sealed)
		r.expect(ue.Event{Kind: ue.WrongKey, Member: talker})
	}
}

func TestClearSpeechIsNotPlayedInASecureCall(t *testing.T) {
	r := hearingBob(t, withKeys(newKey))
	r.unicast(1)
	r.expectKinds(ue.WrongKey)
}

func TestALateJoinerOpensSpeechEvenAfterItsSequenceNumberHasWrapped(t *testing.T) {
	sealed, ssrc := sealedByBob(t, 1<<16+1, newKey)
	r := joined(t, withKeys(newKey))
	r.hear("bob", ssrc, sealed[1<<16:])
	require.Len(t, r.played(), 1)
}

func TestEachBurstHasANewSalt(t *testing.T) {
	r := talking(t, withKeys(newKey))
	r.say("one")
	r.say("two")
	r.Release(r.now)
	r.Press(r.now, false)
	r.tell(floor.Packet{Type: floor.Granted})
	r.say("three")
	sealed := r.take(packet.Media)
	saltOf := func(data []byte) []byte { return data[len(data)-8:] }
	require.Equal(t, saltOf(sealed[0]), saltOf(sealed[1]))
	require.NotEqual(t, saltOf(sealed[1]), saltOf(sealed[2]))
}
