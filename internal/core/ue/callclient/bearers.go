package callclient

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
	// The media bearer is left when lossLimit frames are missed with no cleanRun between, and trusted again after trustRun.
	lossLimit, cleanRun, trustRun = 3, 25, 100
)

// bearers is what the client knows of broadcast in its cell.
type bearers struct {
	general, media lte.TMGI
	onAir          []lte.TMGI
	subchannel     floor.Subchannel
	mappedAt       time.Time

	// proof, unless zero, is the run of frames that the media bearer must deliver before it is relied on.
	proof, run, lost int
	expected         uint16
	bearerAt         time.Time
	// stalled is set during a silence in a burst, until unicast shows whether the bearer or the talker is silent.
	stalled bool

	// listening is what the server was last told, and unsure is set if it may think otherwise.
	listening, unsure bool
	// report is the CSeq of the report that awaits its answer, or zero.
	report uint32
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
			c.general = a.TMGI
			c.unsure = c.unsure || c.listening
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
			if c.shown != "" { // Unicast stops only once the bearer has caught up.
				c.distrust(cleanRun)
			}
			c.watchMedia()
		}
		c.media = m.TMGI
		c.subchannel = m.Subchannel
		c.mappedAt = now
	case m.Type == floor.Unmap && sipmsg.Name(m.Group) == c.cfg.Target,
		m.Type == floor.Map && m.Subchannel == c.subchannel: // Another group has been given our ports.
		c.mappedAt = time.Time{}
	case (m.Type == floor.Taken || m.Type == floor.Idle) && c.mapped() && d.To.Port() == c.subchannel.FloorPort:
		c.hearState(m)
	}
	c.advanceBearers()
}

func (c *Client) watchMedia() {
	c.bearerAt = c.now
	c.expected = 0
	c.stalled = false
}

func (c *Client) distrust(proof int) {
	c.proof = max(c.proof, proof)
	c.run = 0
	c.stalled = false
}

// judgeMedia takes the number of each frame that comes on the bearer.
func (c *Client) judgeMedia(sequence uint16) {
	if missed := int(int16(sequence - c.expected)); c.expected != 0 && missed > 0 {
		c.lost = c.lost + missed
		c.run = 0
		if c.lost >= lossLimit {
			c.distrust(trustRun)
		}
	}
	c.run++
	if c.run >= cleanRun {
		c.lost = 0
	}
	if c.run >= c.proof {
		c.proof = 0
	}
	c.expected = sequence + 1
	c.bearerAt = c.now
	c.stalled = false
	c.advanceBearers()
}

// advanceBearers tells the server when the client starts or stops listening. Unicast goes on until it has.
func (c *Client) advanceBearers() {
	if c.listening && c.shown != "" && c.now.Sub(c.bearerAt) > mediaSilence {
		c.stalled = true
	}
	listening := c.mapped() && c.proof == 0 && !c.stalled
	if !c.joined || c.report != 0 || listening == c.listening && !c.unsure {
		return
	}
	report := sipbody.Listening{Listening: listening, Group: c.uri(c.cfg.Target), TMGIs: []lte.TMGI{c.general, c.media}}
	report.TMGIs = slices.DeleteFunc(slices.Compact(report.TMGIs), func(tmgi lte.TMGI) bool { return tmgi == lte.TMGI{} })
	m := c.message(sipmsg.Instant, sipmsg.Service).Carrying(sipbody.TypeUsage, sipbody.Usage{Report: &report}.Marshal())
	c.listening = listening
	c.unsure = false
	c.report = m.CSeq
	c.request(m, func(response *sipmsg.Message) {
		if c.report == m.CSeq {
			c.report = 0
			c.unsure = c.unsure || response == nil
		}
	})
}
