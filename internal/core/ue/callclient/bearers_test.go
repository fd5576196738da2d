package callclient_test

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

var (
	floorBearer = lte.TMGI{PLMN: plmn, Service: 1}
	mediaBearer = lte.TMGI{PLMN: plmn, Service: 2}
	subchannel  = floor.Subchannel{
		AudioLine: sipbody.AudioLine,
		FloorLine: sipbody.FloorLine,
		FloorPort: 6001,
		MediaPort: 6000,
		Address:   netip.MustParseAddr("239.0.0.1"),
	}
)

// generalPort is that of the subchannel which carries Map and Unmap.
const generalPort = 5999

func (r *rig) announceBearers() {
	r.t.Helper()
	both := []sipbody.Announcement{{TMGI: floorBearer, General: true}, {TMGI: mediaBearer}}
	m := r.serverRequest(sipmsg.Instant).Carrying(sipbody.TypeUsage, sipbody.Usage{Announcements: both}.Marshal())
	require.Equal(r.t, 200, r.exchange(m).Status)
}

func (r *rig) putOnAir(bearers ...lte.TMGI) {
	r.t.Helper()
	pmch := rrc.PMCH{Period: 80}
	for i, tmgi := range bearers {
		pmch.Sessions = append(pmch.Sessions, rrc.MBMSSession{TMGI: tmgi, LCID: uint8(i + 1)})
	}
	allocation := rrc.MBSFNAllocation{Every: 1, Subframes: 1 << 1}
	pdu, err := rrc.MCCH{Allocations: []rrc.MBSFNAllocation{allocation}, Period: 80, PMCHs: []rrc.PMCH{pmch}}.Marshal()
	require.NoError(r.t, err)
	r.MCCH(r.now, pdu)
}

func (r *rig) broadcast(bearer lte.TMGI, port uint16, payload []byte) {
	r.t.Helper()
	to := netip.AddrPortFrom(subchannel.Address, port)
	ip, err := userplane.Datagram{From: nodeA, To: to, Payload: payload}.Marshal()
	require.NoError(r.t, err)
	r.Broadcast(r.now, bearer, ip)
}

func (r *rig) mapGroup(group string) {
	m := floor.Packet{Type: floor.Map, Group: uri(group), TMGI: mediaBearer, Subchannel: subchannel}
	r.broadcast(floorBearer, generalPort, m.Marshal())
}

func (r *rig) unmapGroup(group string) {
	r.broadcast(floorBearer, generalPort, floor.Packet{Type: floor.Unmap, Group: uri(group)}.Marshal())
}

// onBearer broadcasts bob's frames, from the first to the last.
func (r *rig) onBearer(first, last uint16) {
	for sequence := first; sequence <= last; sequence++ {
		r.broadcast(mediaBearer, subchannel.MediaPort, r.frameOf(bobSSRC, sequence))
	}
}

// takeReport takes the client's one SIP request, which must be a listening status report that says this.
func (r *rig) takeReport(listening bool) *sipmsg.Message {
	r.t.Helper()
	m := r.request(sipmsg.Instant)
	usage, err := sipbody.ParseUsage(r.part(m, sipbody.TypeUsage))
	require.NoError(r.t, err)
	want := sipbody.Listening{Listening: listening, Group: uri("crew"), TMGIs: []lte.TMGI{floorBearer, mediaBearer}}
	require.Equal(r.t, &want, usage.Report)
	return m
}

func (r *rig) acceptReport(listening bool) {
	r.t.Helper()
	r.respond(r.takeReport(listening).Response(200))
}

func (r *rig) offerBearers() {
	r.announceBearers()
	r.putOnAir(floorBearer, mediaBearer)
	r.mapGroup("crew")
}

// onMBMS returns a client that has told the server that it listens to the bearers.
func onMBMS(t *testing.T) *rig {
	r := joined(t)
	r.offerBearers()
	r.acceptReport(true)
	return r
}

func TestAClientListensOnlyOnceBothBearersAreOnTheAirAndItsGroupIsMapped(t *testing.T) {
	r := joined(t)
	r.announceBearers()
	require.Zero(t, r.Wanted())
	r.putOnAir(floorBearer)
	require.Equal(t, [2]lte.TMGI{floorBearer}, r.Wanted())
	r.mapGroup("crew")
	require.Empty(t, r.takeSIP())
	r.putOnAir(floorBearer, mediaBearer)
	r.takeReport(true)
}

func TestAnAnnouncementThatCannotBeReadIsRefused(t *testing.T) {
	r := joined(t)
	require.Equal(t, 400, r.exchange(r.serverRequest(sipmsg.Instant).Carrying(sipbody.TypeUsage, []byte("<"))).Status)
}

