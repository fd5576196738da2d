package callserver

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/talkaround-lte/talkaround/internal/core/siptx"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// This file says where a client is, and how to get there. None of it proves who the client is.

// A request is one that a client has sent.
type request struct {
	*sipmsg.Message
	from   siptx.Peer
	origin origin
	// user is empty until the password or a dialog has shown who it is.
	user string
}

// An origin is where a request has come from.
type origin struct {
	// hop is the last sender: the client itself, or a proxy.
	hop     siptx.Peer
	proxied bool
	// client is the first sender, as the hop after it saw it.
	client sipmsg.Hop
	// hosts holds those of all the senders, from the last to the first.
	hosts []netip.Addr
}

// newRequest also notes in the topmost Via where the message has come from.
func newRequest(from siptx.Peer, m *sipmsg.Message) request {
	m.Received(from.Address)
	o := origin{hop: from, proxied: m.Proxied(), client: sipmsg.HopOf(m.Via[len(m.Via)-1])}
	if !o.proxied {
		o.client.Seen = from.Address
	}
	o.hosts = append(o.hosts, from.Address.Addr())
	for _, via := range m.Via[1:] {
		o.hosts = append(o.hosts, sipmsg.HopOf(via).Seen.Addr())
	}
	return request{Message: m, from: from, origin: o}
}

// host is the client's, outside any NAT. It is zero if a proxy gives only a name.
func (o origin) host() netip.Addr { return o.client.Seen.Addr() }

// covers reports whether a later request is from the same host, and has passed no other hosts. A stranger can make up
// Vias behind its own, but can't hide its own from the proxy.
func (o origin) covers(later origin) bool {
	isNew := func(host netip.Addr) bool { return !slices.Contains(o.hosts, host) }
	return later.host() == o.host() && !slices.ContainsFunc(later.hosts, isNew)
}

// mayName reports whether the server will send to an address that the client gives. A client elsewhere can't aim it at
// the services on its own loopback.
func (o origin) mayName(a netip.Addr) bool {
	return a.IsGlobalUnicast() || a == o.hop.Address.Addr() || a.IsLoopback() && o.hop.Address.Addr().IsLoopback()
}

// datagramPeer returns the peer that a URI names, if the server can start an exchange there. It looks up no names and
// opens no connections, and what has come on a connection is answered on that.
func (o origin) datagramPeer(uri string) (siptx.Peer, bool) {
	address, literal := sipmsg.Address(uri)
	usable := literal && o.mayName(address.Addr()) && sipmsg.OverUDP(uri) && o.hop.Transport == packet.UDP
	return siptx.Peer{Address: address, Transport: packet.UDP}, usable
}

// A reach is the way to one client.
type reach struct {
	// peer is the next hop, route the proxies that have asked to be passed, and target the URI at the end.
	peer   siptx.Peer
	route  []string
	target string
	origin origin
}

// reachAlong returns the way to a client through some proxies. Where their first can't be told, it is the last hop.
func (o origin) reachAlong(route []string, target string) reach {
	way := reach{peer: o.hop, route: route, target: target, origin: o}
	if len(route) > 0 {
		if first, usable := o.datagramPeer(sipmsg.URIOf(route[0])); usable {
			way.peer = first
		}
	}
	return way
}

// dialogReach returns the way within the dialog that a message from the client sets up. A proxy that hasn't asked to
// stay in it is left out (RFC 3261 12.2.1.1), unless the client is behind a NAT, or is ours, which takes SIP only from
// the address that it was given.
func (o origin) dialogReach(m *sipmsg.Message, ownClient bool) reach {
	way := o.reachAlong(m.RouteSet(), cmp.Or(m.Contact, remoteParty(m).URI))
	direct, usable := o.datagramPeer(way.target)
	if len(way.route) == 0 && o.proxied && !ownClient && usable && direct.Address.Addr() == o.host() {
		way.peer = direct
	}
	return way
}

// remoteParty returns the client's end of a dialog, from one of its messages.
func remoteParty(m *sipmsg.Message) sipmsg.Party {
	if m.Status == 0 {
		return m.From
	}
	return m.To
}

// isFrom reports whether the request comes from that client, and not from another of the same user.
func (r request) isFrom(client *reach) bool { return client.origin.sameClient(r.origin) }

// sameClient lets a client use two ports, as one does that sends only its long requests by TCP.
func (o origin) sameClient(later origin) bool {
	sameVia := o.client.SentBy.IsValid() && later.client.SentBy == o.client.SentBy
	return later.host() == o.host() && (later.client.Seen == o.client.Seen || sameVia)
}
