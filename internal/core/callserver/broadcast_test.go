package callserver_test

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
	"github.com/talkaround-lte/talkaround/lte"
)

// broadcastRig has three members listening to the bearers.
func broadcastRig(t *testing.T) *rig {
	r := radioRig(model.Group{Members: members(1, 1, 1)}, callserver.Config{Cells: cellsOfOneArea(town)})
	r.gather(3)
	r.run(time.Second)
	require.Equal(t, []string{"mbms", "mbms", "mbms"}, r.routes())
	return r
}

func (r *rig) routes() (list []string) {
	for _, p := range r.crew().Participants {
		list = append(list, p.Via)
	}
	return list
}

func (r *rig) requireBobHasHeardAnnOnlyByBroadcast(t *testing.T) {
	t.Helper()
	routed := r.bob.got(ue.Routed)
	require.Len(t, routed, 1)
	require.Equal(t, "ann", routed[0].Member)
	require.EqualValues(t, "mbms", routed[0].Via)
}

func TestBroadcastOutlivesItsTMGIsAndStopsWhenItNoLongerPays(t *testing.T) {
	r := broadcastRig(t)
	before := r.Bearers()
	clear(r.radio.counts)
	r.run(10 * time.Second)
	require.Equal(t, before, r.Bearers())
	require.Equal(t, map[floor.Type]int{floor.Map: 20, floor.Idle: 20}, r.radio.counts)
	require.Equal(t, [2]lte.TMGI{before[0].TMGI}, r.bob.Wanted(), "an idle client decodes only the floor bearer")

	r.users[2].Leave(r.now)
	r.run(4900 * time.Millisecond)
	require.Equal(t, []string{"mbms", "mbms"}, r.routes())
	r.run(3 * time.Second)
	require.Equal(t, []string{"unicast", "unicast"}, r.routes())
	require.Equal(t, 3, r.radio.counts[floor.Unmap])
	require.Empty(t, r.Bearers())
	require.Empty(t, r.radio.plan.PMCHs)
}

func TestAGroupsNextCallIsNotDisturbedByTheMappingOfItsLast(t *testing.T) {
	r := broadcastRig(t)
	for range 5 { // The last call's floor has higher sequence numbers.
		r.press(r.ann, false)
		r.release(r.ann)
	}
	for _, u := range r.users {
		u.Leave(r.now)
	}
	r.settle()
	r.gather(3)
	r.run(2 * time.Second)
	r.press(r.ann, false)
	r.speak(t, r.ann, 200)
	require.Len(t, r.bob.got(ue.Voice), 200)
	r.requireBobHasHeardAnnOnlyByBroadcast(t)
}

func TestAGroupThatIsDeletedWhileBroadcastIsUnmappedByName(t *testing.T) {
	r := broadcastRig(t)
	r.SetDirectory(r.now, model.Directory{Users: directory().Users})
	r.run(time.Second)
	require.Contains(t, r.radio.unmapped.Group, "sip:crew@")
}

func TestTheNextCallDoesNotGetThePortsOfTheLast(t *testing.T) {
	r := broadcastRig(t)
	first := r.radio.mapped.Subchannel.MediaPort
	for _, u := range r.users {
		u.Leave(r.now)
	}
	r.run(3 * time.Second)
	r.gather(3)
	r.run(time.Second)
	require.Equal(t, first+2, r.radio.mapped.Subchannel.MediaPort)
}

func TestAListenerThatMissedItsUnmapDoesNotHearTheGroupThatGetsItsPorts(t *testing.T) {
	r := broadcastRig(t)
	other := r.radio.mapped
	other.Group = "sip:other@x"
	taken := floor.Packet{Type: floor.Taken, Sequence: 999, Talker: "sip:stranger@x", TalkerSSRC: 7}
	hear := func(port uint16, m floor.Packet) {
		to := netip.AddrPortFrom(other.Subchannel.Address, port)
		ip, err := userplane.Datagram{From: to, To: to, Payload: m.Marshal()}.Marshal()
		require.NoError(t, err)
		r.bob.Broadcast(r.now, r.Bearers()[0].TMGI, ip)
	}
	hear(20000, other)
	hear(other.Subchannel.FloorPort, taken)
	r.settle()
	require.Empty(t, r.bob.got(ue.Taken))
}

func TestASilentTalkerDoesNotDiscreditTheBearer(t *testing.T) {
	r := broadcastRig(t)
	r.press(r.ann, false)
	r.run(5 * time.Second)
	r.press(r.ann, false)
	r.speak(t, r.ann, 10)
	r.requireBobHasHeardAnnOnlyByBroadcast(t)
}

func TestAListenerThatLosesTheBearersGetsEveryFrameEvenAfterTheBurst(t *testing.T) {
	for _, unheard := range []int{10, 80} {
		r := broadcastRig(t)
		r.press(r.ann, false)
		r.speak(t, r.ann, 50)
		r.radio.beyond = r.bob
		r.speak(t, r.ann, unheard)
		r.release(r.ann)
		r.run(time.Second)
		require.Len(t, r.bob.got(ue.Voice), 50+unheard)
		require.Equal(t, ue.Idle, r.bob.events[len(r.bob.events)-1].Kind)
		require.Equal(t, []string{"mbms", "unicast", "mbms"}, r.routes())
	}
}

func TestALateJoinerThatLosesTheBearersGetsNothingFromBeforeItJoined(t *testing.T) {
	r := broadcastRig(t)
	r.press(r.ann, false)
	r.speak(t, r.ann, 70)
	r.users = r.users[:2]
	cat := r.add(4, "cat", "secret")
	r.speak(t, r.ann, 40)
	require.Equal(t, "mbms", r.routes()[2])
	cat.Connected(r.now, cat.own, village)
	r.settle()
	require.Len(t, cat.got(ue.Voice), 40)
}

func TestALostReportIsMadeAgain(t *testing.T) {
	for name, lose := range map[string]func(r *rig){
		"of a new cell": func(r *rig) {
			r.bob.Connected(r.now, r.bob.own, village)
			r.run(9 * time.Second)
		},
		"of a lost bearer, as the address changes": func(r *rig) {
			r.run(2 * time.Second)
			r.bob.own = addresses(9)
			r.bob.Connected(r.now, r.bob.own, town)
		},
	} {
		r := broadcastRig(t)
		r.radio.beyond = r.bob
		r.bob.mute = true
		lose(r)
		r.bob.mute = false
		r.run(time.Second)
		require.Equal(t, "unicast", r.routes()[1], name)
	}
}
