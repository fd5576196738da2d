package floor

import (
	"math"
	"net/netip"

	"github.com/talkaround-lte/talkaround/lte"
)

// This file codes the values that are more than one plain number or string. Sizes in the diagrams are in bits.

// Reject Cause:
//
//	| cause (16) | phrase ... |
const causeSize = 2

func putCause(p *Packet) []byte {
	return when(p.Cause != 0 || p.Phrase != "", append(be.AppendUint16(nil, uint16(p.Cause)), p.Phrase...)...)
}

func getCause(p *Packet, b []byte) bool {
	p.Cause = Cause(be.Uint16(b))
	p.Phrase = string(b[causeSize:])
	return true
}

// Queue Info:
//
//	| position (8) | priority (8) |
func putQueueInfo(p *Packet) []byte {
	return when(p.Position != 0 || p.QueuePriority != 0, p.Position, byte(p.QueuePriority))
}

func getQueueInfo(p *Packet, b []byte) bool {
	p.Position = b[0]
	p.QueuePriority = lte.FloorPriority(b[1])
	return true
}

// Permission to Request the Floor is 0 when it is withheld, and is sent only then.
func putPermission(p *Packet) []byte { return when(p.ListenOnly, 0, 0) }

func getPermission(p *Packet, b []byte) bool {
	p.ListenOnly = be.Uint16(b) == 0
	return true
}

// An Ack has Source and Message Type even when they are zero, which stands for a participant and for Floor Request.
func putSource(p *Packet) []byte {
	return when(p.Type == Ack || p.Source != 0, byte(p.Source>>8), byte(p.Source))
}

func getSource(p *Packet, b []byte) bool {
	p.Source = be.Uint16(b)
	return true
}

func putAcked(p *Packet) []byte { return when(p.Type == Ack || p.Acked != 0, p.Acked, spare) }

func getAcked(p *Packet, b []byte) bool {
	p.Acked = b[0]
	return true
}

// SSRC:
//
//	| SSRC (32) | spare (16) |
func putTalkerSSRC(p *Packet) []byte {
	return when(p.TalkerSSRC != 0, append(be.AppendUint32(nil, p.TalkerSSRC), spare, spare)...)
}

func getTalkerSSRC(p *Packet, b []byte) bool {
	p.TalkerSSRC = be.Uint32(b)
	return true
}

// Each of our own packets has the version, and one of another version is malformed.
func putVersion(*Packet) []byte { return []byte{Version, spare} }

func getVersion(_ *Packet, b []byte) bool { return b[0] == Version }

func putFrames(p *Packet) []byte {
	return when(p.Frames != Frames{}, be.AppendUint16(be.AppendUint16(nil, p.Frames.First), p.Frames.Count)...)
}

func getFrames(p *Packet, b []byte) bool {
	p.Frames = Frames{First: be.Uint16(b), Count: be.Uint16(b[2:])}
	return true
}

// TMGI (TS 24.008 10.5.6.13). Without a PLMN it is of the serving cell's network, and lte.TMGI's PLMN stays zero.
//
//	| service (24) | PLMN (24), which may be left out |
const (
	shortTMGISize = 3
	tmgiSize      = 6
)

func putTMGI(p *Packet) []byte {
	b := p.TMGI.Bytes()
	if p.TMGI.PLMN == (lte.PLMN{}) {
		return when(p.TMGI.Service != 0, b[:shortTMGISize]...)
	}
	return b[:]
}

func getTMGI(p *Packet, b []byte) bool {
	if len(b) < tmgiSize {
		p.TMGI = lte.TMGI{Service: uint32(b[0])<<16 | uint32(be.Uint16(b[1:]))}
		return len(b) == shortTMGISize
	}
	tmgi, err := lte.TMGIFromBytes([tmgiSize]byte(b))
	p.TMGI = tmgi
	return err == nil
}

// MBMS Subchannel:
//
//	| audio line (4) | floor line (4) | IP version (4) | spare (4) |
//	| floor port (32), unless the floor line is 0 | media port (32) | address (32 or 128) |
const (
	linesAt     = 0
	ipVersionAt = 1
	portsAt     = 2
	portSize    = 4
	ipv4Size    = 4

	leastSubchannelSize = portsAt + portSize + ipv4Size

	versionIPv4 = 0
	versionIPv6 = 1
)

func putSubchannel(p *Packet) []byte {
	s := p.Subchannel
	if !s.Address.IsValid() {
		return nil
	}
	b := []byte{linesAt: s.AudioLine<<4 | s.FloorLine&0xf, ipVersionAt: ipVersion(s.Address) << 4}
	if s.FloorLine != 0 {
		b = be.AppendUint32(b, uint32(s.FloorPort))
	}
	return append(be.AppendUint32(b, uint32(s.MediaPort)), s.Address.AsSlice()...)
}

func getSubchannel(p *Packet, b []byte) bool {
	s := Subchannel{AudioLine: b[linesAt] >> 4, FloorLine: b[linesAt] & 0xf}
	version := b[ipVersionAt] >> 4
	b = b[portsAt:]
	var floorPort uint32
	if s.FloorLine != 0 {
		floorPort = be.Uint32(b)
		b = b[portSize:]
	}
	mediaPort := be.Uint32(b)
	address, ok := netip.AddrFromSlice(b[portSize:])
	s.FloorPort = uint16(floorPort)
	s.MediaPort = uint16(mediaPort)
	s.Address = address
	p.Subchannel = s
	return ok && max(floorPort, mediaPort) <= math.MaxUint16 && version == ipVersion(address)
}

func ipVersion(address netip.Addr) byte {
	if address.Is6() {
		return versionIPv6
	}
	return versionIPv4
}
