package floor

import (
	"encoding/binary"
	"net/netip"

	"github.com/talkaround-lte/talkaround/lte"
)

var be = binary.BigEndian

// field is the coding of one field. put gives nil when the packet lacks it,
// and get is given at least size bytes.
type field struct {
	id   uint8
	size int
	put  func(*Packet) []byte
	get  func(*Packet, []byte) bool
}

// family is the set of messages under one APP name.
type family struct {
	name   string
	base   Type
	fields []field
}

var (
	mcpt = &family{"MCPT", Request, floorFields}
	mcmc = &family{"MCMC", Map, subchannelFields(2)}
	mccp = &family{"MCCP", Map, subchannelFields(3)}
	tkrd = &family{"TKRD", AreYouThere, ownFields}

	families = map[string]*family{mcpt.name: mcpt, mcmc.name: mcmc, mccp.name: mccp, tkrd.name: tkrd}
)

func (t Type) family() *family {
	switch t &^ 0xff {
	case mcmc.base:
		return mcmc
	case tkrd.base:
		return tkrd
	}
	return mcpt
}

func when(present bool, value ...byte) []byte {
	if !present {
		return nil
	}
	return value
}

func text(id uint8, at func(*Packet) *string) field {
	return field{id, 0,
		func(p *Packet) []byte { return when(*at(p) != "", []byte(*at(p))...) },
		func(p *Packet, b []byte) bool { *at(p) = string(b); return true }}
}

func word[T ~uint16](id uint8, at func(*Packet) *T) field {
	return field{id, 2,
		func(p *Packet) []byte { return when(*at(p) != 0, byte(*at(p)>>8), byte(*at(p))) },
		func(p *Packet, b []byte) bool { *at(p) = T(be.Uint16(b)); return true }}
}

// octet is a one-byte value followed by a spare byte.
func octet[T ~uint8](id uint8, at func(*Packet) *T) field {
	return field{id, 1,
		func(p *Packet) []byte { return when(*at(p) != 0, byte(*at(p)), 0) },
		func(p *Packet, b []byte) bool { *at(p) = T(b[0]); return true }}
}

// TS 24.380 8.2.3.
var floorFields = []field{
	octet(0, func(p *Packet) *lte.FloorPriority { return &p.Priority }),
	word(1, func(p *Packet) *uint16 { return &p.Seconds }),
	{2, 2,
		func(p *Packet) []byte {
			return when(p.Cause != 0 || p.Phrase != "", append(be.AppendUint16(nil, uint16(p.Cause)), p.Phrase...)...)
		},
		func(p *Packet, b []byte) bool {
			p.Cause = Cause(be.Uint16(b))
			p.Phrase = string(b[2:])
			return true
		}},
	{3, 2,
		func(p *Packet) []byte {
			return when(p.Position != 0 || p.QueuePriority != 0, p.Position, byte(p.QueuePriority))
		},
		func(p *Packet, b []byte) bool {
			p.Position = b[0]
			p.QueuePriority = lte.FloorPriority(b[1])
			return true
		}},
	text(4, func(p *Packet) *string { return &p.Talker }),
	{5, 2,
		func(p *Packet) []byte { return when(p.ListenOnly, 0, 0) },
		func(p *Packet, b []byte) bool { p.ListenOnly = be.Uint16(b) == 0; return true }},
	text(6, func(p *Packet) *string { return &p.User }),
	word(7, func(p *Packet) *uint16 { return &p.QueueSize }),
	word(8, func(p *Packet) *Sequence { return &p.Sequence }),
	text(9, func(p *Packet) *string { return &p.QueuedUser }),
	{10, 2,
		func(p *Packet) []byte { return when(p.Type == Ack || p.Source != 0, byte(p.Source>>8), byte(p.Source)) },
		func(p *Packet, b []byte) bool { p.Source = be.Uint16(b); return true }},
	{12, 1,
		func(p *Packet) []byte { return when(p.Type == Ack || p.Acked != 0, p.Acked, 0) },
		func(p *Packet, b []byte) bool { p.Acked = b[0]; return true }},
	word(13, func(p *Packet) *Indicator { return &p.Indicator }),
	{14, 4,
		func(p *Packet) []byte {
			return when(p.TalkerSSRC != 0, append(be.AppendUint32(nil, p.TalkerSSRC), 0, 0)...)
		},
		func(p *Packet, b []byte) bool { p.TalkerSSRC = be.Uint32(b); return true }},
}

var ownFields = []field{
	{0, 1,
		func(*Packet) []byte { return []byte{Version, 0} },
		func(_ *Packet, b []byte) bool { return b[0] == Version }},
	octet(1, func(p *Packet) *Status { return &p.Status }),
	text(2, func(p *Packet) *string { return &p.Phrase }),
}

func subchannelFields(groupID uint8) []field {
	return []field{
		{0, 10, putSubchannel, getSubchannel},
		{1, 6,
			func(p *Packet) []byte { b := p.TMGI.Bytes(); return when(p.TMGI != lte.TMGI{}, b[:]...) },
			func(p *Packet, b []byte) bool {
				tmgi, err := lte.TMGIFromBytes([6]byte(b))
				p.TMGI = tmgi
				return err == nil
			}},
		text(groupID, func(p *Packet) *string { return &p.Group }),
	}
}

// A subchannel is four nibbles (audio line, floor line, IP version, spare), the
// floor port unless its line is 0, the media port, and the address.
func putSubchannel(p *Packet) []byte {
	s := p.Subchannel
	if !s.Address.IsValid() {
		return nil
	}
	b := []byte{s.AudioLine<<4 | s.FloorLine&15, 0}
	if s.Address.Is6() {
		b[1] = 1 << 4
	}
	if s.FloorLine != 0 {
		b = be.AppendUint32(b, uint32(s.FloorPort))
	}
	return append(be.AppendUint32(b, uint32(s.MediaPort)), s.Address.AsSlice()...)
}

func getSubchannel(p *Packet, b []byte) bool {
	s := Subchannel{AudioLine: b[0] >> 4, FloorLine: b[0] & 15}
	version := b[1] >> 4
	b = b[2:]
	var floorPort uint32
	if s.FloorLine != 0 {
		floorPort = be.Uint32(b)
		b = b[4:]
	}
	mediaPort := be.Uint32(b)
	address, ok := netip.AddrFromSlice(b[4:])
	s.FloorPort = uint16(floorPort)
	s.MediaPort = uint16(mediaPort)
	s.Address = address
	p.Subchannel = s
	return ok && floorPort|mediaPort <= 0xffff && version <= 1 && address.Is6() == (version == 1)
}
