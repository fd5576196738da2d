package network

import (
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/air"
	"github.com/talkaround-lte/talkaround/lte"
)

func (c *Client) followBearers() {
	wanted := c.core.Wanted()
	if c.modem == nil || wanted == c.joined {
		return
	}
	for i := range wanted {
		if tmgi := c.joined[i]; tmgi != (lte.TMGI{}) && !slices.Contains(wanted[:], tmgi) {
			_ = c.modem.Send(air.Message{Type: air.Leave, TMGI: tmgi})
		}
		if wanted[i] != (lte.TMGI{}) {
			_ = c.modem.Send(air.Message{Type: air.Join, TMGI: wanted[i]})
		}
	}
	c.joined = wanted
}

func (c *Client) readModem() {
	for {
		m, err := c.modem.Read()
		c.with(func(now time.Time) {
			switch {
			case err != nil:
				c.shut(fmt.Errorf("modem: %w", err))
			case m.Type == air.Connected || m.Type == air.Disconnected:
				c.covered = m.Type == air.Connected
				c.cell = m.Cell
				c.path.Coverage(now, c.covered)
				c.reconnect(now)
			case m.Type == air.MCCH:
				c.core.MCCH(now, m.PDU)
			case m.Type == air.Packet:
				c.core.Broadcast(now, m.TMGI, m.Data)
			}
		})
		if err != nil {
			return
		}
	}
}

func (c *Client) reconnect(now time.Time) {
	if !c.covered {
		c.core.Disconnected(now)
	} else if c.link != nil {
		c.core.Connected(now, c.link.own, c.cell)
	}
}
