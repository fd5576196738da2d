package x2peer_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/wire/xdmo"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// end is north's peer, with the test in the place of south.
type end struct {
	*x2peer.Peer
	t   *testing.T
	now time.Time
	out x2peer.Output
}

// accepted returns an end that south has dialled, and that has no cell yet.
func accepted(t *testing.T, enb uint32, sending x2peer.Sending) *end {
	e := &end{Peer: x2peer.New(enb, sending), t: t, now: start}
	e.Up(start, false)
	return e
}

func setUp(t *testing.T, sending x2peer.Sending) *end {
	e := accepted(t, 0, sending)
	e.SetCell(start, north)
	e.hear(southsSetup(x2ap.SetupRequest))
	require.True(t, e.Ready())
	return e
}

func southsSetup(message x2ap.Message) *x2ap.PDU {
	return x2ap.New(message, south.ENB(), x2ap.ServedCells{south.Served()})
}

func southsHello(t *testing.T) *x2ap.PDU {
	return helloOf(t, xdmo.Hello{Cell: south.ECGI, Bandwidth: south.Bandwidth, ReportsLoad: true})
}

func helloOf(t *testing.T, hello xdmo.Hello) *x2ap.PDU {
	value, err := xdmo.Message{Hello: &hello}.Marshal()
	require.NoError(t, err)
	return x2ap.NewPrivate(x2ap.PrivateIE{Local: xdmo.ElementID, Criticality: x2ap.Ignore, Value: value})
}

// hear returns what is sent in answer.
func (e *end) hear(pdu *x2ap.PDU) []*x2ap.PDU {
	raw, err := pdu.Encode()
	require.NoError(e.t, err)
	e.Receive(e.now, raw)
	return e.sent()
}

func (e *end) sent() (pdus []*x2ap.PDU) {
	e.out = e.Drain()
	for _, raw := range e.out.PDUs {
		pdu, err := x2ap.Decode(raw)
		require.NoError(e.t, err)
		pdus = append(pdus, pdu)
	}
	return pdus
}

// wait runs the timers for a time, and returns what is sent.
func (e *end) wait(d time.Duration) []*x2ap.PDU {
	until := e.now.Add(d)
	for at := e.Deadline(); !at.IsZero() && !at.After(until); at = e.Deadline() {
		e.Advance(at)
	}
	e.now = until
	return e.sent()
}

func requireSent(t *testing.T, pdus []*x2ap.PDU, want ...x2ap.Message) {
	t.Helper()
	var got []x2ap.Message
	for _, pdu := range pdus {
		got = append(got, pdu.Message())
	}
	require.Equal(t, want, got)
}

func TestASetupRequestIsHeldUntilThereIsACellAndAnsweredOnce(t *testing.T) {
	e := accepted(t, 0, x2peer.SendAuto)
	requireSent(t, e.hear(southsSetup(x2ap.SetupRequest)))
	requireSent(t, e.hear(southsSetup(x2ap.SetupRequest)))
	requireSent(t, e.wait(time.Hour))
	e.SetCell(e.now, north)
	requireSent(
		t,
		e.sent(),
		x2ap.SetupRequest,
		x2ap.SetupResponse,
	) // OpenAirInterface may abort on a late response alone.
	require.True(t, e.out.Fresh)
	require.Equal(t, []x2peer.Cell{south}, e.Cells())
	requireSent(t, e.hear(southsSetup(x2ap.SetupResponse)))
	require.Zero(t, e.out)
	requireSent(t, e.wait(time.Hour))

	e = accepted(t, 0, x2peer.SendAll)
	e.hear(southsSetup(x2ap.SetupRequest))
	e.SetCell(e.now, north)
	require.Equal(t, x2ap.SetupResponse, e.sent()[0].Message())
}

func TestAHeldRequestEndsWithItsAssociation(t *testing.T) {
	e := accepted(t, 0, x2peer.SendAuto)
	e.hear(southsSetup(x2ap.SetupRequest))
	e.Up(e.now, true)
	e.SetCell(e.now, north)
	requireSent(t, e.sent(), x2ap.SetupRequest)
	require.False(t, e.Ready())
}

func TestAShortTimeToWaitDoesNotEndTheBackingOff(t *testing.T) {
	e := accepted(t, 0, x2peer.SendAuto)
	e.SetCell(start, north)
	var seconds []float64
	for range 6 {
		requireSent(t, e.sent(), x2ap.SetupRequest)
		e.hear(x2ap.New(x2ap.SetupFailure, x2ap.CauseUnspecified, x2ap.Wait5s))
		seconds = append(seconds, e.Deadline().Sub(e.now).Seconds())
		e.now = e.Deadline()
		e.Advance(e.now)
	}
	require.Equal(t, []float64{5, 5, 8, 16, 32, 32}, seconds)
}

