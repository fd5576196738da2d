package callclient

import (
	"slices"
	"time"

	"github.com/pion/rtp"

	"github.com/talkaround-lte/talkaround/internal/core"
	"github.com/talkaround-lte/talkaround/internal/wire/floor"
)

// This file is the listener's part in making up for what the bearers lose: the start of a burst whose Floor Taken was
// missed, frames in its middle, and its end.

const (
	// resendable is how many frames back the server can be asked for.
	resendable = 250
	// repairFor is how long after the client has left the bearers their losses may still come to light.
	repairFor = 5 * time.Second
	// maxGaps bounds the runs of one talker's frames that are asked for at once.
	maxGaps = 16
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
	gaps []gap
	// held is in the order of the frames' numbers.
	held      []heldFrame
	holdUntil time.Time
}

// A gap is a run of frames that begins and ends with one that is missing.
type gap struct {
	floor.Frames
	askAt time.Time
	tries int
}

type heldFrame struct {
	packet rtp.Packet
	// broadcast says that it came on the media bearer, and resent that it answers a Resend.
	broadcast, resent bool
}

// ahead returns how far one sequence number is ahead of another.
func ahead(sequence, of uint16) int { return int(int16(sequence - of)) }

func (r *repair) want(run floor.Frames, askAt time.Time) {
	r.gaps = core.AppendBounded(r.gaps, gap{Frames: run, askAt: askAt}, maxGaps)
}

// fill takes a frame that has come, and reports whether it was wanted. The server resends in order, so nothing that is
// before a burst's first frame is still to come.
func (r *repair) fill(p *rtp.Packet) (wanted bool) {
	for i := range r.gaps {
		g := &r.gaps[i]
		if !g.Has(p.SequenceNumber) {
			continue
		}
		wanted = true
		if p.Marker {
			g.Count -= p.SequenceNumber - g.First
			g.First = p.SequenceNumber
		}
	}
	return wanted
}

// trim takes the frames that have come off both ends.
func (g *gap) trim(played *sequenceWindow) {
	for g.Count > 0 && played.has(g.First) {
		g.First++
		g.Count--
	}
	for g.Count > 0 && played.has(g.First+g.Count-1) {
		g.Count--
	}
}

func (r *repair) hold(f heldFrame) {
	at, _ := slices.BinarySearchFunc(r.held, f.packet.SequenceNumber, func(h heldFrame, sequence uint16) int {
		return ahead(h.packet.SequenceNumber, sequence)
	})
	r.held = slices.Insert(r.held, at, f)
}

// waits reports whether a frame is to stay held.
func (r *repair) waits(now time.Time, sequence uint16) bool {
	isEarlier := func(g gap) bool { return ahead(sequence, g.First) > 0 }
	return now.Before(r.holdUntil) && slices.ContainsFunc(r.gaps, isEarlier)
}

// gapBefore returns the frames that a new one shows to be missing. A burst's first has the marker, and shows none.
func (s *source) gapBefore(p *rtp.Packet) floor.Frames {
	missing := resendable
	if !s.played.startsAfresh(p.SequenceNumber) {
		missing = min(missing, ahead(p.SequenceNumber, s.played.highest)-1)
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

// accept takes a frame that has not come before, and plays it unless it has to wait for earlier ones.
func (l *listener) accept(now time.Time, from *source, p *rtp.Packet, broadcast bool) {
	r := &from.repair
	wanted := r.fill(p)
	if missing := from.gapBefore(p); missing.Count > 0 && l.repairs(now) {
		r.want(missing, now)
		justJoined := now.Sub(l.joinedAt) < holdAtStart // What was said before that will never come.
		if now.Sub(from.heardAt) > holdAtStart && !justJoined {
			r.holdUntil = now.Add(holdAtStart)
		} else if len(r.held) == 0 {
			r.holdUntil = now.Add(holdInSpeech)
		}
	}
	from.played.add(p.SequenceNumber)
	from.heardAt = now
	r.hold(heldFrame{packet: *p, broadcast: broadcast, resent: wanted && !broadcast})
	l.advanceRepair(now, from)
}

// hearSummary takes the frames that a burst had, and wants those at its end that have not come. It names the talker
// too, in case all of the burst was missed.
func (l *listener) hearSummary(now time.Time, name string, ssrc uint32, run floor.Frames) {
	repeated := l.summarized == summary{ssrc, run}
	if ssrc == l.id.ssrc || repeated || !l.repairs(now) {
		return
	}
	l.summarized = summary{ssrc, run}
	from := l.learn(now, name, ssrc)
	tail := floor.Frames{First: run.First + run.Count}
	for tail.Count < min(run.Count, resendable) && !from.played.has(tail.First-1) {
		tail.First--
		tail.Count++
	}
	from.repair.want(tail, now.Add(summaryLead))
}

// advanceRepair asks for what is still missing, and plays the frames that need wait no longer.
func (l *listener) advanceRepair(now time.Time, from *source) {
	r := &from.repair
	for i := range r.gaps {
		g := &r.gaps[i]
		g.trim(&from.played)
		switch {
		case g.Count == 0 || now.Before(g.askAt):
		case g.tries == resendTries:
			g.Count = 0
		default:
			g.tries++
			g.askAt = now.Add(resendEvery)
			l.link.sendFloor(floor.Packet{Type: floor.Resend, TalkerSSRC: from.ssrc, Frames: g.Frames})
		}
	}
	r.gaps = slices.DeleteFunc(r.gaps, func(g gap) bool { return g.Count == 0 })
	played := 0
	for ; played < len(r.held) && !r.waits(now, r.held[played].packet.SequenceNumber); played++ {
		l.play(from, &r.held[played])
	}
	r.held = slices.Delete(r.held, 0, played)
}
