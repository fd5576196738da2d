package callserver

import (
	"net/netip"

	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// A proxy closes a TCP connection that has been idle, and its clients are still there. The server opens no connections,
// so it then reaches them by UDP, which every proxy takes at the same port (RFC 3261 18.2.1). TLS is never downgraded.

func (s *sipService) noteProxy(r request) {
	if !r.Proxied() || r.from.Transport != packet.TCP {
		return
	}
	via := sipmsg.HopOf(r.Via[0])
	listens := via.SentBy // A proxy may connect from another of its host's addresses.
	if !r.origin.mayName(listens.Addr()) {
		listens = netip.AddrPortFrom(r.from.Address.Addr(), via.Listens)
	}
	s.proxies[r.from] = siptx.Peer{Address: listens, Transport: packet.UDP}
}

// hangUp takes the news that a connection has closed.
func (s *sipService) hangUp(peer siptx.Peer) {
	if instead, isProxy := s.proxies[peer]; isProxy {
		delete(s.proxies, peer)
		s.eachReach(func(way *reach) {
			if way.peer == peer {
				way.peer = instead
			}
		})
	}
	s.registrar.hangUp(peer)
}

func (s *sipService) eachReach(visit func(*reach)) {
	for _, a := range s.registrar.accounts {
		for _, l := range a.logins {
			visit(&l.reach)
		}
	}
	for _, l := range s.calls.byCallID {
		visit(&l.who.dialog.reach)
	}
	for _, sub := range s.subscriptions {
		visit(&sub.dialog.reach)
	}
}
