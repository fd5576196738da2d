package ptt

import (
	"net"
	"slices"
	"time"

	"golang.org/x/net/ipv4"

	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
)

// This file keeps a Floor Release behind the speech that came before it. The two have a socket and a goroutine each,
// and the core drops a talker's last frames if it gets the release first. So the floor's reader sends one byte
// to the media socket, as a marker, and waits until the media's reader has come to that.

// markerPatience bounds that wait, since all floor control waits with it.
const markerPatience = 20 * time.Millisecond

// awaitEarlierSpeech takes what has come to the floor socket. If there is a Floor Release, it returns once the core has
// had what is now in the media socket.
func (s *Server) awaitEarlierSpeech(arrived []packet.Packet) {
	if !slices.ContainsFunc(arrived, isRelease) {
		return
	}
	select {
	case <-s.markerSeen: // It is from a wait that was given up.
	default:
	}
	marker := ipv4.Message{Buffers: [][]byte{{0}}, Addr: net.UDPAddrFromAddrPort(s.sockets.local[packet.Media])}
	if _, err := s.sockets.udp[packet.Floor].WriteBatch([]ipv4.Message{marker}, 0); err != nil {
		return
	}
	select {
	case <-s.markerSeen:
	case <-time.After(markerPatience):
	}
}

func isRelease(p packet.Packet) bool {
	m, err := floor.Parse(p.Data)
	return err == nil && m.Type == floor.Release
}

// tookMarker reports whether a packet is a marker, and if so ends the wait for it.
func (s *Server) tookMarker(p packet.Packet) bool {
	if p.Kind != packet.Media || p.From != s.sockets.local[packet.Floor] {
		return false
	}
	select {
	case s.markerSeen <- struct{}{}:
	default:
	}
	return true
}
