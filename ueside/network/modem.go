package network

import (
	"fmt"
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
)

// A Modem tells a client its cell, and decodes MBMS bearers for it.
// The client calls Receive from one goroutine. It may call the rest from any, that one included, so they must not wait
// for Receive, or block for long.
type Modem interface {
	// Listen names all the bearers to decode from now on. The modem may keep the slice.
	Listen(bearers []lte.TMGI) error
	// Receive waits for news, and fails once the modem is closed. The client joins no call before the first Connected.
	Receive() (News, error)
	Close() error
}

// NewsKind is what a modem has to report.
type NewsKind uint8

// The kinds, with the fields of News that each has.
const (
	// Connected (Cell) comes on attaching, and with each new cell.
	Connected NewsKind = iota
	Disconnected
	// MCCH (Data) is the cell's MBSFNAreaConfiguration, each time it is read. No Data means that it can't be any more.
	MCCH
	// Packet (TMGI, Data) is a whole IP packet from a bearer.
	Packet
)

// News is one report from a modem. The client keeps Data.
type News struct {
	Kind NewsKind
	// Cell is zero if the modem can't tell, and the call then comes by unicast.
	Cell lte.ECGI
	TMGI lte.TMGI
	Data []byte
}

// followBearers tells the modem which bearers the call wants, each time that changes.
func (c *Client) followBearers() error {
	wanted := c.client.Wanted()
	if c.modem == nil || wanted == c.listened {
		return nil
	}
	c.listened = wanted
	return c.modem.Listen(slices.DeleteFunc(slices.Clone(wanted[:]), func(b lte.TMGI) bool { return b == lte.TMGI{} }))
}

func (c *Client) readModem() {
	for {
		news, err := c.modem.Receive()
		if err != nil {
			c.fail(fmt.Errorf("modem: %w", err))
			return
		}
		c.with(func(now time.Time) {
			switch news.Kind {
			case Connected:
				c.call.Connected(now, news.Cell)
			case Disconnected:
				c.call.Disconnected(now)
			case MCCH:
				c.call.MCCH(now, news.Data)
			case Packet:
				c.call.Broadcast(now, news.TMGI, news.Data)
			}
		})
	}
}
