package client

import (
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/internal/wire/sipmsg"
	"github.com/talkaround-lte/talkaround/internal/wire/userplane"
	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/rrc"
)

const (
	// The floor bearer is lost after three Maps are missed, and the media bearer after a silence in a burst.
	mapSilence, mediaSilence = 1600 * time.Millisecond, 450 * time.Millisecond
	// The media bearer is left when lossLimit frames are missed with no clean run between, and trusted again after a longer one.
	lossLimit, cleanRun, trustRun = 3, 25, 100
)

// bearers is what the client knows of broadcast in its cell.
type bearers struct {
	general, media lte.TMGI
	onAir          []lte.TMGI
	subchannel     floor.Subchannel
	mappedAt       time.Time

	// distrusted is set while the media bearer has to prove itself.
	distrusted bool
	expected   uint16
	run, lost  int
	bearerAt   time.Time

	// listening is what the server was last told. reporting is set until it has answered.
	listening, reporting bool
}

// Wanted returns the bearers to decode. While nobody talks, that is only the floor bearer.
// A nil client wants none.
func (c *Client) Wanted() (wanted [2]lte.TMGI) {
	if c != nil && c.joined && slices.Contains(c.onAir, c.general) {
		wanted[0] = c.general
		if (c.shown != "" || c.now.Sub(c.mediaAt) < 2*Tick) && c.mapped() {
			wanted[1] = c.media
		}
	}
	return wanted
}

func (c *Client) mapped() bool {
	return c.now.Sub(c.mappedAt) < mapSilence && slices.Contains(c.onAir, c.general) && slices.Contains(c.onAir, c.media)
}

func (c *Client) announced(list []sipbody.Announcement) {
	for _, a := range list {
		if a.General {
			// The server announces to a client that it doesn't count as listening.
			c.general, c.listening = a.TMGI, false
		}
	}
}

// MCCH takes the cell's MBSFN area configuration, or nil when that can't be read.
func (c *Client) MCCH(now time.Time, pdu []byte) {
	mcch, _ := rrc.ParseMCCH(pdu)
	c.now, c.onAir = now, mcch.TMGIs()
	c.advanceBearers()
}

// Broadcast takes an IP packet from a bearer, and may keep its bytes.
func (c *Client) Broadcast(now time.Time, tmgi lte.TMGI, ip []byte) {
	d, err := userplane.ParseDatagram(ip)
	c.now = now
	if err != nil || !c.joined {
		return
	}
	if tmgi == c.media && d.To == netip.AddrPortFrom(c.subchannel.Address, c.subchannel.MediaPort) {
		c.receiveMedia(d.Payload, true)
		return
	}
	if tmgi != c.general {
		return
	}
	switch m, err := floor.Parse(d.Payload); {
	case err != nil:
	case m.Type == floor.Map && sipmsg.Name(m.Group) == c.cfg.Target:
		if !c.mapped() {
			c.distrusted = c.distrusted || c.shown != ""
			c.watchMedia()
		}
		c.media, c.subchannel, c.mappedAt = m.TMGI, m.Subchannel, now
	case m.Type == floor.Unmap && sipmsg.Name(m.Group) == c.cfg.Target:
		c.mappedAt = time.Time{}
	case (m.Type == floor.Taken || m.Type == floor.Idle) && c.mapped() && d.To.Port() == c.subchannel.FloorPort:
		c.hearState(m)
	}
	c.advanceBearers()
}

func (c *Client) watchMedia() { c.bearerAt, c.expected = c.now, 0 }

func (c *Client) judgeMedia(sequence uint16) {
	if missed := int(int16(sequence - c.expected)); c.expected != 0 && missed > 0 {
		c.lost, c.run = c.lost+missed, 0
	}
	c.run++
	if c.run >= cleanRun {
		c.lost = 0
	}
	c.expected, c.bearerAt = sequence+1, c.now
	c.distrusted = c.lost >= lossLimit || c.distrusted && c.run < trustRun
	c.advanceBearers()
}

// advanceBearers tells the server when the client starts or stops listening. Unicast goes on until it has.
func (c *Client) advanceBearers() {
	if c.listening && c.shown != "" && c.now.Sub(c.bearerAt) > mediaSilence {
		c.distrusted, c.run = true, 0
	}
	listening := c.joined && c.mapped() && !c.distrusted
	if listening == c.listening || c.reporting || !c.joined {
		return
	}
	c.listening, c.reporting = listening, true
	usage := sipbody.Usage{Report: &sipbody.Listening{Listening: listening, Group: c.uri(c.cfg.Target), TMGIs: slices.Compact([]lte.TMGI{c.general, c.media})}}
	c.request(c.message(sipmsg.Instant, sipmsg.Service).Carrying(sipbody.TypeUsage, usage.Marshal()), func(response *sipmsg.Message) {
		c.reporting = false
		if response == nil {
			c.listening = !listening
		}
	})
}
