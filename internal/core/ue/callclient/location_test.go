package callclient_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/ue"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
	"github.com/talkaround-lte/talkaround/lte"
)

func TestAServerOfAnEarlierReleaseIsToldTheCellInTheBareForm(t *testing.T) {
	r := connected(t)
	r.earlierRelease = true
	r.admit()
	require.Equal(t, sipbody.Location{Cell: cellA}.Marshal(), r.part(r.invite, sipbody.TypeLocation))
	require.Equal(t, sipbody.Location{Cell: cellA}.MarshalBare(), r.request(sipmsg.Instant).Body)

	r.Connected(r.now, away, cellB)
	r.admit()
	require.Equal(t, sipbody.Location{Cell: cellB}.MarshalBare(), r.part(r.invite, sipbody.TypeLocation))
}

func TestAListenerNamesItsNewCellAndItsBearersInOneMessage(t *testing.T) {
	r := onMBMS(t)
	r.tell(takenByBob(1))
	r.onBearer(1, 2)
	r.wait(callclient.Tick)
	r.Connected(r.now, home, cellB)
	report := r.takeReport(true)
	require.Equal(t, cellB, r.locationIn(report))
	r.respond(report.Response(200))

	r.onBearer(20, 21)
	require.Empty(t, r.takeSIP(), "what the handover has lost is not the bearer's fault")
	require.Equal(t, floor.Frames{First: 3, Count: 17}, r.expectFloor(floor.Resend)[0].Frames)
}

func TestTheLastCellsBearersAreGivenUpIfTheNewCellListsNone(t *testing.T) {
	r := onMBMS(t)
	r.Connected(r.now, home, cellB)
	r.acceptReport(true)
	r.wait(time.Second)
	require.Nil(t, r.part(r.takeReport(false), sipbody.TypeLocation))
	require.Zero(t, r.Wanted())
}

func TestAClientReportsAgainWhenItsGroupIsOnAnotherMediaBearer(t *testing.T) {
	r := onMBMS(t)
	other := lte.TMGI{PLMN: plmn, Service: 3}
	r.putOnAir(floorBearer, mediaBearer, other)
	m := floor.Packet{Type: floor.Map, Group: uri("crew"), TMGI: other, Subchannel: subchannel}
	r.broadcast(floorBearer, generalPort, m.Marshal())
	usage, err := sipbody.ParseUsage(r.request(sipmsg.Instant).Body)
	require.NoError(t, err)
	require.Equal(t, []lte.TMGI{floorBearer, other}, usage.Report.TMGIs)
}

func TestAMapWhoseTMGIHasNoPLMNNamesABearerOfTheSameNetwork(t *testing.T) {
	r := onMBMS(t)
	short := lte.TMGI{Service: mediaBearer.Service}
	m := floor.Packet{Type: floor.Map, Group: uri("crew"), TMGI: short, Subchannel: subchannel}
	r.broadcast(floorBearer, generalPort, m.Marshal())
	r.tell(takenByBob(1))
	require.Equal(t, [2]lte.TMGI{floorBearer, mediaBearer}, r.Wanted())
}

func onStandby(cfg *callclient.Config) { cfg.Standby = true }

func TestAClientOnStandbyReportsItsCellAndBearersAndJoinsWithItsPress(t *testing.T) {
	r := connected(t, onStandby)
	login := r.request(sipmsg.Register)
	require.Equal(t, cellA, r.locationIn(login))
	r.Connected(r.now, home, cellB)
	r.respond(login.Response(200))
	sent := r.takeSIP()
	require.Equal(t, sipmsg.Publish, sent[0].Method)
	r.respond(sent[0].Response(200))
	moved := sent[1]
	require.Equal(t, cellB, r.locationIn(moved))
	r.respond(moved.Response(200))

	r.offerBearers()
	r.acceptReport(true)
	r.broadcast(floorBearer, subchannel.FloorPort, takenByBob(1).Marshal())
	r.onBearer(1, 2)
	require.Equal(t, ue.CallOutput{Standby: true}, r.Drain(), "it is in no call")

	r.Press(r.now, false)
	r.accept(r.request(sipmsg.Invite))
	require.True(t, r.sdpOf(r.invite).Implicit)
	r.expectKinds(ue.Joined)
	require.Equal(t, [2]lte.TMGI{floorBearer}, r.Wanted())
}

func TestAClientOnStandbyTakesOnlyItsOwnGroupsInvitation(t *testing.T) {
	r := connected(t, onStandby)
	r.acceptLogin()
	r.respond(r.request(sipmsg.Publish).Response(200))
	for _, c := range []struct {
		group  string
		status int
	}{{"", 486}, {uri("police"), 486}, {uri("crew"), 200}} {
		invite := r.serverRequest(sipmsg.Invite).Carrying(sipbody.Join(
			sipbody.Part{Type: sipbody.TypeSDP, Data: r.serverSDP()},
			sipbody.Part{Type: sipbody.TypeInfo, Data: sipbody.Info{Group: c.group, Caller: uri("bob")}.Marshal()},
		))
		require.Equal(t, c.status, r.exchange(invite).Status)
	}
	r.expect(ue.Event{Kind: ue.Joined, Member: "crew"})
}

func TestAClientThatWouldNotBeInvitedJoinsAtOnce(t *testing.T) {
	r := connected(t, onStandby)
	r.acceptLogin()
	r.respond(r.request(sipmsg.Publish).Response(405))
	r.request(sipmsg.Invite)

	r = connected(t, onStandby)
	r.respond(r.request(sipmsg.Register).Response(200).With(sipmsg.HeaderNodes, nodeA.String()+" "+nodeB.String()))
	r.request(sipmsg.Invite)
}

func TestJoinBeforeTheLoginHasSucceededSendsOneInvite(t *testing.T) {
	r := connected(t, onStandby)
	r.Join(r.now)
	r.admit()
	r.expectKinds(ue.Joined)
}
