package callserver

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
	"github.com/talkaround-lte/talkaround/lte"
)

// This file moves a call's participants between unicast and the bearers.

const (
	// headerKbps is what IP, UDP and RTP add to fifty frames a second.
	headerKbps = 16
	// srtpKbps is what SRTP adds to them.
	srtpKbps = 10
)

// A reception is where a participant is, and whether it hears the bearers there.
type reception struct {
	// cell is where it last said that it was.
	cell lte.ECGI
	// listensTo is the subchannel that it has reported that it hears, or nil while it is served by unicast.
	listensTo *subchannel
	// listensSince is when unicast to it stopped.
	listensSince time.Time
}

func (r *reception) byUnicast() bool { return r.listensTo == nil }

// receptionAt returns that of a participant who is joining.
func receptionAt(at sipbody.Location) reception { return reception{cell: at.Cell} }

// known reports whether a client has named its cell.
func known(cell lte.ECGI) bool { return cell.Cell != 0 }

// kbps returns the rate of the call's speech on a bearer.
func (c *call) kbps() int {
	if c.group.Secure {
		return c.group.Kbps + headerKbps + srtpKbps
	}
	return c.group.Kbps + headerKbps
}

func (a *audience) addSubchannel(sub *subchannel) { a.subchannels = append(a.subchannels, sub) }

func (a *audience) removeSubchannel(sub *subchannel) {
	a.subchannels = slices.DeleteFunc(a.subchannels, func(other *subchannel) bool { return other == sub })
}

func (a *audience) isBroadcast() bool { return len(a.subchannels) > 0 }

// subchannelIn returns the call's subchannel in a cell, or nil.
func (a *audience) subchannelIn(cell lte.ECGI) *subchannel {
	for _, sub := range a.subchannels {
		if sub.cell == cell {
			return sub
		}
	}
	return nil
}

// broadcastFloor sends a floor message in every cell where the call is broadcast.
func (a *audience) broadcastFloor(m floor.Packet) {
	for _, sub := range a.subchannels {
		sub.sendFloor(m)
	}
}

// broadcastSpeech does the same with a frame.
func (a *audience) broadcastSpeech(frame []byte) {
	for _, sub := range a.subchannels {
		sub.sendSpeech(frame)
	}
}

// sendMaps repeats the Maps that are due.
func (c *call) sendMaps(now time.Time) {
	for _, sub := range c.audience.subchannels {
		if !sub.mapDue(now) {
			continue
		}
		sub.sendMap(now, c.floor.stateMessage())
		if summary, recent := c.floor.summaryWithin(now, summaryFor); recent {
			sub.sendFloor(summary)
		}
	}
}

// locate takes a participant's word for its cell, and tells it of the bearers if the call is broadcast there.
func (c *call) locate(now time.Time, p *participant, at sipbody.Location) {
	cell := at.Cell
	if !known(cell) {
		return
	}
	if p.cell != cell {
		p.cell = cell
		c.finishStay(now, p, "has moved")
		c.beginStay(now, p)
		c.returnToUnicast(now, p)
	}
	if sub := c.audience.subchannelIn(cell); sub != nil && p.byUnicast() {
		c.requests.announceBearers(now, p, sub.announcements)
	}
}

// noteListening takes a participant's report of the bearers that it hears.
func (c *call) noteListening(now time.Time, p *participant, report sipbody.Listening) {
	sub := c.audience.subchannelIn(p.cell)
	if sub == nil || !report.Listening || !slices.Contains(report.TMGIs, sub.mediaTMGI) {
		c.returnToUnicast(now, p)
	} else if p.listensTo != sub {
		p.listensTo = sub
		p.listensSince = now
	}
}

// returnToUnicast serves a listener that no longer hears the bearers, starting with what it may have missed.
func (c *call) returnToUnicast(now time.Time, p *participant) {
	if !p.byUnicast() {
		p.listensTo = nil
		c.floor.catchUp(now, p)
	}
}

// startBroadcast puts the call on the air in a cell. A participant gets unicast until it reports that it listens.
func (c *call) startBroadcast(now time.Time, sub *subchannel) {
	c.audience.addSubchannel(sub)
	c.out.note(now, c.group.Name, "broadcast in cell %s, with speech on %s", sub.cell, sub.mediaTMGI)
	for _, p := range c.audience.participants {
		if p.cell == sub.cell {
			c.requests.announceBearers(now, p, sub.announcements)
		}
	}
	sub.sendMap(now, c.floor.stateMessage())
}

func (c *call) stopBroadcast(now time.Time, sub *subchannel) {
	c.audience.removeSubchannel(sub)
	c.out.note(now, c.group.Name, "no longer broadcast in cell %s", sub.cell)
	for _, p := range c.audience.participants {
		if p.listensTo == sub {
			c.returnToUnicast(now, p)
		}
	}
}
