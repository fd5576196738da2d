package x2_test

import (
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/internal/core/x2peer"
	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/x2"
)

func loopback(t *testing.T, host byte) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, host}), uint16(testenv.FreePort(t)))
}

func open(t *testing.T, listen netip.AddrPort, neighbours ...x2.Neighbour) *x2.Endpoint {
	e, err := x2.Open(x2.Config{Transport: x2.UDP, Listen: listen, Neighbours: neighbours})
	require.NoError(t, err)
	t.Cleanup(e.Close)
	return e
}

func await(t *testing.T, e *x2.Endpoint, kind x2.EventKind) x2.Event {
	t.Helper()
	for timeout := time.After(testenv.Patience); ; {
		select {
		case event := <-e.Events():
			if event.Kind == kind {
				return event
			}
		case <-timeout:
			t.Fatalf("no event of kind %d", kind)
		}
	}
}

func TestBothEndsDialAtOnceAndReconnect(t *testing.T) {
	north, south := loopback(t, 1), loopback(t, 1)
	a := open(t, north, x2.Neighbour{Address: south})
	for range 2 {
		b := open(t, south, x2.Neighbour{Address: north})
		await(t, a, x2.Up)
		await(t, b, x2.Up)
		large := make([]byte, 70_000)
		a.Send(0, large)
		b.Send(0, []byte("hello"))
		require.Equal(t, large, await(t, b, x2.Received).PDU)
		require.Equal(t, "hello", string(await(t, a, x2.Received).PDU))
		b.Close()
		await(t, a, x2.Down)
	}
}

// Only heartbeats can show that a peer has gone without a word.
func TestAPeerThatFallsSilentIsNoticed(t *testing.T) {
	t.Parallel()
	north, south := loopback(t, 1), loopback(t, 1)
	wire, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(loopback(t, 1)))
	require.NoError(t, err)
	defer wire.Close()
	go func() {
		packet := make([]byte, 1<<16)
		other := map[netip.AddrPort]netip.AddrPort{north: south, south: north}
		for {
			n, from, err := wire.ReadFromUDPAddrPort(packet)
			if err != nil {
				return
			}
			_, _ = wire.WriteToUDPAddrPort(packet[:n], other[from])
		}
	}()
	middle := netip.MustParseAddrPort(wire.LocalAddr().String())
	b := open(t, south, x2.Neighbour{Address: middle, Passive: true})
	a := open(t, north, x2.Neighbour{Address: middle})
	await(t, a, x2.Up)
	await(t, b, x2.Up)
	require.NoError(t, wire.Close())
	await(t, a, x2.Down)
	await(t, b, x2.Down)
}

func TestAStrangerIsTurnedAway(t *testing.T) {
	t.Parallel()
	north := loopback(t, 1)
	a := open(t, north, x2.Neighbour{Address: loopback(t, 2), Passive: true})
	await(t, open(t, loopback(t, 3), x2.Neighbour{Address: north}), x2.Unreachable)
	require.Positive(t, a.Refused())
	require.Empty(t, a.Events())
}

var cell = x2peer.Cell{
	ECGI: lte.ECGI{PLMN: lte.PLMN{MCC: "310", MNC: "410"}, Cell: 0x19b01}, PCI: 9, TAC: 7,
	Uplink: 131972, Downlink: 66436, Bandwidth: 50,
}