func TestTheWrongENBIsRefusedOnlyAfterARequestOfOurs(t *testing.T) {
	e := accepted(t, 7, x2peer.SendAuto)
	requireSent(t, e.hear(southsSetup(x2ap.SetupRequest)))
	require.Contains(t, e.out.Rejections[0].Text, "is not the configured eNB 0x7")
	e.SetCell(start, north)
	requireSent(t, e.sent(), x2ap.SetupRequest, x2ap.SetupFailure)

	e.Up(start, false)
	requireSent(t, e.hear(southsSetup(x2ap.SetupRequest)), x2ap.SetupRequest, x2ap.SetupFailure)
	requireSent(t, e.hear(southsSetup(x2ap.SetupResponse)))
	requireSent(t, e.hear(southsSetup(x2ap.SetupRequest)), x2ap.SetupFailure)
	require.False(t, e.Ready())

	requireSent(t, accepted(t, 7, x2peer.SendAll).hear(southsSetup(x2ap.SetupRequest)), x2ap.SetupFailure)
}

func TestAChangedCellGoesInANewSetupUntilTheNeighbourShowsThatItBearsMore(t *testing.T) {
	e := setUp(t, x2peer.SendAuto)
	wider := north
	wider.Bandwidth = 50
	e.SetCell(start, wider)
	sent := e.sent()
	requireSent(t, sent, x2ap.SetupRequest)
	cells, _ := x2ap.Find[x2ap.ServedCells](sent[0])
	require.Equal(t, wider, x2peer.CellOf(cells[0]))
	e.hear(southsSetup(x2ap.SetupResponse))
	requireSent(t, e.wait(time.Hour))

	requireSent(t, e.hear(x2ap.New(x2ap.ConfigurationUpdate)), x2ap.ConfigurationUpdateAcknowledge)
	e.SetCell(e.now, north)
	requireSent(t, e.sent(), x2ap.ConfigurationUpdate)

	e.Up(e.now, false) // Other equipment may have taken the address.
	e.hear(southsSetup(x2ap.SetupRequest))
	e.SetCell(e.now, wider)
	requireSent(t, e.sent(), x2ap.SetupRequest)
}

func TestABasicNeighbourGetsNoErrorIndication(t *testing.T) {
	secondaryAddition := &x2ap.PDU{Header: x2ap.Header{Procedure: 19, Criticality: x2ap.Reject}}
	for _, stray := range []*x2ap.PDU{
		southsSetup(x2ap.SetupResponse), x2ap.New(x2ap.SetupFailure, x2ap.CauseUnspecified), secondaryAddition,
	} {
		requireSent(t, accepted(t, 0, x2peer.SendAuto).hear(stray))
		requireSent(t, accepted(t, 0, x2peer.SendAll).hear(stray), x2ap.ErrorIndication)
	}
}

func TestLoadInformationGoesOnlyToAnAgentOrWhereTheOperatorAsks(t *testing.T) {
	prbs := lte.PRBRange{Start: 20, Count: 3}.Set()
	e := setUp(t, x2peer.SendAuto)
	e.hear(x2ap.New(x2ap.ConfigurationUpdate))
	e.SetLent(prbs)
	requireSent(t, e.wait(time.Hour))
	require.Equal(t, x2ap.LoadInformation, e.hear(southsHello(t))[0].Message())

	e = setUp(t, x2peer.SendAll)
	e.SetLent(prbs)
	requireSent(t, e.sent(), x2ap.LoadInformation)
	e.SetLent(prbs)
	requireSent(t, e.sent())
}

func TestLoadInformationIsSentAgainWhenEitherEndsCellsChange(t *testing.T) {
	e := setUp(t, x2peer.SendAll)
	e.SetLent(lte.PRBRange{Start: 20, Count: 3}.Set())
	e.sent()
	requireSent(t, e.hear(x2ap.New(x2ap.ConfigurationUpdate)), x2ap.ConfigurationUpdateAcknowledge)

	added := south
	added.ECGI.Cell++
	sent := e.hear(x2ap.New(x2ap.ConfigurationUpdate, x2ap.ServedCellsToAdd{added.Served()}))
	loads, _ := x2ap.Find[x2ap.CellInformation](sent[1])
	require.Len(t, loads, 1)
	require.Len(t, loads[0].HighInterference, 2)

	moved := north
	moved.PCI++
	e.SetCell(e.now, moved)
	requireSent(t, e.sent(), x2ap.ConfigurationUpdate)
	requireSent(t, e.hear(x2ap.New(x2ap.ConfigurationUpdateAcknowledge)), x2ap.LoadInformation)
}

func TestSetupOnlySendsNothingElse(t *testing.T) {
	e := setUp(t, x2peer.SendSetupOnly)
	e.SendPrivate(xdmo.Message{Hello: &xdmo.Hello{Cell: north.ECGI, Bandwidth: north.Bandwidth}})
	e.SetLent(lte.PRBRange{Start: 20, Count: 3}.Set())
	e.Receive(start, []byte{0xff})
	for _, pdu := range []*x2ap.PDU{
		x2ap.New(x2ap.ResetRequest, x2ap.CauseUnspecified), x2ap.New(x2ap.ConfigurationUpdate),
		x2ap.New(x2ap.SetupRequest), southsHello(t),
	} {
		requireSent(t, e.hear(pdu))
		require.Empty(t, e.out.Private)
	}
	requireSent(t, e.wait(time.Hour))
	moved := north
	moved.PCI++
	e.SetCell(e.now, moved)
	requireSent(t, e.sent(), x2ap.SetupRequest)
}
