package oai_test

import (
	"net"
	"net/netip"
	"sync/atomic"

	"github.com/stretchr/testify/require"

	"github.com/talkaround-lte/talkaround/x2"
)

// overUDP puts the stand-in behind a relay that can be cut. The real one has no SCTP over UDP, so the stand-in borrows
// ours, and keeps one association through whatever that reports.
func overUDP(l *lab, dials bool) (cut func(bool)) {
	relay, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(l.enbAddress))
	require.NoError(l.t, err)
	l.t.Cleanup(func() { _ = relay.Close() })
	inner := loopback(l.t, 3)
	agent := x2.Neighbour{Address: l.enbAddress, Passive: true}
	endpoint, err := x2.Open(x2.Config{Transport: x2.UDP, Listen: inner, Neighbours: []x2.Neighbour{agent}})
	require.NoError(l.t, err)
	l.t.Cleanup(endpoint.Close)

	var isCut atomic.Bool
	go func() {
		packet := make([]byte, 1<<16)
		other := map[netip.AddrPort]netip.AddrPort{inner: l.agentAddress, l.agentAddress: inner}
		for {
			n, from, err := relay.ReadFromUDPAddrPort(packet)
			if err != nil {
				return
			}
			if to, known := other[from]; known && !isCut.Load() { // From another port, the agent gets nowhere.
				_, _ = relay.WriteToUDPAddrPort(packet[:n], to)
			}
		}
	}()
	go func() {
		var a *association
		for {
			select {
			case <-l.t.Context().Done():
				return
			case event := <-endpoint.Events():
				if event.Kind == x2.Up && a == nil {
					a = l.enb.up(dials, func(pdu []byte) { endpoint.Send(0, pdu) })
				} else if event.Kind == x2.Received {
					l.enb.receive(a, event.PDU)
				}
			}
		}
	}()
	return isCut.Store
}
