package callserver

import (
	"maps"
	"net/netip"
	"slices"
	"time"
)

// This file knows whose each floor or media address is. That is the address in the participant's SDP, on any host.
// Behind a NAT it is where the first packet comes from, if that fits what the SIP has shown (RFC 7362).

const (
	// showWithin is how long a port that is behind a NAT has to send its first packet.
	showWithin = 30 * time.Second
	// remapAfter is the silence after which a NAT is believed to have moved a port whose client sends keep-alives.
	remapAfter = 20 * time.Second
	// stopsWithin is how long a phone may go on sending after it has been sent a BYE.
	stopsWithin = 2 * time.Second
)

// A claim is a participant's word for one of its ports.
type claim struct {
	user   string
	stated netip.AddrPort
	// host is where its SIP comes from.
	host netip.Addr
	// behindNAT says that packets may come from any port of host instead. With hidden, they can't come from stated.
	behindNAT, hidden bool
	// loopsFrom, unless zero, is a host from whose stated port they may come instead. A phone on the server's own
	// machine names one of the machine's addresses, and the system sends from the one that it is sending to.
	loopsFrom netip.Addr
	// ssrc, unless zero, is in each packet from the port.
	ssrc uint32
	// keepsAlive says that the client sends RTCP from the port while it has nothing else to send.
	keepsAlive bool
}

func (t terms) mediaClaim(user string) claim { return t.claim(user, t.session.Media, t.session.SSRC) }

// floorClaim knows the SSRC only of our own clients, which use the same for speech and floor control.
func (t terms) floorClaim(user string) claim {
	if t.session.Checks {
		return t.claim(user, t.session.Floor, t.session.SSRC)
	}
	return t.claim(user, t.session.Floor, 0)
}

func (t terms) claim(user string, stated netip.AddrPort, ssrc uint32) claim {
	c := claim{user: user, stated: stated, host: t.origin.host(), ssrc: ssrc, keepsAlive: t.session.Checks}
	via := t.origin.client
	switch address := stated.Addr(); {
	case via.Translated() && address == via.SentBy.Addr():
		c.behindNAT = true
		c.hidden = isPrivate(address)
	case via.Translated() && address == c.host: // The client or a proxy knows the NAT's host, but perhaps not its port.
		c.behindNAT = ssrc != 0
	default:
		c.behindNAT = isPrivate(address) && c.host.IsValid() && !isPrivate(c.host)
	}
	if !c.behindNAT && !t.session.HasFloor() && c.onOwnHost() && !c.host.IsLoopback() {
		c.loopsFrom = t.serverHost
	}
	return c
}

// carrierNAT is the range of RFC 6598, in which mobile networks put their clients.
var carrierNAT = netip.MustParsePrefix("100.64.0.0/10")

func isPrivate(a netip.Addr) bool { return a.IsPrivate() || carrierNAT.Contains(a) }

// otherHost returns where packets may come from, if not from the stated address. It is zero if there is no such host.
func (c claim) otherHost() netip.Addr {
	if c.behindNAT {
		return c.host
	}
	return c.loopsFrom
}

func (c claim) onOwnHost() bool { return c.stated.Addr() == c.host }

// A port is a participant's floor or media address.
type port struct {
	// address is where packets go, and the only one that they are taken from. It is zero until it is known.
	address netip.AddrPort
	claim
	leg       *leg
	claimedAt time.Time
	// heardAt is zero until a packet has come.
	heardAt time.Time
}

// lost reports whether there is no way to reach the port, and no longer hope of one.
func (p *port) lost(now time.Time) bool {
	return p.stated.IsValid() && !p.address.IsValid() && now.Sub(p.claimedAt) > showWithin
}

// A clash is the outcome when a claim names the address that a port has.
type clash uint8

const (
	// noClash means that the claim gets the address.
	noClash clash = iota
	// claimWaits means that the same private address is behind two NATs.
	claimWaits
	// holderLeaves means that the user has gone from one call to another.
	holderLeaves
	// holderYields means that the holder has named a port of someone else's host, and has never sent from it.
	holderYields
	claimRefused
)