func TestTheMediaBearerIsDecodedOnlyDuringABurstAndJustAfter(t *testing.T) {
	r := onMBMS(t)
	require.Equal(t, [2]lte.TMGI{floorBearer}, r.Wanted())
	r.tell(takenByBob(1))
	r.wait(300 * time.Millisecond)
	require.Equal(t, [2]lte.TMGI{floorBearer, mediaBearer}, r.Wanted())
	r.tell(floor.Packet{Type: floor.Idle})
	r.wait(callclient.Tick)
	require.Equal(t, [2]lte.TMGI{floorBearer, mediaBearer}, r.Wanted())
	r.wait(callclient.Tick)
	require.Equal(t, [2]lte.TMGI{floorBearer}, r.Wanted())
}

func TestNoBearerIsWantedOutsideACall(t *testing.T) {
	r := onMBMS(t)
	r.Leave(r.now)
	require.Zero(t, r.Wanted())
	require.Zero(t, (*callclient.Client)(nil).Wanted())
}

func TestAFrameThatComesByBothRoutesIsPlayedOnce(t *testing.T) {
	r := onMBMS(t)
	r.broadcast(floorBearer, subchannel.FloorPort, takenByBob(1).Marshal())
	r.unicast(1)
	r.onBearer(1, 2)
	r.unicast(2)
	r.expect(bobTalks, bobsRoute("unicast"), bobsFrame(1, "unicast"), bobsRoute("mbms"), bobsFrame(2, "mbms"))
}

func TestOtherGroupsPacketsOnTheSameBearersAreIgnored(t *testing.T) {
	r := onMBMS(t)
	r.tell(takenByBob(1))
	r.forget()
	r.broadcast(floorBearer, subchannel.FloorPort+2, floor.Packet{Type: floor.Idle}.Marshal())
	r.broadcast(mediaBearer, subchannel.MediaPort+2, r.frameOf(bobSSRC, 1))
	r.unmapGroup("medics")
	r.Broadcast(r.now, floorBearer, []byte("not IP"))
	require.Zero(t, r.Drain())
}

func TestAClientThatLosesItsSubchannelAsksForUnicast(t *testing.T) {
	for name, lose := range map[string]func(*rig){
		"its group is unmapped":       func(r *rig) { r.unmapGroup("crew") },
		"another group has its ports": func(r *rig) { r.mapGroup("medics") },
		"three Maps are missed":       func(r *rig) { r.wait(1600 * time.Millisecond) },
		"a bearer goes off the air":   func(r *rig) { r.putOnAir(mediaBearer) },
		"the MCCH can't be read":      func(r *rig) { r.MCCH(r.now, nil) },
	} {
		t.Run(name, func(t *testing.T) {
			r := onMBMS(t)
			lose(r)
			r.takeReport(false)
		})
	}
}

// expectTrustAfter broadcasts frames, and checks that the client says that it listens at the last, and no sooner.
func (r *rig) expectTrustAfter(first, last uint16) {
	r.t.Helper()
	r.onBearer(first, last-1)
	require.Empty(r.t, r.takeSIP())
	r.onBearer(last, last)
	r.takeReport(true)
}

func TestABearerThatLosesThreeFramesIsLeftUntilItDeliversAHundredInARow(t *testing.T) {
	r := onMBMS(t)
	r.tell(takenByBob(1))
	r.onBearer(1, 1)
	r.onBearer(4, 4)
	require.Empty(t, r.takeSIP())
	r.onBearer(6, 6)
	r.acceptReport(false)
	r.expectTrustAfter(7, 105)
}

func TestLossesThatAreFarApartAreTolerated(t *testing.T) {
	r := onMBMS(t)
	r.tell(takenByBob(1))
	r.onBearer(1, 1)
	r.onBearer(4, 28)
	r.onBearer(31, 31)
	require.Empty(t, r.takeSIP())
}

func TestABearerThatIsMappedDuringABurstMustFirstDeliver25Frames(t *testing.T) {
	r := hearingBob(t)
	r.offerBearers()
	r.expectTrustAfter(1, 25)
}

// stalled returns a client that has asked for unicast because the bearer is silent in a burst.
func stalled(t *testing.T) *rig {
	r := onMBMS(t)
	r.tell(takenByBob(1))
	r.wait(400 * time.Millisecond)
	require.Empty(t, r.takeSIP())
	r.wait(callclient.Tick)
	r.acceptReport(false)
	return r
}

func TestASilenceThatWasTheTalkersIsNotHeldAgainstTheBearer(t *testing.T) {
	stalled(t).expectTrustAfter(1, 1)
}

func TestASilenceThatUnicastFillsIsHeldAgainstTheBearer(t *testing.T) {
	r := stalled(t)
	r.unicast(1)
	r.expectTrustAfter(2, 26)
}

