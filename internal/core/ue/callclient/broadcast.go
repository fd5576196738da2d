package callclient

import (
	"bytes"
	"hash/crc32"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

// A Parser reads what a cell broadcasts. Clients in one goroutine may share it, and it then reads the same bytes once
// for them all. The zero value is ready.
type Parser struct {
	// recent has room for a group's packets in one period. next is the place of the oldest.
	recent [8]*Packet
	next   int

	mcch  []byte
	onAir []lte.TMGI

	uri, name string
}

// A Packet is an IP packet from a bearer. One that is no UDP datagram has a zero address.
type Packet struct {
	ip       []byte
	datagram userplane.Datagram
	// floor is nil until a client has taken the packet for a floor message.
	floor *floorMessage
}

type floorMessage struct {
	valid bool
	// group is the name in a Map or an Unmap. Its checksum tells it from other names without their being read.
	group    string
	groupSum uint32
	floor.Packet
}

// Parse may keep the bytes.
func (p *Parser) Parse(ip []byte) *Packet {
	for _, known := range &p.recent {
		if known != nil && bytes.Equal(known.ip, ip) {
			return known
		}
	}
	packet := &Packet{ip: ip}
	packet.datagram, _ = userplane.ParseDatagram(ip) // The zero datagram is for nobody.
	p.recent[p.next] = packet
	p.next = (p.next + 1) % len(p.recent)
	return packet
}

// IP returns the bytes.
func (p *Packet) IP() []byte { return p.ip }

func (p *Packet) floorMessage() *floorMessage {
	if p.floor == nil {
		m, err := floor.Parse(p.datagram.Payload)
		p.floor = &floorMessage{valid: err == nil, Packet: m}
		if m.Group != "" {
			p.floor.group = sipmsg.Name(m.Group)
			p.floor.groupSum = checksumOf(p.floor.group)
		}
	}
	return p.floor
}

// nameIn returns the user's name in a URI.
func (p *Parser) nameIn(uri string) string {
	if uri != p.uri {
		p.uri = uri
		p.name = sipmsg.Name(uri)
	}
	return p.name
}

// bearersIn returns those that an MCCH lists. One that can't be read lists none.
func (p *Parser) bearersIn(pdu []byte) []lte.TMGI {
	if !bytes.Equal(pdu, p.mcch) {
		mcch, _ := rrc.ParseMCCH(pdu)
		p.mcch = append(p.mcch[:0], pdu...)
		p.onAir = mcch.TMGIs()
	}
	return p.onAir
}

// MCCH takes the cell's MBSFN area configuration, or nil when that can't be read.
func (c *Client) MCCH(now time.Time, pdu []byte) {
	c.now = now
	if c.id.gateway { // It listens by unicast, which is quicker, and ends each burst in order.
		return
	}
	c.bearers.setOnAir(c.parser.bearersIn(pdu))
	c.bearers.advance(now, c.listener.inBurst())
}

// Broadcast takes an IP packet from a bearer, and may keep its bytes. It reports whether that concerns the client.
func (c *Client) Broadcast(now time.Time, tmgi lte.TMGI, ip []byte) bool {
	p := c.parser.Parse(ip)
	if len(c.SkipOthers(tmgi, []*Packet{p})) == 0 {
		return false
	}
	c.now = now
	if c.bearers.isGroupMedia(tmgi, p.datagram.To) {
		if c.session.joined {
			c.listener.receive(now, frame{data: p.datagram.Payload, broadcast: true})
		}
		return true
	}
	if m := p.floorMessage(); m.valid {
		c.receiveBroadcastFloor(m, p.datagram.To)
	}
	c.bearers.advance(now, c.listener.inBurst())
	return true
}

// SkipOthers returns a bearer's packets from the first that concerns the client. All the calls in a cell share its
// bearers, so in a busy cell few do.
func (c *Client) SkipOthers(tmgi lte.TMGI, packets []*Packet) []*Packet {
	b := c.bearers
	floorBearer := b.isFloorBearer(tmgi)
	for i, p := range packets {
		to := p.datagram.To
		ours := to.Port() == b.subchannel.MediaPort && b.isGroupMedia(tmgi, to) ||
			floorBearer && (to.Port() == b.subchannel.FloorPort || c.isMappedBy(p))
		if ours && to.IsValid() && c.session.usesBearers() {
			return packets[i:]
		}
	}
	return nil
}

// isMappedBy reports whether a packet is a Map or an Unmap that names the client's group or its subchannel.
func (c *Client) isMappedBy(p *Packet) bool {
	m := p.floorMessage()
	if m.Type != floor.Map && m.Type != floor.Unmap {
		return false
	}
	own := &c.bearers.subchannel
	return m.Subchannel.MediaPort == own.MediaPort && m.Subchannel == *own ||
		m.groupSum == c.targetSum && m.group == c.id.target
}

func checksumOf(name string) uint32 { return crc32.ChecksumIEEE([]byte(name)) }
