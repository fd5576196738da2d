package callserver_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
)

// answeringRig has only Bob, who waits for a private call.
func answeringRig() *rig {
	r := emptyRig(directory().Groups[0], callserver.Config{})
	r.bob = r.connect(3, callclient.Config{User: "bob", Password: "secret"})
	r.run(time.Second)
	return r
}

func (r *rig) annCallsBob() {
	r.ann = r.connect(2, callclient.Config{User: "ann", Password: "secret", Target: "bob", Private: true})
}

func (r *rig) giveBob(m floor.Packet) {
	r.bob.Receive(r.now, packet.Packet{Kind: packet.Floor, From: server.Floor, Data: m.Marshal()})
}

func TestAClientThatWaitsForPrivateCallsIsReachedAfterARestart(t *testing.T) {
	r := answeringRig()
	r.bob.deaf = true
	for range 2 { // The first run's call-back is lost.
		r.restart(t, r.State().Marshal())
		r.run(100 * time.Millisecond)
	}
	r.bob.deaf = false
	r.run(time.Second)
	r.said = nil
	r.run(time.Minute)
	require.Empty(t, r.said, "he is left to sleep")

	r.annCallsBob()
	require.Empty(t, r.ann.fatal)
	r.press(r.ann, false)
	r.requireAnnIsHeard(t)
}

func TestTheStateFollowsThoseWhoWaitForPrivateCalls(t *testing.T) {
	r := answeringRig()
	require.Len(t, r.State().Callees, 1)
	saved := r.State().Marshal()
	r.bob.Leave(r.now)
	r.Receive(r.now, r.bob.Drain().Packets[0])
	require.True(t, r.Drain().StateChanged)
	require.True(t, r.State().Empty())

	r.users = nil
	r.restart(t, saved)
	r.run(40 * time.Second)
	require.True(t, r.State().Empty(), "one that never answers is given up")
}

func TestWhatIsLeftOfAnEarlierCallDoesNotDeafenACallee(t *testing.T) {
	r := answeringRig()
	r.giveBob(floor.Packet{Type: floor.Idle, Sequence: 9})
	r.annCallsBob()
	r.press(r.ann, false)
	r.requireAnnIsHeard(t)
}

func TestACalleeHearsACallerWhoHasJoinedAgainThoughTheOldFloorIdleIsLate(t *testing.T) {
	r := answeringRig()
	r.annCallsBob()
	for range 2 {
		r.press(r.ann, false)
		r.release(r.ann)
	}
	idles := r.told(r.bob.own, floor.Idle)
	r.users = r.users[:1]
	r.run(100 * time.Millisecond)
	r.annCallsBob()
	require.Len(t, r.bob.got(ue.Joined), 2)
	r.giveBob(idles[len(idles)-1])
	r.press(r.ann, false)
	r.requireAnnIsHeard(t)
}
