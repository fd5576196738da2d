package callserver

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/packet"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
)

// Output is what a Server has to say. It is valid until the next input.
type Output struct {
	Packets []packet.Packet
	// Diameter holds messages for the bearer manager of the cell at an index of Config.Cells.
	Diameter []Diameter
	Notes    []model.Note
	Records  []model.Record
	// Claims names the groups for which Placed is wanted.
	Claims []string
	// StateChanged says that Server.State has.
	StateChanged bool
}

// Diameter is one MB2-C message.
type Diameter struct {
	Cell int
	PDU  []byte
}

// identity is how the server appears to others. It never changes.
type identity struct {
	domain                 string
	sip, tls, floor, media netip.AddrPort
	// ssrc is the source of its floor messages. Being random, it also makes its SDP and Diameter identifiers.
	ssrc uint32
}

func (id *identity) uri(name string) string { return sipmsg.URI(name, id.domain) }

func (id *identity) uris(names []string) []string {
	var uris []string
	for _, name := range names {
		uris = append(uris, id.uri(name))
	}
	return uris
}

func (id *identity) listensAt(address netip.AddrPort) bool {
	return address == id.sip || address == id.floor || address == id.media
}

// contact is the value of the server's Contact header.
func (id *identity) contact(transport packet.Transport) string {
	if transport == packet.TLS && id.tls.IsValid() {
		return sipmsg.Contact(sipmsg.Service, id.tls, transport)
	}
	return sipmsg.Contact(sipmsg.Service, id.sip, transport)
}

// contactFor is for the response that sets up a dialog, which is secure if the request is (RFC 3261 12.1.1).
func (id *identity) contactFor(r request) string {
	contact := id.contact(r.from.Transport)
	if r.from.Transport == packet.TLS && (strings.HasPrefix(r.URI, "sips:") || strings.HasPrefix(r.Contact, "sips:")) {
		return strings.Replace(contact, "sip:", "sips:", 1)
	}
	return contact
}

// An outbox collects, in order, what the parts have to say. Every part writes to it, and it decides nothing.
type outbox struct {
	self     identity
	pending  Output
	counters model.CallCounters
	// notesCalls is Config.NoteCalls.
	notesCalls bool
}

func (o *outbox) drain() Output {
	drained := o.pending
	o.pending = Output{Packets: drained.Packets[:0]}
	return drained
}

func (o *outbox) send(p packet.Packet) { o.pending.Packets = append(o.pending.Packets, p) }

// sendFloor sends a floor message by unicast.
func (o *outbox) sendFloor(to netip.AddrPort, m floor.Packet) {
	m.SSRC = o.self.ssrc
	o.send(packet.Packet{Kind: packet.Floor, From: o.self.floor, To: to, Data: m.Marshal()})
}

func (o *outbox) sendDiameter(cell int, pdu []byte) {
	o.pending.Diameter = append(o.pending.Diameter, Diameter{Cell: cell, PDU: pdu})
}

// note adds a line to the timeline. The group is empty for a line that concerns no call.
func (o *outbox) note(now time.Time, group, format string, args ...any) {
	o.pending.Notes = append(o.pending.Notes, model.Note{At: now, Group: group, Text: fmt.Sprintf(format, args...)})
}

// noteCall is note for the ordinary course of a call.
func (o *outbox) noteCall(now time.Time, group, format string, args ...any) {
	if o.notesCalls {
		o.note(now, group, format, args...)
	}
}

func (o *outbox) record(r model.Record) { o.pending.Records = append(o.pending.Records, r) }

func (o *outbox) claim(group string) { o.pending.Claims = append(o.pending.Claims, group) }

func (o *outbox) changeState() { o.pending.StateChanged = true }

// mark returns the present end of the packets, for takeBack.
func (o *outbox) mark() int { return len(o.pending.Packets) }

// takeBack removes and returns the packets that were sent since a mark.
func (o *outbox) takeBack(mark int) []packet.Packet {
	taken := slices.Clone(o.pending.Packets[mark:])
	o.pending.Packets = o.pending.Packets[:mark]
	return taken
}