func TestAReportWaitsUntilTheLastIsAnswered(t *testing.T) {
	r := joined(t)
	r.offerBearers()
	first := r.takeReport(true)
	r.unmapGroup("crew")
	require.Empty(t, r.takeSIP())
	r.respond(first.Response(200))
	r.wait(callclient.Tick)
	r.takeReport(false)
}

func TestTheAnswerToAnEarlierCellsReportIsIgnored(t *testing.T) {
	r := joined(t)
	r.offerBearers()
	earlier := r.takeReport(true)
	r.Connected(r.now, home, cellB)
	r.takeReport(true)
	r.respond(earlier.Response(200))
	r.unmapGroup("crew")
	require.Empty(t, r.takeSIP(), "this cell's report is still unanswered")
}

func TestAReportIsMadeAgainWhenTheServerMayNotHaveIt(t *testing.T) {
	for name, doubt := range map[string]func(*rig){
		"the server announces the bearers again": (*rig).announceBearers,
		"the client's addresses change": func(r *rig) {
			r.Connected(r.now, away, cellA)
			r.admit()
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := onMBMS(t)
			doubt(r)
			r.wait(callclient.Tick)
			r.takeReport(true)
		})
	}
}

func TestAReportThatIsNeverAnsweredIsMadeAgain(t *testing.T) {
	r := onMBMS(t)
	r.unmapGroup("crew")
	first := r.takeReport(false)
	r.wait(8*time.Second - callclient.Tick)
	r.forget()
	r.wait(callclient.Tick)
	require.Greater(t, r.takeReport(false).CSeq, first.CSeq)
}

func TestEachTalkerStartsTheBearersCountAndSilenceAfresh(t *testing.T) {
	r := onMBMS(t)
	r.tell(takenByBob(1))
	r.onBearer(1, 1)
	r.tell(floor.Packet{Type: floor.Idle})
	r.wait(600 * time.Millisecond)
	r.tell(takenByBob(3))
	for sequence := uint16(500); sequence < 503; sequence++ {
		r.wait(300 * time.Millisecond)
		r.onBearer(sequence, sequence)
	}
	require.Empty(t, r.takeSIP())
}

func TestTheNextCallWaitsForItsOwnBearers(t *testing.T) {
	r := onMBMS(t)
	r.tell(floor.Packet{Type: floor.Standing, Status: floor.Out})
	r.admit()
	require.Zero(t, r.Wanted())
}

func TestTheLateFramesOfAPreemptedTalkerAreNoLossOnTheBearer(t *testing.T) {
	const catSSRC = 0xca7
	r := onMBMS(t)
	r.tell(takenByBob(1))
	r.onBearer(1, 2)
	r.tell(floor.Packet{Type: floor.Taken, Talker: uri("cat"), TalkerSSRC: catSSRC, Sequence: 2})
	r.onBearer(3, 3)
	r.broadcast(mediaBearer, subchannel.MediaPort, r.frameOf(catSSRC, 18000))
	require.Empty(t, r.takeSIP())
	require.Equal(t, []uint16{1, 2, 3, 18000}, r.played())

	r.broadcast(mediaBearer, subchannel.MediaPort, r.frameOf(catSSRC, 18004))
	r.takeReport(false)
}

func TestAClientSkipsThePacketsOfOtherCallsOnASharedBearer(t *testing.T) {
	r := onMBMS(t)
	var parser callclient.Parser
	to := func(port uint16, m floor.Packet) *callclient.Packet {
		address := netip.AddrPortFrom(subchannel.Address, port)
		ip, err := userplane.Datagram{From: nodeA, To: address, Payload: m.Marshal()}.Marshal()
		require.NoError(t, err)
		return parser.Parse(ip)
	}
	elsewhere := subchannel
	elsewhere.MediaPort += 2
	elsewhere.FloorPort += 2
	others := []*callclient.Packet{
		to(generalPort, floor.Packet{Type: floor.Map, Group: uri("other"), TMGI: mediaBearer, Subchannel: elsewhere}),
		to(elsewhere.FloorPort, floor.Packet{Type: floor.Idle}),
	}
	require.Empty(t, r.SkipOthers(floorBearer, others))
	require.False(t, r.Broadcast(r.now, floorBearer, others[0].IP()))
	for _, own := range []*callclient.Packet{
		to(subchannel.FloorPort, floor.Packet{Type: floor.Idle}),
		to(generalPort, floor.Packet{Type: floor.Map, Group: uri("crew"), TMGI: mediaBearer, Subchannel: elsewhere}),
		to(generalPort, floor.Packet{Type: floor.Map, Group: uri("other"), TMGI: mediaBearer, Subchannel: subchannel}),
		to(generalPort, floor.Packet{Type: floor.Unmap, Group: uri("crew")}),
	} {
		require.Equal(t, []*callclient.Packet{own}, r.SkipOthers(floorBearer, append(others, own)))
	}
}
