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
	// last is the newest Diameter message that the manager has sent, and plan its newest plan.
	last mb2.Message
	plan control.MBMS
}

func newRig(t testing.TB) *rig {
	cfg := bearers.Config{Identity: mb2.Identity{Host: "m", Realm: "r"}, Area: 1, RobustMCS: 2, MediaMCS: 9}
	for i := range uint16(control.MaxLCID) {
		cfg.Ports = append(cfg.Ports, netip.AddrPortFrom(host, 30000+i))
	}
	r := &rig{Manager: bearers.New(cfg), t: t, now: time.Unix(1e9, 0)}
	r.peer = bearers.Peer{Address: host}
	r.FromCell(control.Welcome{Cell: control.Cell{
		ECGI:   lte.ECGI{PLMN: lte.PLMN{MCC: "001", MNC: "01"}, Cell: 0x101},
		Layout: lte.Layout{Bandwidth: 25},
		MBSFN:  &control.MBSFN{AreaID: 1, Subframes: []int{1, 2}, SignallingMCS: 2},
	}})
	require.Equal(t, mb2.UnknownPeer, r.ask(start(65, 64)).Result)
	r.ask(mb2.Message{Command: mb2.CapabilitiesExchange, Address: host, OffersMB2: true})
	return r
}

func encode(t testing.TB, m mb2.Message) []byte {
	m.Request = true
	m.Session = "s"
	m.Origin = mb2.Identity{Host: "s", Realm: "r"}
	m.Destination.Realm = "r"
	pdu, err := m.Marshal()
	require.NoError(t, err)
	return pdu
}

func (r *rig) drain() bearers.Output {
	out := r.Drain()
	for _, d := range out.Diameter {
		require.Same(r.t, &r.peer, d.To)
		r.last, _ = mb2.Parse(d.PDU)
	}
	if out.Plan != nil {
		r.plan = *out.Plan
	}
	return out
}

func (r *rig) ask(m mb2.Message) mb2.Message {
	r.Receive(r.now, &r.peer, encode(r.t, m))
	r.drain()
	return r.last
}

// forward returns the M1-U that a datagram to the first port becomes.
func (r *rig) forward(from netip.Addr, packet []byte) [][]byte {
	r.Forward(r.now, 0, from, packet)
	return r.drain().M1U
}

func start(qci mb2.QCI, kbps uint32) mb2.Message {
	request := mb2.BearerRequest{QoS: &mb2.QoS{QCI: qci, Guaranteed: 1000 * kbps}, Areas: []uint16{1}}
	return mb2.Message{Command: mb2.GCSAction, Requests: []mb2.BearerRequest{request}}
}

func TestThePeriodIsTheShortestThatFitsAndARefusalChangesNothing(t *testing.T) {
	r := newRig(t)
	r.ask(start(65, 64))
	r.ask(start(69, 32))
	plan := r.plan
	require.Equal(t, lte.Subframe(40), plan.Period)
	require.Equal(t, []lte.MCS{2, 9}, []lte.MCS{plan.PMCHs[0].MCS, plan.PMCHs[1].MCS})
	for r.ask(start(65, 32)).Responses[0].Result == 0 {
		plan = r.plan
	}
	require.Equal(t, mb2.ResourcesExceeded, r.last.Responses[0].Result)
	require.Equal(t, lte.Subframe(160), plan.Period)
	require.Equal(t, plan, r.plan)
	require.Equal(t, mb2.QoSRejected, r.ask(start(200, 1)).Responses[0].Result)
}

func TestOnlyTheOwnerFeedsABearerUntilItsTMGIExpires(t *testing.T) {
	r := newRig(t)
	tmgi := *r.ask(start(65, 64)).Responses[0].TMGI
	address := netip.AddrPortFrom(host, 1)
	packet, err := userplane.Datagram{From: address, To: address, Payload: []byte("x")}.Marshal()
	require.NoError(t, err)
	require.Equal(t, [][]byte{userplane.MarshalGTP(tmgi.Service, packet)}, r.forward(host, packet))
	require.Empty(t, r.forward(host.Next(), packet))
	require.Empty(t, r.forward(host, []byte("not IP")))
	r.now = r.now.Add(bearers.DefaultLifetime)
	r.Advance(r.now)
	require.Empty(t, r.forward(host, packet))
	require.Equal(t, []lte.TMGI{tmgi}, r.last.Expired)
	require.EqualValues(t, 3, r.Dropped)
}

func TestTheDeadlineIsTheFirstExpiryAndAdvancingEarlyDoesNothing(t *testing.T) {
	r := newRig(t)
	require.Zero(t, r.Deadline())
	began := r.now
	first := *r.ask(start(65, 64)).Responses[0].TMGI
	r.now = began.Add(time.Minute)
	second := *r.ask(start(65, 64)).Responses[0].TMGI
	require.Equal(t, began.Add(bearers.DefaultLifetime), r.Deadline())

	r.now = began.Add(2 * time.Minute)
	r.ask(mb2.Message{Command: mb2.GCSAction, Allocate: &mb2.AllocationRequest{Refresh: []lte.TMGI{first}}})
	deadline := r.Deadline()
	require.Equal(t, began.Add(time.Minute+bearers.DefaultLifetime), deadline)
	r.Advance(deadline.Add(-time.Nanosecond))
	require.Zero(t, r.Drain())

	r.Advance(deadline)
	r.drain()
	require.Equal(t, []lte.TMGI{second}, r.last.Expired)
	require.Len(t, r.plan.PMCHs[0].Bearers, 1)
	r.Gone(&r.peer)
	require.Zero(t, r.Deadline())
}

func TestAPlanThatTheCellRefusesEndsEveryBearer(t *testing.T) {
	r := newRig(t)
	tmgi := *r.ask(start(65, 64)).Responses[0].TMGI
	r.FromCell(control.Error{ID: r.plan.ID - 1})
	require.Zero(t, r.Drain())
	r.FromCell(control.Error{ID: r.plan.ID})
	r.drain()
	require.Equal(t, []mb2.BearerEvent{{TMGI: tmgi, Event: mb2.BearerTerminated}}, r.last.Events)
	require.Empty(t, r.plan.PMCHs)
}

func TestMalformedDiameterGetsItsErrorAndIsCounted(t *testing.T) {
	r := newRig(t)
	pdu := encode(t, start(65, 64))
	pdu[26] = 0xff // the first AVP's length
	r.Receive(r.now, &r.peer, pdu)
	r.drain()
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
		r.drain()
		require.NoError(t, r.plan.Check(25, control.MBSFN{AreaID: 1, Subframes: []int{1, 2}, SignallingMCS: 2}))
	})
}
