package x2_test

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/x2"
	"github.com/talkaround-lte/talkaround/x2/x2ap"
)

// site is north, which waits for a neighbour on south's host, and whatever runs on that host.
type site struct {
	t         *testing.T
	transport x2.Transport
	address   netip.AddrPort
	north     *x2.Endpoint
}

func newSite(t *testing.T, transport x2.Transport) *site {
	s := &site{t: t, transport: transport, address: loopback(t, 1)}
	s.north = s.open(s.address, x2.Neighbour{Address: loopback(t, 2), Passive: true})
	return s
}

func (s *site) open(listen netip.AddrPort, neighbour x2.Neighbour) *x2.Endpoint {
	e, err := x2.Open(x2.Config{Transport: s.transport, Listen: listen, Neighbours: []x2.Neighbour{neighbour}})
	require.NoError(s.t, err)
	s.t.Cleanup(e.Close)
	return e
}

// join dials north, and asks for X2 Setup as an eNB.
func (s *site) join(from netip.AddrPort, enb uint32) *x2.Endpoint {
	e := s.open(from, x2.Neighbour{Address: s.address})
	await(s.t, e, x2.Up)
	e.Send(0, setupRequestOf(s.t, enb))
	return e
}

// requireSetup requires that north next hears of an association from an address, and then that eNB's request.
func (s *site) requireSetup(from netip.AddrPort, enb uint32) {
	s.t.Helper()
	up := nextEvent(s.t, s.north)
	if up.Kind == x2.Down {
		up = nextEvent(s.t, s.north)
	}
	require.Equal(s.t, x2.Up, up.Kind, up.Err)
	require.Equal(s.t, from, up.Remote)
	require.Equal(s.t, setupRequestOf(s.t, enb), nextEvent(s.t, s.north).PDU)
}

func setupRequestOf(t *testing.T, enb uint32) []byte {
	identity := cell.ENB()
	identity.ID = enb
	raw, err := x2ap.New(x2ap.SetupRequest, identity, x2ap.ServedCells{cell.Served()}).Encode()
	require.NoError(t, err)
	return raw
}

func nextEvent(t *testing.T, e *x2.Endpoint) (event x2.Event) {
	t.Helper()
	select {
	case event = <-e.Events():
	case <-time.After(testenv.Patience):
		t.Fatal("no event")
	}
	return event
}

func anotherIdentityIsTurnedAway(t *testing.T, transport x2.Transport) {
	s := newSite(t, transport)
	first := loopback(t, 2)
	south := s.join(first, 1)
	s.requireSetup(first, 1)

	s.north.Send(0, setupRequestOf(t, 9))
	nextEvent(t, south)

	second := loopback(t, 2)
	stranger := s.join(second, 2)
	require.Equal(t, setupRequestOf(t, 9), nextEvent(t, stranger).PDU)
	answer, err := x2ap.Decode(nextEvent(t, stranger).PDU)
	require.NoError(t, err)
	require.Equal(t, x2ap.SetupFailure, answer.Message())
	require.Equal(t, x2.Down, nextEvent(t, stranger).Kind)
	stranger.Close()
	refusal := nextEvent(t, s.north)
	require.Equal(t, x2.TurnedAway, refusal.Kind)
	require.Equal(t, second, refusal.Remote)
	require.ErrorContains(t, refusal.Err, "it is eNB 0x2")

	south.Send(0, []byte("still here"))
	require.Equal(t, "still here", string(nextEvent(t, s.north).PDU))
	s.north.Send(0, []byte("so am I"))
	require.Equal(t, "so am I", string(nextEvent(t, south).PDU))
}

func theSameIdentityTakesOver(t *testing.T, transport x2.Transport) {
	s := newSite(t, transport)
	for range 2 {
		from := loopback(t, 2)
		s.join(from, 1)
		s.requireSetup(from, 1)
	}
}

func TestAnotherIdentityDoesNotDisplaceALiveNeighbour(t *testing.T) {
	t.Parallel()
	anotherIdentityIsTurnedAway(t, x2.UDP)
}

func TestTheSameIdentityTakesOverFromAnotherPort(t *testing.T) {
	t.Parallel()
	theSameIdentityTakesOver(t, x2.UDP)
}

func TestANeighbourThatCrashedComesBackWithAnotherIdentity(t *testing.T) {
	t.Parallel()
	s := newSite(t, x2.UDP)
	from := loopback(t, 2)
	south := s.join(from, 1)
	s.requireSetup(from, 1)

	south.Crash()
	south = s.join(from, 2) // From the same port, it is an SCTP restart.
	s.requireSetup(from, 2)
	s.north.Send(0, []byte("welcome back"))
	require.Equal(t, "welcome back", string(nextEvent(t, south).PDU))

	south.Crash()
	from = loopback(t, 2)
	south = s.join(from, 3)
	s.requireSetup(from, 3)
	require.Empty(t, south.Events(), "it must not have been refused meanwhile")
}

func TestAWaitingRivalDoesNotTakeThePlaceOfANeighbourThatRestarts(t *testing.T) {
	t.Parallel()
	s := newSite(t, x2.UDP)
	from := loopback(t, 2)
	south := s.join(from, 1)
	s.requireSetup(from, 1)
	s.north.Send(0, setupRequestOf(t, 9))
	stranger := s.join(loopback(t, 2), 2)
	nextEvent(t, stranger) // North has asked it, and waits for its answer.
	stranger.Crash()
	south.Crash()

	s.join(from, 1)
	require.Equal(t, from, await(t, s.north, x2.Up).Remote)
	require.Equal(t, setupRequestOf(t, 1), await(t, s.north, x2.Received).PDU)
}