// A portTable holds the participants' ports of one kind.
type portTable struct {
	at map[netip.AddrPort]*port
	// behind lists the ports whose packets may come from each other host.
	behind map[netip.Addr][]*port
	// retired says until when an address may still be that of a phone which has left.
	retired map[netip.AddrPort]time.Time
}

func newPortTable() portTable {
	return portTable{
		at:      map[netip.AddrPort]*port{},
		behind:  map[netip.Addr][]*port{},
		retired: map[netip.AddrPort]time.Time{},
	}
}

func (t *portTable) clash(c claim) (clash, *port) {
	holder := t.at[c.stated]
	switch {
	case c.hidden:
		return claimWaits, nil
	case holder == nil:
		return noClash, nil
	case holder.user == c.user && (!c.behindNAT || holder.host == c.host):
		return holderLeaves, holder
	case c.onOwnHost() && holder.address.Addr() != holder.host && holder.heardAt.IsZero():
		return holderYields, holder
	case c.behindNAT:
		return claimWaits, holder
	}
	return claimRefused, holder
}

// bind gives a port its claim, once a holder that is to leave has left.
func (t *portTable) bind(now time.Time, p *port, l *leg, c claim) {
	*p = port{claim: c, leg: l, claimedAt: now}
	if !c.stated.IsValid() {
		return
	}
	if host := c.otherHost(); host.IsValid() {
		t.behind[host] = append(t.behind[host], p)
	}
	switch outcome, holder := t.clash(c); outcome {
	case holderYields:
		t.move(holder, netip.AddrPort{})
		t.move(p, c.stated)
	case noClash:
		t.move(p, c.stated)
	}
}

func (t *portTable) move(p *port, to netip.AddrPort) {
	delete(t.at, p.address)
	p.address = to
	if to.IsValid() {
		t.at[to] = p
	}
}

// unbind leaves the port its address, to which a last word may still be sent.
func (t *portTable) unbind(p *port) {
	if t.at[p.address] == p {
		delete(t.at, p.address)
	}
	host := p.otherHost()
	t.behind[host] = slices.DeleteFunc(t.behind[host], func(other *port) bool { return other == p })
	if len(t.behind[host]) == 0 {
		delete(t.behind, host)
	}
}

// retire keeps a port's last packets from being taken for the first of another behind the same NAT.
func (t *portTable) retire(now time.Time, p *port) {
	maps.DeleteFunc(t.retired, func(_ netip.AddrPort, until time.Time) bool { return now.After(until) })
	t.retired[p.address] = now.Add(stopsWithin)
}

// A sighting is a well-formed packet from an address that no port has.
type sighting struct {
	from netip.AddrPort
	ssrc uint32
	// onlyKeepAlive says that it is RTCP at the media port, which a phone sends from another port than its speech.
	onlyKeepAlive bool
}

// latch gives a sighting's address to the one port behind that NAT which it can be from, and returns it, or else nil.
func (t *portTable) latch(now time.Time, seen sighting) *port {
	var unnamed []*port
	for _, p := range t.behind[seen.from.Addr()] {
		unheard := p.heardAt.IsZero()
		switch {
		case seen.onlyKeepAlive && !p.keepsAlive, !p.behindNAT && p.stated.Port() != seen.from.Port():
		case p.ssrc == 0:
			if unheard && now.Sub(p.claimedAt) <= showWithin && now.After(t.retired[seen.from]) {
				unnamed = append(unnamed, p)
			}
		case p.ssrc == seen.ssrc && (unheard || p.keepsAlive && now.Sub(p.heardAt) > remapAfter):
			t.move(p, seen.from)
			return p
		}
	}
	if len(unnamed) > 1 { // Most NATs keep the port's number where they can.
		unnamed = slices.DeleteFunc(unnamed, func(p *port) bool { return p.stated.Port() != seen.from.Port() })
	}
	if len(unnamed) != 1 {
		return nil
	}
	t.move(unnamed[0], seen.from)
	return unnamed[0]
}
