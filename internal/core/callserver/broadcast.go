package callserver

import (
	"slices"
	"time"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
	"github.com/talkaround-lte/talkaround/internal/wire/sipbody"
)

// This file moves a call's participants between unicast and the bearers.

const (
	// headerKbps is what IP, UDP and RTP add to fifty frames a second.
	headerKbps = 16
	// srtpKbps is what SRTP adds to them.
	srtpKbps = 10

	// A participant that stays on unicast for findBearersWithin is taken to be beyond the bearers' reach. Once they
	// have stopped nothing can show otherwise, so that is forgotten after tryBearersAgainAfter.
	findBearersWithin    = 5 * time.Second
	tryBearersAgainAfter = 5 * time.Minute
)

// A reception is where a participant is, and whether it hears the bearers there.
type reception struct {
	place
	// admitted says that call.admit has taken what was known of the client before it joined.
	admitted bool
	// listensTo is the subchannel that it has reported that it hears, or nil while it is served by unicast.
	listensTo *subchannel
	// listensSince is when unicast to it stopped.
	listensSince time.Time
	// ignoringSince is when it was last on the bearers, or had none on offer. It counts as beyond their reach until
	// unreachedUntil, unless that is zero.
	ignoringSince, unreachedUntil time.Time
}

// noteReach is called for each census. offered says whether the call is broadcast where the participant is.
func (r *reception) noteReach(now time.Time, offered bool) {
	if !offered || !r.byUnicast() || r.ignoringSince.IsZero() {
		r.ignoringSince = now
	}
	switch {
	case now.Sub(r.ignoringSince) >= findBearersWithin:
		r.unreachedUntil = now.Add(tryBearersAgainAfter)
	case !r.byUnicast() || core.Due(r.unreachedUntil, now):
		r.unreachedUntil = time.Time{}
	}
}

func (r *reception) unreached() bool { return !r.unreachedUntil.IsZero() }

func (r *reception) byUnicast() bool { return r.listensTo == nil }

// receptionAt returns that of a participant who is joining.
func receptionAt(at sipbody.Location) reception { return reception{place: place{cell: at.Cell}} }

// speechKbps returns the rate of a group's speech on a bearer.
func speechKbps(g *model.Group) int {
	if g.Secure {
		return g.Kbps + headerKbps + srtpKbps
	}
	return g.Kbps + headerKbps
}

// codecBeforeCall returns a group's codec as far as its name tells. It is zero for one that isn't well known.
func codecBeforeCall(g *model.Group) sipbody.Codec {
	codec, _ := sipbody.CodecNamed(g.Codec)
	return codec
}

// bearerCodec returns the call's codec, with the payload type that may have been announced before the call. A secure
// call's frames can't be renumbered, so there the number is the first participant's.
func (a *audience) bearerCodec() sipbody.Codec {
	codec := a.codec
	if before := codecBeforeCall(a.group); before != (sipbody.Codec{}) && !a.group.Secure {
		codec.PayloadType = before.PayloadType
	}
	return codec
}

func (a *audience) addSubchannel(sub *subchannel) { a.subchannels = append(a.subchannels, sub) }

func (a *audience) removeSubchannel(sub *subchannel) {
	a.subchannels = slices.DeleteFunc(a.subchannels, func(other *subchannel) bool { return other == sub })
}

func (a *audience) isBroadcast() bool { return len(a.subchannels) > 0 }

