package ptt

import (
	"net/netip"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
)

// This file keeps a Floor Release behind the speech that came before it. The two have a socket and a goroutine each,
// and the core drops a talker's last frames if it gets the release first. So the release is held, and a marker is sent
// from the floor socket to the media socket. When the media socket's reader comes to that, the core gets the release.

// markerPatience is how long a release is held if its marker is lost.
const markerPatience = 200 * time.Millisecond

// A heldRelease is a Floor Release, and the floor packets that must not overtake it: its sender's, and the requests in
// its call.
type heldRelease struct {
	packets []packet.Packet
	giveUp  *time.Timer
}

// receiveInOrder gives the core a datagram, unless that is a marker or has to wait for one.
func (s *Server) receiveInOrder(now time.Time, p packet.Packet) {
	var sender netip.AddrPort
	switch {
	case p.Kind == packet.Floor:
		s.receiveFloor(now, p)
	case p.Kind != packet.Media || p.From != s.sockets.local[packet.Floor]:
		s.receive(now, p)
	case sender.UnmarshalBinary(p.Data) == nil:
		s.passRelease(now, sender)
	}
}

func (s *Server) receiveFloor(now time.Time, p packet.Packet) {
	if held := s.releases[p.From]; held != nil {
		held.packets = append(held.packets, p)
		return
	}
	m, err := floor.Parse(p.Data)
	if err == nil && m.Type == floor.Release && s.releases != nil {
		s.holdRelease(p)
		return
	}
	if err == nil && m.Type == floor.Request { // It must not be denied a floor that was let go before it.
		for sender, held := range s.releases {
			if s.core.InOneCall(sender, p.From) {
				held.packets = append(held.packets, p)
				s.releases[p.From] = held
				return
			}
		}
	}
	s.receive(now, p)
}

func (s *Server) holdRelease(p packet.Packet) {
	pass := func() { s.with(func(now time.Time) { s.passRelease(now, p.From) }) }
	s.releases[p.From] = &heldRelease{packets: []packet.Packet{p}, giveUp: time.AfterFunc(markerPatience, pass)}
	marker, _ := p.From.MarshalBinary() // It never fails.
	s.batch.add(s.sockets.udp[packet.Floor], s.sockets.local[packet.Media], marker)
	s.batch.flush(s.sockets.udp[packet.Floor])
}

func (s *Server) passRelease(now time.Time, sender netip.AddrPort) {
	held := s.releases[sender]
	if held == nil {
		return
	}
	held.giveUp.Stop()
	for _, p := range held.packets {
		delete(s.releases, p.From)
		s.receive(now, p)
	}
}

func (s *Server) passAllReleases(now time.Time) {
	for sender := range s.releases {
		s.passRelease(now, sender)
	}
}
