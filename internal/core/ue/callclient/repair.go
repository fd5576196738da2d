package callclient

import (
	"time"

	"github.com/pion/rtp"

	"github.com/talkaround-lte/talkaround/internal/wire/floor"
)

// This file is the listener's part in making up for what the bearers lose: the start of a burst whose Floor Taken was
// missed, frames in its middle, and its end.

const (
	// resendable is how many frames back the server can be asked for.
	resendable = 250
	// repairFor is how long after the client has left the bearers their losses may still come to light.
	repairFor = 5 * time.Second
	// A Resend is sent resendTries times in all, resendEvery apart.
	resendEvery = 2 * Tick
	resendTries = 3
	// Later frames wait for the missing ones, so that all are played in order. Speech that is flowing waits only for
	// holdInSpeech, since the server may never have had them. After a silence it waits for every try.
	holdInSpeech = Tick
	holdAtStart  = resendTries * resendEvery
	// summaryLead is how far a Summary may be ahead of the last frames, which are on the slower media bearer.
	summaryLead = 3 * Tick
)

// A repair is the frames of one talker that are being asked for, and the later ones that wait for them.
type repair struct {
	// wanted begins and ends with a frame that is missing. It is empty if none is.
	wanted    floor.Frames
	askAt     time.Time
	triesLeft int

	held      []heldFrame
	holdUntil time.Time
}

type heldFrame struct {
	packet    rtp.Packet
	broadcast bool
}

// want adds a run to what is wanted. The server has only the latest frames, so older ones are given up.
func (r *repair) want(run floor.Frames, askAt time.Time) {
	if r.wanted.Count == 0 {
		r.askAt = askAt
	} else {
		run = spanning(r.wanted, run)
	}
	excess := run.Count - min(run.Count, resendable)
	r.wanted = floor.Frames{First: run.First + excess, Count: run.Count - excess}
	r.triesLeft = resendTries
}

// spanning returns the shortest run that holds two others.
func spanning(a, b floor.Frames) floor.Frames {
	if int16(b.First-a.First) < 0 {
		a, b = b, a
	}
	return floor.Frames{First: a.First, Count: max(a.Count, b.First-a.First+b.Count)}
}

// trim takes the frames that have come off both ends of what is wanted.
func (r *repair) trim(played *sequenceWindow) {
	w := &r.wanted
	for w.Count > 0 && played.has(w.First) {
		w.First++
		w.Count--
	}
	for w.Count > 0 && played.has(w.First+w.Count-1) {
		w.Count--
	}
}

// gapBefore returns the frames that a new one shows to be missing. A burst's first has the marker, and shows none.
func (s *source) gapBefore(p *rtp.Packet) floor.Frames {
	missing := resendable
	if !s.played.startsAfresh(p.SequenceNumber) {
		missing = min(missing, -s.played.behind(p.SequenceNumber)-1)
	}
	if p.Marker || missing <= 0 {
		return floor.Frames{}
	}
	return floor.Frames{First: p.SequenceNumber - uint16(missing), Count: uint16(missing)}
}

// repairs reports whether a missing frame is worth asking for.
func (l *listener) repairs(now time.Time) bool {
	return l.serverResends && now.Sub(l.bearers.reliedAt) < repairFor
}

// accept takes a frame that has not come before, and plays it or holds it back.
func (l *listener) accept(now time.Time, from *source, p *rtp.Packet, broadcast bool) {
	r := &from.repair
	if gap := from.gapBefore(p); gap.Count > 0 && l.repairs(now) {
		r.want(gap, now)
		if len(r.held) == 0 {
			r.holdUntil = now.Add(holdInSpeech)
			if now.Sub(from.heardAt) > holdAtStart {
				r.holdUntil = now.Add(holdAtStart)
			}
		}
	}
	from.played.add(p.SequenceNumber)
	from.heardAt = now
	resent := r.wanted.Has(p.SequenceNumber) && !broadcast
	if resent && p.Marker { // The server resends in order, so nothing earlier is to come.
		skipped := p.SequenceNumber - r.wanted.First
		r.wanted = floor.Frames{First: p.SequenceNumber, Count: r.wanted.Count - skipped}
	}
	overtakes := r.wanted.Count > 0 && int16(p.SequenceNumber-r.wanted.First) > 0 && !resent
	if now.Before(r.holdUntil) && overtakes {
		r.held = append(r.held, heldFrame{*p, broadcast})
	} else {
		l.release(from, func(h heldFrame) bool { return int16(h.packet.SequenceNumber-p.SequenceNumber) < 0 })
		l.play(from.name, p, broadcast, resent)
	}
	l.advanceRepair(now, from)
}

// release plays the held frames from the first, for as long as each is due.
func (l *listener) release(from *source, due func(heldFrame) bool) {
	for r := &from.repair; len(r.held) > 0 && due(r.held[0]); r.held = r.held[1:] {
		l.play(from.name, &r.held[0].packet, r.held[0].broadcast, false)
	}
}

// hearSummary takes the frames that a burst had. It names the talker too, in case all of the burst was missed.
func (l *listener) hearSummary(now time.Time, name string, ssrc uint32, run floor.Frames) {
	if ssrc == l.id.ssrc || ssrc == l.summarized.ssrc && run == l.summarized.run || !l.repairs(now) {
		return
	}
	l.summarized = summary{ssrc, run}
	from := l.learn(now, name, ssrc)
	from.repair.want(run, now.Add(summaryLead))
	from.repair.trim(&from.played)
}

// advanceRepair asks for what is still missing, and plays what has waited long enough.
func (l *listener) advanceRepair(now time.Time, from *source) {
	r := &from.repair
	r.trim(&from.played)
	switch {
	case r.wanted.Count == 0 || now.Before(r.askAt):
	case r.triesLeft == 0:
		r.wanted = floor.Frames{}
	default:
		r.triesLeft--
		r.askAt = now.Add(resendEvery)
		l.link.sendFloor(floor.Packet{Type: floor.Resend, TalkerSSRC: from.ssrc, Frames: r.wanted})
	}
	if r.wanted.Count == 0 || !now.Before(r.holdUntil) {
		r.holdUntil = time.Time{}
		l.release(from, func(heldFrame) bool { return true })
	}
}
