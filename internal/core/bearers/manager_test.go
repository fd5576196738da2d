package bearers_test

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/bearers"
	"github.com/talkaround-lte/talkaround/internal/wire/control"
	"github.com/talkaround-lte/talkaround/internal/wire/mb2"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
	"github.com/talkaround-lte/talkaround/lte"
)

var host = netip.MustParseAddr("10.0.0.1")

type rig struct {
	*bearers.Manager
	t    testing.TB
	now  time.Time
	peer bearers.Peer
	last mb2.Message
}

func newRig(t testing.TB) *rig {
	cfg := bearers.Config{Identity: mb2.Identity{Host: "m", Realm: "r"}, Area: 1, RobustMCS: 2, MediaMCS: 9}
	for i := range uint16(control.MaxLCID) {
		cfg.Ports = append(cfg.Ports, netip.AddrPortFrom(host, 30000+i))
	}
	r := &rig{Manager: bearers.New(cfg), t: t, now: time.Unix(1e9, 0)}
	r.peer = bearers.Peer{Address: host, Send: func(pdu []byte) { r.last, _ = mb2.Parse(pdu) }}
	r.FromCell(control.Welcome{Cell: control.Cell{
		ECGI: lte.ECGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}, Cell: 0x101}, Layout: lte.Layout{Bandwidth: 25},
		MBSFN: &control.MBSFN{AreaID: 1, Subframes: []int{1, 2}, SignallingMCS: 2},
	}})
	require.Equal(t, mb2.UnknownPeer, r.ask(start(65, 64)).Result)
	r.ask(mb2.Message{Command: mb2.CapabilitiesExchange, Address: host, OffersMB2: true})
	return r
}

func encode(t testing.TB, m mb2.Message) []byte {
	m.Request, m.Session, m.Origin, m.Destination.Realm = true, "s", mb2.Identity{Host: "s", Realm: "r"}, "r"
	pdu, err := m.Marshal()
	require.NoError(t, err)
	return pdu
}

func (r *rig) ask(m mb2.Message) mb2.Message {
	r.Receive(r.now, &r.peer, encode(r.t, m))
	return r.last
}

func start(qci mb2.QCI, kbps uint32) mb2.Message {
	request := mb2.BearerRequest{QoS: &mb2.QoS{QCI: qci, Guaranteed: 1000 * kbps}, Areas: []uint16{1}}
	return mb2.Message{Command: mb2.GCSAction, Requests: []mb2.BearerRequest{request}}
}

func TestThePeriodIsTheShortestThatFitsAndARefusalChangesNothing(t *testing.T) {
	r := newRig(t)
	r.ask(start(65, 64))
	r.ask(start(69, 32))
	plan, _ := r.Plan()
	require.Equal(t, []any{lte.Subframe(40), lte.MCS(2), lte.MCS(9)}, []any{plan.Period, plan.PMCHs[0].MCS, plan.PMCHs[1].MCS})
	for r.ask(start(65, 32)).Responses[0].Result == 0 {
		plan, _ = r.Plan()
	}
	require.Equal(t, mb2.ResourcesExceeded, r.last.Responses[0].Result)
	require.Equal(t, lte.Subframe(160), plan.Period)
	after, due := r.Plan()
	require.False(t, due)
	require.Equal(t, plan, after)
	require.Equal(t, mb2.QoSRejected, r.ask(start(200, 1)).Responses[0].Result)
}

func TestOnlyTheOwnerFeedsABearerUntilItsTMGIExpires(t *testing.T) {
	r := newRig(t)
	tmgi := *r.ask(start(65, 64)).Responses[0].TMGI
	packet, err := userplane.Datagram{From: netip.AddrPortFrom(host, 1), To: netip.AddrPortFrom(host, 2), Payload: []byte("x")}.Marshal()
	require.NoError(t, err)
	require.Equal(t, userplane.MarshalGTP(tmgi.Service, packet), r.Forward(r.now, 0, host, packet))
	require.Nil(t, r.Forward(r.now, 0, host.Next(), packet))
	require.Nil(t, r.Forward(r.now, 0, host, []byte("not IP")))
	r.Advance(r.now.Add(bearers.DefaultLifetime))
	require.Equal(t, []lte.TMGI{tmgi}, r.last.Expired)
	require.Nil(t, r.Forward(r.now, 0, host, packet))
	require.EqualValues(t, 3, r.Dropped)
}

func TestMalformedDiameterGetsItsErrorAndIsCounted(t *testing.T) {
	r := newRig(t)
	pdu := encode(t, start(65, 64))
	pdu[26] = 0xff // the first AVP's length
	r.Receive(r.now, &r.peer, pdu)
	require.Equal(t, mb2.InvalidAVPLength, r.last.Result)
	require.EqualValues(t, 1, r.Malformed)
}

func FuzzManager(f *testing.F) {
	f.Add(encode(f, start(65, 64)))
	f.Add(encode(f, mb2.Message{
		Command: mb2.GCSAction, Allocate: &mb2.AllocationRequest{Count: 2}, Deallocate: &mb2.DeallocationRequest{},
	}))
	f.Fuzz(func(t *testing.T, pdu []byte) {
		r := newRig(t)
		r.Receive(r.now, &r.peer, pdu)
		plan, _ := r.Plan()
		require.NoError(t, plan.Check(25, control.MBSFN{AreaID: 1, Subframes: []int{1, 2}, SignallingMCS: 2}))
	})
}
