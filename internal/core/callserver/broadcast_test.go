package callserver_test

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/bearers"
	"github.com/talkaround-lte/talkaround/internal/core/callserver"
	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
	"github.com/talkaround-lte/talkaround/lte"
)

var (
	town    = lte.ECGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}, Cell: 0x101}
	village = lte.ECGI{PLMN: town.PLMN, Cell: 0x201}
)

const firstPort = 30000

// radio is the real bearer manager, and a cell that broadcasts with no delay.
type radio struct {
	manager *bearers.Manager
	peer    bearers.Peer
	plan    control.MBMS
	// beyond is out of the bearers' reach.
	beyond *user
	// counts holds how many of each floor message it has carried.
	counts map[floor.Type]int
	// mapped and unmapped are the last Map and the last Unmap that it has carried.
	mapped, unmapped floor.Packet
}

func (a *radio) carry(r *rig, requests []callserver.Diameter, packets []packet.Packet) {
	for _, d := range requests {
		a.manager.Receive(r.now, &a.peer, d.PDU)
	}
	a.manager.Advance(r.now)
	out := a.manager.Drain()
	for _, d := range out.Diameter {
		r.FromManager(r.now, 0, d.PDU)
	}
	if out.Plan != nil {
		a.plan = *out.Plan
	}
	reached := slices.DeleteFunc(slices.Clone(r.users), func(u *user) bool { return u == a.beyond })
	for _, u := range reached {
		u.MCCH(r.now, a.plan.MCCH)
	}
	for _, p := range packets {
		if p.Kind != packet.MB2U {
			continue
		}
		a.manager.Forward(r.now, int(p.To.Port()-firstPort), p.From.Addr(), p.Data)
		service, ip, _ := userplane.ParseGTP(slices.Concat(a.manager.Drain().M1U...))
		tmgi := lte.TMGI{PLMN: town.PLMN, Service: service}
		datagram, _ := userplane.ParseDatagram(ip)
		if m, err := floor.Parse(datagram.Payload); err == nil {
			a.counts[m.Type]++
			switch m.Type {
			case floor.Map:
				a.mapped = m
			case floor.Unmap:
				a.unmapped = m
			}
		}
		for _, u := range reached {
			if wanted := u.Wanted(); slices.Contains(wanted[:], tmgi) {
				u.Broadcast(r.now, tmgi, ip)
			}
		}
	}
}

// broadcastRig has three members listening to the bearers, whose TMGIs last 4 s unless they are refreshed.
func broadcastRig(t *testing.T) *rig {
	cells := []callserver.Cell{{ECGI: town, Area: 1}}
	r := emptyRig(model.Group{Members: members(1, 1, 1)}, callserver.Config{Cells: cells})
	cfg := bearers.Config{Area: 1, RobustMCS: 2, MediaMCS: 9, Lifetime: 4 * time.Second}
	for i := range uint16(control.MaxLCID) {
		cfg.Ports = append(cfg.Ports, netip.AddrPortFrom(addresses(99).SIP.Addr(), firstPort+i))
	}
	r.radio = &radio{manager: bearers.New(cfg), counts: map[floor.Type]int{}}
	r.radio.peer = bearers.Peer{Address: server.SIP.Addr()}
	r.radio.manager.FromCell(control.Welcome{Cell: control.Cell{
		ECGI:   town,
		Layout: lte.Layout{Bandwidth: 25},
		MBSFN:  &control.MBSFN{AreaID: 1, Subframes: []int{1, 2, 3}, SignallingMCS: 2},
	}})
	r.ManagerUp(r.now, 0)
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
