package x2

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"syscall"
	"time"
)

// This file has what the probe and a standing neighbour share.

// openToDial returns a socket that only dials one peer. The local address may be zero, or lack its port.
func openToDial(transport Transport, local, peer netip.AddrPort) (socket, error) {
	if transport == UDP && !local.IsValid() && peer.Addr().IsLoopback() {
		local = netip.AddrPortFrom(netip.IPv6Loopback(), 0)
		if peer.Addr().Is4() {
			local = netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), 0)
		}
	}
	s, err := open(transport, local, nil)
	if err != nil || transport == UDP || local.Port() != 0 {
		return s, err
	}
	anyHost := netip.IPv6Unspecified()
	if peer.Addr().Is4() {
		anyHost = netip.IPv4Unspecified()
	}
	return standardPortFirst{s, netip.AddrPortFrom(cmp.Or(local.Addr(), anyHost), sctpPort)}, nil
}

// standardPortFirst dials from X2's own port if that is free, and from any other if not. OpenAirInterface takes a
// neighbour back only from the port that it had before.
type standardPortFirst struct {
	socket
	standard netip.AddrPort
}

func (s standardPortFirst) dial(ctx context.Context, peer netip.AddrPort) (conn, error) {
	// If the peer's own address is free here, nothing listens there, and this end could connect to itself.
	if !canBindAlone(peer) && comesFree(s.standard) {
		fromStandard, err := open(Kernel, s.standard, nil)
		if err != nil {
			return nil, err
		}
		defer fromStandard.close()
		// Another program may have seen the port free at the same moment. Then the bind fails, or the connect does.
		c, err := fromStandard.dial(ctx, peer)
		if !errors.Is(err, syscall.EADDRINUSE) && !errors.Is(err, syscall.EADDRNOTAVAIL) {
			return c, err
		}
	}
	return s.socket.dial(ctx, peer)
}

// comesFree waits a little, since an association that has just ended holds its port until the peer confirms that.
func comesFree(address netip.AddrPort) bool {
	const (
		longestWait = 500 * time.Millisecond
		pollEvery   = 20 * time.Millisecond
	)
	for range longestWait / pollEvery {
		if canBindAlone(address) {
			return true
		}
		time.Sleep(pollEvery)
	}
	return false
}
