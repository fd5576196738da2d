package callserver_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
)

// guestRig has Ann in the call, and Bob as a gateway. Cat has a higher priority than both, and Eve only listens.
func guestRig(g model.Group, bobIsGateway bool, held ...keys.Media) *rig {
	g.Members = members(2, 1, 3, 0)
	r := emptyRig(g, callserver.Config{})
	r.ann = r.add(2, "ann", "secret", held...)
	r.bob = r.connect(3, callclient.Config{
		User: "bob", Password: "secret", Target: "crew", Gateway: bobIsGateway, Keys: held,
	})
	return r
}

func (r *rig) pressFor(gateway *user, guest string) {
	gateway.PressFor(r.now, guest, false)
	r.settle()
}

func TestAGuestHasItsOwnNameRankKeyAndRecord(t *testing.T) {
	r := guestRig(model.Group{Secure: true}, true, keys.Media{Key: keys.Key{7}})
	r.press(r.ann, false)
	require.EqualValues(t, 2, r.bob.got(ue.Taken)[0].Priority)
	r.pressFor(r.bob, "cat")
	require.Equal(t, "pre-empted", r.ann.reason(t, ue.Revoked))
	require.Equal(t, "cat", r.ann.got(ue.Taken)[0].Member)

	numbers := []uint16{65533, 65535, 65534, 1, 2} // The channel has lost one and swapped two, and they wrap.
	for _, sequence := range numbers {
		require.NoError(t, r.bob.Carry([]byte("speech"), 960, sequence))
		r.run(20 * time.Millisecond)
	}
	var heard []uint16
	for _, frame := range r.ann.got(ue.Voice) {
		require.Equal(t, "cat speech", frame.Member+" "+string(frame.Payload))
		heard = append(heard, frame.Sequence)
	}
	require.Equal(t, numbers, heard)

	r.release(r.bob)
	last := r.records[len(r.records)-1]
	require.Equal(t, []any{model.TalkRecord, "cat", len(numbers)}, []any{last.Kind, last.User, last.Frames})
}

func TestAGuestGetsNoMoreThanTheDirectoryGivesIt(t *testing.T) {
	for guest, why := range map[string]string{"eve": "listen only", "nobody": "no resources"} {
		r := guestRig(model.Group{}, true)
		r.pressFor(r.bob, guest)
		require.Equal(t, why, r.bob.reason(t, ue.Denied))
		require.Empty(t, r.ann.got(ue.Taken))
	}
}

func TestOnlyAGatewayThatIsAllowedTalksInAnothersName(t *testing.T) {
	r := guestRig(model.Group{Gateways: []string{"ann"}}, true)
	require.False(t, r.bob.MayBridge())
	r.pressFor(r.bob, "cat")
	require.Equal(t, "no resources", r.bob.reason(t, ue.Denied))

	r = guestRig(model.Group{}, false)
	r.pressFor(r.bob, "cat")
	require.Equal(t, "bob", r.ann.got(ue.Taken)[0].Member)
	require.Zero(t, r.told(r.ann.own, floor.Taken)[0].Priority)
}

func TestASpeakerMovesToAnotherWayOnlyOnceTheFirstIsSilent(t *testing.T) {
	r := guestRig(model.Group{Queueing: true}, true)
	r.pressFor(r.bob, "cat")
	second := r.connect(4, callclient.Config{User: "ann", Password: "secret", Target: "crew", Gateway: true})
	r.pressFor(second, "cat")
	require.Equal(t, "retry later", second.reason(t, ue.Denied))
	r.run(600 * time.Millisecond)
	r.pressFor(second, "cat")
	require.Len(t, second.got(ue.Granted), 1)
	require.Equal(t, "cat", r.crew().Talker)
}

func TestAGatewaysLateReleaseDoesNotEndItsNextSpeakersBurst(t *testing.T) {
	r := guestRig(model.Group{}, true)
	r.press(r.bob, false)
	r.release(r.bob)
	late := r.sent[len(r.sent)-1]
	r.pressFor(r.bob, "cat")
	r.Receive(r.now, late)
	r.settle()
	require.Equal(t, "cat", r.crew().Talker)
}