// subchannelAt returns the first of the call's subchannels that reaches a place and fits, or nil.
func (a *audience) subchannelAt(at place, fits func(*subchannel) bool) *subchannel {
	for _, sub := range a.subchannels {
		if at.reachedBy(sub) && fits(sub) {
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

// broadcastSpeech does the same with a talker's frame, which gets the payload type that was announced unless SRTP
// protects its header.
func (a *audience) broadcastSpeech(talker *participant, frame []byte) {
	for _, sub := range a.subchannels {
		if a.group.Secure {
			sub.sendSpeech(frame)
		} else {
			sub.sendSpeech(renumbered(frame, talker.payloadType, sub.codec.PayloadType))
		}
	}
}

// sendMaps repeats the Maps that are due.
func (c *call) sendMaps(now time.Time) {
	for _, sub := range c.audience.subchannels {
		if !sub.mapDue(now) {
			continue
		}
		c.sendMap(now, sub)
		if summary, recent := c.floor.summaryWithin(now, summaryFor); recent {
			sub.sendFloor(summary)
		}
	}
}

// sendMap also repeats the floor's state, for a listener that has missed it.
func (c *call) sendMap(now time.Time, sub *subchannel) {
	sub.sendMap(now)
	sub.sendFloor(c.floor.stateMessage())
}

// admit takes a new participant's place, and the report that it sent before it joined. Either may be nil. The bearers
// are announced even to one that listens already, since only the call knows the codec's parameters.
func (c *call) admit(now time.Time, p *participant, at *place, early *sipbody.Listening) {
	p.admitted = true
	if at == nil {
		return
	}
	p.place = *at
	if known(p.cell) {
		p.stay.record.Cell = p.cell.String()
	}
	if early != nil {
		c.noteListening(now, p, *early)
	}
	c.announceBearers(now, p)
}

// update takes a participant's word for where it is, and for the bearers that it hears. Either may be nil.
func (c *call) update(now time.Time, p *participant, at *place, report *sipbody.Listening) {
	moved := at != nil && !p.equal(*at)
	if moved {
		c.move(now, p, *at)
	}
	if report != nil {
		c.noteListening(now, p, *report)
	} else if moved {
		c.followMove(now, p)
	}
	if at != nil && p.byUnicast() {
		c.announceBearers(now, p)
	}
}

func (c *call) move(now time.Time, p *participant, to place) {
	newCell := p.cell != to.cell
	p.place = to
	if newCell {
		c.finishStay(now, p, "has moved")
		c.beginStay(now, p)
	}
}

// followMove is for a participant that has moved and hasn't said what it hears. Another maker's client goes on
// listening to the same bearers until it says otherwise. One of ours that goes on says so as it moves, and one of an
// earlier release has forgotten them.
func (c *call) followMove(now time.Time, p *participant) {
	if p.byUnicast() {
		return
	}
	if same := c.audience.subchannelAt(p.place, p.listensTo.continuedBy); same != nil && !p.link.answersChecks {
		p.listensTo = same
	} else {
		c.returnToUnicast(now, p)
	}
}

// noteListening takes a participant's report of the bearers that it hears.
func (c *call) noteListening(now time.Time, p *participant, report sipbody.Listening) {
	heard := func(sub *subchannel) bool { return report.Listening && slices.Contains(report.TMGIs, sub.tmgis.media) }
	sub := c.audience.subchannelAt(p.place, heard)
	if sub == nil {
		// Our own client names all its bearers each time. Another maker's may add one, and says if it loses one.
		stillThere := p.byUnicast() || p.reachedBy(p.listensTo)
		if p.link.answersChecks || !report.Listening || !stillThere {
			c.returnToUnicast(now, p)
		}
		return
	}
	if p.byUnicast() {
		p.listensSince = now
	}
	p.listensTo = sub
}

// returnToUnicast serves a listener that no longer hears the bearers, starting with what it may have missed.
func (c *call) returnToUnicast(now time.Time, p *participant) {
	if !p.byUnicast() {
		p.listensTo = nil
		c.floor.catchUp(now, p)
	}
}

// announceBearers tells a participant of the bearers that may reach it.
func (c *call) announceBearers(now time.Time, p *participant) {
	for _, sub := range c.audience.subchannels {
		c.announceSubchannel(now, p, sub)
	}
}

// announceSubchannel is silent if an earlier subchannel has the same bearers, as the cells of an area do.
func (c *call) announceSubchannel(now time.Time, p *participant, sub *subchannel) {
	if p.admitted && c.audience.subchannelAt(p.place, sub.announcedAs) == sub {
		c.requests.announceBearers(now, p.dialog.reach, p.user, sub, nil)
	}
}

// startBroadcast puts the call on the air in a cell. A participant gets unicast until it reports that it listens.
func (c *call) startBroadcast(now time.Time, sub *subchannel) {
	sub.codec = c.audience.bearerCodec()
	c.audience.addSubchannel(sub)
	c.out.note(now, c.group.Name, "broadcast in cell %s, with speech on %s", sub.cell, sub.tmgis.media)
	for _, p := range c.audience.participants {
		c.announceSubchannel(now, p, sub)
	}
	c.sendMap(now, sub)
}

// followCodec announces the bearers again if a participant that was alone has changed the codec's parameters.
func (c *call) followCodec(now time.Time) {
	codec := c.audience.bearerCodec()
	changed := false
	for _, sub := range c.audience.subchannels {
		changed = changed || sub.codec != codec
		sub.codec = codec
	}
	if changed {
		for _, p := range c.audience.participants {
			c.announceBearers(now, p)
		}
	}
}

// stopBroadcast returns to unicast all who may have relied on a subchannel. One that has named only an area may be in
// another cell, so it is told of the bearers that are left, and can report again.
func (c *call) stopBroadcast(now time.Time, sub *subchannel) {
	c.audience.removeSubchannel(sub)
	c.out.note(now, c.group.Name, "no longer broadcast in cell %s", sub.cell)
	for _, p := range c.audience.participants {
		if p.reachedBy(sub) && !p.byUnicast() {
			c.returnToUnicast(now, p)
			c.announceBearers(now, p)
		}
	}
}
